from datetime import date, timedelta
from decimal import Decimal as D

import pytest

from accounts.deposits import operations, queries
from accounts.deposits.interest import set_interest_rate
from accounts.deposits.jobs import REVIEW_DEPOSITS
from accounts.deposits.requiring import accept_alternative, require_deposit
from accounts.deposits.rules import Lot
from accounts.deposits.standing import standing
from accounts.ledger import operations as ledger
from accounts.ledger.queries import owing
from accounts.ledger.rules import Book, Draft, EntryKind, transfer
from accounts.models import Account, Entry, Notice, Refund, Service, ServiceTerms
from accounts.refunds.operations import cancel_refund, request_refund
from billing.deposits.operations import receive_deposit
from billing.payments.operations import void_payment
from core.errors import Refusal
from core.jobs import Night
from core.periods import add_months
from tests.support.office import Office

START = date(2025, 12, 16)
DAY = date(2026, 3, 2)


@pytest.fixture
def cooperative(db):
    return Office("maquoketa-valley", rate="101", cycle="1", start_on_peak="0", start_off_peak="0")


def night(day):
    return REVIEW_DEPOSITS.run(Night(day, day, False))


def pay_bills(office, account, months):
    """A $100 bill on the 20th of each month after December 2025, paid on the 25th."""
    for month in months:
        billed = add_months(date(2025, 12, 20), month)
        legs = transfer(D(100), debit=Book.RECEIVABLE, credit=Book.REVENUE)
        due = billed + timedelta(25)
        ledger.post(
            Draft(f"{account}:{month}", EntryKind.BILL, account.id, billed, "Bill", legs, due)
        )
        office.pay(account.number, "100", billed + timedelta(5))


def credited():
    entries = Entry.objects.filter(kind="deposit_credited")
    return [(entry.entry_date, -entry.balance_change) for entry in entries]


def require(account, amount, key="k", **options):
    return require_deposit(
        account=account, amount=D(amount), reason="No credit", key=key, today=DAY, **options
    )


def test_an_imported_deposit_is_dated_from_the_best_date_given(office):
    dates = [{}, {"customer_since": "2020-01-02"}, {"deposit_date": "2024-05-06"}]
    accounts = [office.customer(str(n), deposit="50", **given) for n, given in enumerate(dates)]
    since = [queries.held(account.id)[0].since_date for account in accounts]
    assert since == [START, date(2020, 1, 2), date(2024, 5, 6)]
    assert night(date(2026, 1, 2)) == ""


def test_the_twelfth_payment_brings_the_credit_and_frees_the_co_signer_once(office):
    account, friend = office.customer(deposit="500"), office.customer("2")
    signer = accept_alternative(account=account, kind="co_signer", guarantor=friend, today=START)
    pay_bills(office, account, range(1, 13))
    assert night(date(2026, 12, 20)) == ""
    assert night(date(2026, 12, 25)) == "Deposits credited: 1. Co-signers released: 1."
    assert night(date(2026, 12, 25)) == ""
    signer.refresh_from_db()
    assert credited() == [(signer.end_date, 500)]
    assert Notice.objects.filter(account=friend, kind="co-signer-released").count() == 1


def test_a_carried_deposit_keeps_its_date_and_its_good_months(office):
    old, new = office.customer(deposit="500"), office.customer("2")
    with pytest.raises(Refusal, match="signed transfer"):
        operations.carry_over(account=old, to=new, key="k", today=DAY)
    Account.objects.update(customer=old.customer)
    new.refresh_from_db()
    requirement = require(new, "500")
    pay_bills(office, old, range(1, 3))
    operations.carry_over(account=old, to=new, key="k", today=DAY)
    assert (queries.holdings(), queries.outstanding(requirement)) == (
        {new.id: [Lot(START, 500)]},
        0,
    )
    pay_bills(office, new, range(3, 13))
    night(date(2026, 12, 25))
    assert credited() == [(date(2026, 12, 25), 500)]


def test_a_missing_rate_neither_delays_the_deposit_nor_loses_its_interest(cooperative):
    account = cooperative.customer(deposit="200")
    pay_bills(cooperative, account, range(1, 12))
    anniversary, later = date(2026, 12, 16), date(2027, 2, 1)
    assert night(anniversary) == "Deposits credited: 1."
    rate = {"percent": D(3), "source": "Board", "today": later}
    assert set_interest_rate(effective=START + timedelta(1), **rate) == 0
    assert set_interest_rate(effective=START, **rate) == 1
    assert night(later) == ""
    assert owing(account.id, today=later).balance == -206


def test_a_refunded_deposit_carries_its_interest_and_earns_it_only_once(cooperative):
    account, day = cooperative.customer(deposit="365"), START + timedelta(100)
    set_interest_rate(percent=D(2), effective=START, source="Board", today=START)
    refund = request_refund(account=account, from_deposit=True, reason="x", key="k", today=day)
    assert refund.amount == 367
    cancel_refund(refund=refund, reason="Too soon", today=day)
    assert operations.apply_to_final_bill(account=account, today=day).refund.amount == 367
    assert cooperative.problems() == []


