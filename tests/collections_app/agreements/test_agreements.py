from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter

from accounts.ledger.queries import deferred, owing
from billing.corrections.operations import rebill
from billing.moves.settling import close_account
from billing.payments.operations import void_payment
from billing.runs.issuing import bill_ended_services
from collections_app.agreements import operations, queries, rules
from collections_app.agreements.offers import offer_for
from collections_app.agreements.rules import Grace, Installment, Promise
from core import clock
from core.errors import Refusal
from core.installation import add_versions
from core.rulebook.book import Record
from meterbook.rehearsal import agreements as story
from tests.support.agreements import agree, agreement_pages, closed_account, night
from tests.support.collections import owe
from tests.support.office import Office, day

pytestmark = pytest.mark.django_db


def status(agreement):
    agreement.refresh_from_db()
    return agreement.status


def held(account):
    return sum(deferred([account.id]).values())


def behind(**columns):
    office = Office()
    account = office.customer(**columns)
    owe(account, "100.00", due="2026-06-05")
    return office, account


def cooperative():
    office = Office("maquoketa-valley", rate="101", cycle="1", start_date="2026-03-01")
    free = {"source": "Test", "values": {"kwh": "0"}}
    add_versions(
        Record("riders", code, day(on), {"effective": on, **free})
        for code in ("pca-1", "pca-2")
        for on in (f"2026-{month:02}-01" for month in range(1, 8))
    )
    account = office.customer(start_read="", start_on_peak="0", start_off_peak="0")
    owe(account, "1000.00", due="2026-03-10")
    return office, account, agree(account, "2026-03-20")


def bill(office, month):
    used = {"on_peak_kwh": 200 * (month - 3), "off_peak_kwh": 1000 * (month - 3)}
    office.read("M1", f"2026-{month:02}-01", **used)
    office.bill(f"2026-{month:02}-08")
    return office.last_bill()


def later(date, days):
    return date.fromordinal(date.toordinal() + days)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.integers(1, 10**7), st.integers(1, 60))
def test_billing_every_installment_collects_the_debt_to_the_cent(cents, months):
    left = Decimal(cents) / 100
    amounts = rules.evenly(left, months, least=1, most=60)
    assert max(amounts) - min(amounts) <= Decimal("0.01")
    for number, amount in enumerate(amounts, 1):
        assert rules.next_installment(amounts, left) == (number, amount)
        left -= amount
    assert left == 0


@pytest.mark.parametrize(
    ("first_paid", "on", "is_broken"),
    [("05-01", "06-05", False), ("05-01", "06-06", True), ("05-03", "06-02", True)],
)
def test_one_payment_may_be_four_days_late(first_paid, on, is_broken):
    first = Installment(Decimal(5), day("2026-05-01"), day(f"2026-{first_paid}"))
    second = Installment(Decimal(5), day("2026-06-01"))
    missed = rules.first_missed([first, second], Grace(days=4), day(f"2026-{on}"))
    assert missed == (second if is_broken else None)


def test_a_promise_holds_collections_and_breaking_it_lists_the_account_next_day():
    office, account = behind()
    agreement = agree(account, "2026-06-08", "2026-06-15", "2026-06-22")
    office.pay("1", "50.00", "2026-06-15")
    night("2026-06-10", "2026-06-16", "2026-06-22")
    assert owing(account.id, today=day("2026-06-22")).balance == 50
    assert not account.demands.exists()
    night("2026-06-23", "2026-06-23")
    listing = account.listings.get()
    assert (status(agreement), listing.listed_date) == ("broken", day("2026-06-23"))
    assert listing.amount == 50
    with pytest.raises(Refusal, match="still owed from a broken"):
        agree(account, "2026-06-23", "2026-06-30")
    agree(account, "2026-06-23", "2026-06-30", exception="Illness", by=office.staff("manager"))
    assert not account.listings.filter(cleared_date=None).exists()
    assert office.problems() == []


def test_four_a_year_one_more_for_hardship_and_one_change_each():
    office, account = behind()
    excuse, today = {"exception": "Fire", "by": office.staff("manager")}, day("2026-06-08")
    for number in range(5):
        if number == 4:
            with pytest.raises(Refusal, match="has had 4"):
                agree(account, today, "2026-06-15", exception="Fire", by=office.staff("cashier"))
        made = agree(account, today, "2026-06-15", **(excuse if number == 4 else {}))
        change = {"agreement": made, "promises": [Promise(day("2026-06-20"))], "today": today}
        for _ in range(2):
            assert operations.change_agreement(key="a", **change).due_dates == [day("2026-06-20")]
        with pytest.raises(Refusal, match="every change"):
            operations.change_agreement(key="b", **change)
        operations.end_agreement(agreement=made, reason="Asked to", today=today)
    with pytest.raises(Refusal, match="has had 5"):
        agree(account, today, "2026-06-15", **excuse)


def test_a_large_customer_must_pay_by_the_next_bills_due_date():
    _, account = behind(rate="large-general")
    assert offer_for(account, today=day("2026-06-08")).plan.per_year == 2
    with pytest.raises(Refusal, match="must all be paid by Jun"):
        agree(account, "2026-06-08", "2026-07-20")


