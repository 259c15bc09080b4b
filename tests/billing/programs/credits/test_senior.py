from datetime import date
from decimal import Decimal as D

import pytest

from accounts.ledger.queries import owing
from accounts.models import Notice
from billing.corrections.operations import correct_billed_read, rebill
from billing.models import Read
from billing.programs.credits.senior import operations, shaping
from core.errors import Conflict, Refusal
from core.jobs import Night
from tests.support.budget import household, join
from tests.support.credits import give_proof
from tests.support.office import Office, day
from tests.support.prepay import live, on_prepay

pytestmark = pytest.mark.django_db


@pytest.fixture
def office():
    return Office(start_date="2026-02-16")


def credits_of(account):
    entries = account.entries.filter(kind="senior_credit", reversal=None)
    return [-entry.balance_change for entry in entries.order_by("id")]


def test_a_march_bill_corrected_after_winter_gets_the_credit_for_its_new_charges(office):
    account = office.customer()
    credit = give_proof(account, "2026-03-01")
    office.read("M1", "2026-03-16", kwh="100", kw="1")
    office.bill("2026-03-20")
    # 23.50 + 100 x 0.088 + 0.60
    assert (office.last_bill().charges, office.last_bill().amount_due) == (D("32.90"), 0)
    operations.end(credit=credit, reason="Moved in with family", today=day("2026-03-20"))
    read, today = Read.objects.get(read_date="2026-03-16"), day("2026-04-03")
    correct_billed_read(
        read=read, readings={"kwh": D(1000), "kw": D(5)}, reason="Misread", today=today
    )
    assert (office.last_bill().charges, office.last_bill().amount_due) == (D("114.50"), D("69.50"))
    rebill(bills=[office.last_bill()], reason="Again", today=today)
    assert (credits_of(account), owing(account.id, today=today).balance) == ([45], D("69.50"))
    assert office.problems() == []


def test_a_bill_from_before_the_proof_gets_no_credit_when_it_is_corrected(office):
    account = office.customer()
    office.read("M1", "2026-03-16", kwh="1000", kw="5")
    office.bill("2026-03-20")
    give_proof(account, "2026-03-21")
    rebill(bills=[office.last_bill()], reason="Again", today=day("2026-03-25"))
    assert credits_of(account) == []


def test_on_a_budget_plan_it_comes_off_the_plan_amount(office):
    months = [{"kwh": 1000, "amount": "100.00"}] * 12
    account = household(office, months=months, start_date="2026-10-16")
    join(account, "2026-09-30")
    give_proof(account, "2026-10-20")
    office.read("M1", "2026-11-16", kwh="1000", kw="5")
    office.bill("2026-11-20")
    bill = office.last_bill()
    assert (bill.charges, bill.deferred, bill.amount_due) == (D("114.50"), D("14.50"), D(55))


def test_on_prepay_it_is_added_to_the_balance_when_the_period_is_billed(office):
    account = on_prepay(office, credit="200", start="2026-02-16")
    give_proof(account, "2026-02-16")
    live("2026-03-16", 1000, 5)
    office.bill("2026-03-20")
    # 200 paid, less 28.20 + 88.00 + 3.00, plus 45
    assert owing(account.id, today=day("2026-03-20")).balance == D("-125.80")


def test_each_unmet_condition_is_named(office):
    home, shop = office.customer(), office.customer("2", rate="small-general")
    for account, claim, named in [
        (shop, {}, "residential rate"),
        (home, {"birth_date": date(1964, 3, 2)}, "62 or older"),
        (home, {"is_full_time_home": False}, "full time"),
        (home, {"proof_kind": "A note"}, "low income"),
        (home, {"basis": "disability"}, "SSDI determination"),
    ]:
        with pytest.raises(Refusal, match=f"1.12h.*{named}"):
            give_proof(account, "2026-03-01", **claim)
    assert give_proof(home, "2026-03-01", birth_date=date(1964, 3, 1)).proof.size == 8
    with pytest.raises(Conflict, match="already recorded today"):
        give_proof(home, "2026-03-01")


def test_one_letter_asks_for_new_proof_and_only_a_renewal_keeps_the_credit(office):
    accounts = [office.customer(number, start_date="2026-10-16") for number in "12"]
    for account in accounts:
        give_proof(account, "2025-10-05")
        office.read(f"M{account.number}", "2026-11-16", kwh="1000", kw="5")
    for night in map(day, ("2026-09-16", "2026-09-17", "2026-09-18")):
        operations.ASK_FOR_RENEWALS.run(Night(night, night, False))
        assert Notice.objects.filter(kind="senior-credit-renewal").count() == 2 * (night.day > 16)
    give_proof(accounts[0], "2026-09-25")
    office.bill("2026-11-20")
    assert [credits_of(account) for account in accounts] == [[45], []]


def test_with_nobody_enrolled_a_chunk_costs_one_query(office, django_assert_max_num_queries):
    draft = shaping.BillDraft(1, date(2026, 3, 1), date(2026, 4, 15), [])
    for shape in (shaping.shape_bills, shaping.shape_rebills):
        with django_assert_max_num_queries(1):
            shape(office.rulebook, date(2026, 3, 20), [draft])


def test_a_rulebook_without_the_credit_says_so():
    with pytest.raises(Refusal, match="has no senior credit"):
        give_proof(Office("mlea", cycle="1").customer(), "2026-03-01")