def test_a_deposit_is_received_in_parts_and_reopened_by_a_reversal(office):
    account = office.customer()
    requirement = require(account, "500", with_notice=True)
    assert queries.comply_by(requirement) == date(2026, 3, 16)

    def pay(key, amount=None):
        return receive_deposit(
            requirement=requirement, amount=amount, method="check", key=key, today=DAY
        )

    pay("a", D(200))
    with pytest.raises(Refusal, match=r"Only \$300.00"):
        pay("b", D(301))
    rest = pay("b")
    assert pay("b") == rest
    assert (queries.outstanding(requirement), owing(account.id, today=DAY).balance) == (0, 0)
    assert Notice.objects.filter(kind="deposit-receipt").count() == 2
    void_payment(payment=rest, reason="Returned", today=DAY + timedelta(3))
    assert (queries.outstanding(requirement), queries.held(account.id)) == (300, [Lot(DAY, 200)])


def test_a_deposit_that_bounces_after_it_was_used_is_owed_back(office):
    account = office.customer(balance="120")
    payment = receive_deposit(
        requirement=require(account, "500"), method="check", key="k", today=DAY
    )
    operations.apply_deposit(account=account, reason="Asked", key="k", today=DAY)
    void_payment(payment=payment, reason="Returned", today=DAY)
    assert (owing(account.id, today=DAY).balance, queries.held(account.id)) == (120, [])
    assert office.problems() == []


def test_the_total_deposit_cannot_pass_the_locations_highest_bill(cooperative, monkeypatch):
    account = cooperative.customer(deposit="100")
    bills = [(date(2026, 1, 1), D(180))]
    monkeypatch.setattr(
        "billing.deposits.providers.location_bills", lambda ids, day: dict.fromkeys(ids, bills)
    )
    with pytest.raises(Refusal, match=r"highest bill, \$180.00 \(Electric Tariff 3.31\)"):
        require(account, "80.01")
    assert queries.comply_by(require(account, "80", with_notice=True)) == DAY + timedelta(12)


def test_a_three_phase_deposit_is_the_locations_highest_bill(office):
    account = office.customer(rate="small-general", phase="3")
    office.read("M1", "2026-01-16", kwh="900", kw="4")
    office.bill("2026-01-20")
    ((_, suggestion),) = queries.suggestions(account, today=DAY)
    assert suggestion.amount == office.last_bill().charges
    assert "prepay" not in suggestion.alternatives


def test_only_a_paid_up_account_can_sign_its_deposit_over(office):
    giver, taker = office.customer(deposit="300", balance="5"), office.customer("2")
    Service.objects.filter(account=taker).update(end_date=DAY)
    signed = {"account": giver, "to": taker, "signed_by": "Customer 1", "key": "k", "today": DAY}
    with pytest.raises(Refusal, match="paid in full"):
        operations.transfer_deposit(**signed)
    office.pay("1", "5", DAY)
    assert operations.transfer_deposit(**signed) == operations.transfer_deposit(**signed)
    assert list(Refund.objects.values_list("account", "amount")) == [(taker.id, 300)]
    assert office.problems() == []


def test_an_alternative_must_meet_the_rule_and_then_replaces_the_deposit(office):
    account, behind = office.customer(), office.customer("2", balance="50")
    requirement = require(account, "500")
    reference = {"kind": "credit_reference", "detail": "Northern Power"}
    for wrong, said in (
        ({"kind": "co_signer", "guarantor": behind}, "kept current"),
        ({"kind": "landlord", "guarantor": account}, "same customer"),
        ({**reference, "reference_months": 11}, "12 months"),
        ({**reference, "reference_end_date": date(2025, 12, 1)}, "last 3 months"),
    ):
        with pytest.raises(Refusal, match=said):
            accept_alternative(account=account, today=DAY, **wrong)
    accept_alternative(account=account, today=DAY, reference_months=12, **reference)
    assert queries.outstanding(requirement) == 0


@pytest.mark.parametrize(
    ("book", "said"),
    [
        (Book.DEPOSITS, "holds a deposit of -5.00"),
        (Book.DEPOSIT_INTEREST, "5.00 of deposit interest"),
        (Book.TRANSFERS, "out by 5.00"),
    ],
)
def test_the_audit_finds_a_stray_posting(office, book, said):
    legs = transfer(D(5), debit=book, credit=Book.RECEIVABLE)
    ledger.post(Draft("stray", EntryKind.ADJUSTMENT, office.customer().id, DAY, "Stray", legs))
    assert [said in problem for problem in office.problems()] == [True]


def test_a_contract_rates_deposit_is_held_however_well_it_pays(office):
    usual, large = office.customer(deposit="500"), office.customer("2", deposit="9000")
    ServiceTerms.objects.filter(service__account=large).update(rate="contract")
    for account in (usual, large):
        pay_bills(office, account, range(1, 13))
    night(today := date(2026, 12, 25))
    assert credited() == [(today, 500)]
    assert standing(large, today=today).holdings[0].outlook == "It is held until the final bill."
    details = {"amount": D(100), "reason": "More load", "key": "k", "with_notice": True}
    letter = require_deposit(account=large, today=today, **details).notice
    assert "When you leave" in letter.body