def test_installments_ride_on_bills_and_survive_a_correction_and_an_undone_payoff():
    office, account, agreement = cooperative()
    assert agreement.amounts == [Decimal("83.34")] * 4 + [Decimal("83.33")] * 8
    first = bill(office, 4)
    assert first.amount_due == first.charges + Decimal("83.34")
    rebill(bills=[first], reason="Checked", today=day("2026-04-09"))
    assert held(account) == Decimal("916.66")
    payment = office.pay("1", first.charges + 1000, "2026-04-10")
    assert (status(agreement), held(account)) == ("kept", 0)
    assert owing(account.id, today=day("2026-04-10")).balance == 0
    void_payment(payment=payment, reason="Wrong account", today=day("2026-04-11"))
    assert (status(agreement), held(account)) == ("active", Decimal("916.66"))
    operations.change_agreement(agreement=agreement, months=2, key="c", today=day("2026-04-12"))
    assert bill(office, 5).deferred == Decimal("-458.33")
    assert office.problems() == []


def test_a_broken_plan_gives_a_days_notice_and_two_payments_earn_a_second():
    office, account, agreement = cooperative()
    for month in (4, 5):
        made = bill(office, month)
        office.pay("1", made.amount_due, made.due_date)
    third = bill(office, 6)
    night(later(third.due_date, 4))
    assert status(agreement) == "active"
    night(later(third.due_date, 5), later(third.due_date, 6))
    assert (status(agreement), held(account)) == ("broken", 0)
    assert not account.listings.exists()
    night(*(later(third.due_date, days) for days in (7, 8, 9)))
    assert account.listings.get().amount == third.charges + Decimal("833.32")
    with pytest.raises(Refusal, match="from 12 to"):
        agree(account, later(third.due_date, 9), months=6)
    second = agree(account, later(third.due_date, 9))
    assert (second.ordinal, queries.grace_of(second)) == (2, None)
    assert not account.listings.filter(cleared_date=None).exists()
    assert office.problems() == []


def test_a_final_bill_asks_for_the_rest_and_closing_is_no_default():
    office, account, agreement = cooperative()
    today = day("2026-04-02")
    office.read("M1", "2026-04-01", on_peak_kwh=200, off_peak_kwh=1000)
    account.services.update(end_date=day("2026-04-01"))
    final = bill_ended_services(account=account, today=today)
    assert final.amount_due == final.charges + 1000
    close_account(account=account, today=today, by=None)
    assert (status(agreement), held(account)) == ("ended", 0)
    assert offer_for(account, today=today).unmet == []
    assert [step["event"] for step in story.steps(account)] == ["agreement", "agreement_ended"]


def test_a_story_agrees_by_months_or_by_dates():
    read = TypeAdapter(story.TERMS).validate_python
    assert read("12").months == 12
    assert read("2026-06-15").dates == read(["2026-06-15"]).dates == (day("2026-06-15"),)


def test_someone_off_for_over_120_days_is_offered_six_dated_months():
    office = Office("maquoketa-valley", rate="101", cycle="1")
    account = closed_account(office, "1", "600.00", due="2025-08-05")
    assert offer_for(account, today=day("2025-11-13")).months == 12
    agreement = agree(account, "2025-11-14")
    assert (agreement.amounts, agreement.due_dates[0]) == ([100] * 6, day("2025-12-14"))


def test_an_appeal_within_ten_days_of_a_refusal_protects_the_account():
    _, account, _ = cooperative()
    denial = operations.deny_agreement(
        account=account, offer="$5 a month", reason="Too slow", key="d", today=day("2026-04-01")
    )
    with pytest.raises(Refusal, match="through Apr 11"):
        operations.record_review(denial=denial, evidence="C-1", today=day("2026-04-12"))
    operations.record_review(denial=denial, evidence="C-1", today=day("2026-04-11"))
    assert account.protections.get().kind == "regulator-review"


def test_the_pages_and_the_api_show_and_make_agreements(client):
    office, account = behind()
    client.force_login(office.staff("manager"))
    pages = agreement_pages(office, "Ann")
    timeline = pages["agreements-account"].replace("agreements/", "")
    for url in (*pages.values(), timeline, f"/desk/accounts/{account.id}/agreements/"):
        assert client.get(url).status_code == 200, url
    for name in ("agreements", "agreement-refusals", "claims"):
        assert len(client.get(f"/api/v1/{name}/").json()["results"]) == 1
    body = {"account": account.id, "promises": [{"due_date": "2020-01-01"}]}
    headers = {"Idempotency-Key": "a"}
    answer = client.post("/api/v1/agreements/", body, "application/json", headers=headers)
    assert (answer.status_code, answer.json()["fields"][0]["field"]) == (400, "promises")
    form = {"key": "0" * 32, "signer": "Customer 1", "date_1": str(later(clock.today(), 50))}
    assert client.post(f"/desk/accounts/{account.id}/agreements/make/", form).status_code == 302
    assert account.agreements.get().amounts == [100]


def test_the_letter_speaks_to_the_customer():
    body = agree(behind()[1], "2026-06-08", "2026-06-18").notice.body
    assert "the agreement that you made with us on Jun 8, 2026" in body
    assert "agreed to it for you" not in body
