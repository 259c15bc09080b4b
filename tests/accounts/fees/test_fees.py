from datetime import UTC, date, datetime
from decimal import Decimal as D

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.deposits.queries import current_terms
from accounts.fees import operations
from accounts.fees.adjustments import adjust, approve_adjustment, decline_adjustment, waive
from accounts.fees.operations import FeeOrder, charge_fee, charge_fees, quote_fee
from accounts.fees.rules import Item
from accounts.fees.tampering import record_tampering, withdraw_tampering
from accounts.fees.transfers import transfer_balance
from accounts.ledger.queries import owing
from accounts.models import Account, Entry, Location, Notice
from accounts.restrictions.operations import impose, lift
from accounts.restrictions.queries import on_accounts, refuse_if_restricted
from core.errors import Conflict, Refusal
from core.installation import add_versions
from core.rulebook.book import Record
from tests.support.office import Office
from tests.support.races import meeting_after, race

DAY = date(2026, 6, 2)


def charge(account, code, key="k", **details):
    return charge_fee(account=account, code=code, key=key, today=DAY, **details)


def balance(account):
    return owing(account.id, today=DAY).balance


def kinds(account, day):
    return {each.kind for each in on_accounts([account.id], today=day)[account.id]}


def second_account(office, first):
    office.customer("2")
    Account.objects.filter(number="2").update(customer=first.customer)
    return Account.objects.get(number="2")


def test_a_fee_is_charged_once_for_its_key_and_cites_its_clause(office):
    account = office.customer()
    entry = charge(account, "connect")
    assert charge(account, "connect") == entry
    assert (balance(account), entry.due_date) == (10, None)
    assert entry.source == "Operations Manual 1.5c, Appendix A"
    assert charge(account, "meter-test", "the utility has no such fee") is None
    with pytest.raises(Conflict):
        charge(office.customer("2"), "connect")


@pytest.mark.django_db(transaction=True)
def test_two_workers_charging_one_fee_post_it_once(office, monkeypatch):
    account = office.customer()
    monkeypatch.setattr(operations, "quote_fees", meeting_after(operations.quote_fees, wait=0.3))
    first, second = race(*[lambda: charge(account, "penalty")] * 2)
    assert first == second == Entry.objects.get()


def test_many_fees_take_as_many_queries_as_one(office):
    ids = [office.customer(number).id for number in "1234"]

    def queries(ids):
        orders = [FeeOrder(account_id=id, code="penalty", key=f"p{id}") for id in ids]
        with CaptureQueriesContext(connection) as captured:
            assert all(charge_fees(orders, today=DAY))
        return len(captured)

    assert queries(ids[:1]) >= queries(ids[1:])


def test_hours_are_the_utilitys_and_the_listing_fee_counts_toward_reconnecting(office):
    account = office.customer()

    def total(utc_hour, minute):
        at = datetime(2026, 6, 2, utc_hour, minute, tzinfo=UTC)
        return quote_fee(account=account, code="nonpayment-reconnect", at=at, today=DAY).total

    assert (total(23, 0), total(23, 30)) == (60, 150)
    charge(account, "disconnect-list")
    assert (total(23, 0), total(23, 30)) == (0, 90)


def test_actual_cost_is_itemized_and_never_taken_as_zero(office):
    account = office.customer()
    with pytest.raises(Refusal, match="Give the cost"):
        charge(account, "billable")
    items = [Item("Labor", D("2.5"), D("61.33")), Item("Pole", D(1), D(400))]
    entry = charge(account, "billable", items=items)
    assert [item["amount"] for item in entry.fee.items] == ["153.33", "400.00"]
    assert entry.balance_change == D("553.33")


def test_a_fee_plus_applicable_taxes_pays_the_locations_taxes(db):
    office = Office(
        "maquoketa-valley", rate="101", cycle="1", start_on_peak="0", start_off_peak="0"
    )
    account = office.customer()
    tax = {"code": "sales", "label": "Sales tax", "percent": "6"}
    place = {"effective": "2020-01-01", "source": "Test", "name": "State", "taxes": [tax]}
    add_versions([Record("jurisdictions", "state", date(2020, 1, 1), place)])
    Location.objects.update(jurisdictions=["state"])
    entry = charge(account, "meter-test")
    books = dict(entry.postings.values_list("book", "amount"))
    assert books == {"receivable": D("31.80"), "fee_revenue": -30, "tax_payable": D("-1.80")}
    assert charge(account, "returned-payment", "untaxed").balance_change == 30
    terms, later = account.services.get().terms.get(), date(2027, 1, 1)
    terms.end_date = later
    terms.save()
    terms.service.terms.create(start_date=later, rate="103", tax_exemptions=["sales"])
    assert charge(account, "meter-test", "not exempt yet").balance_change == D("31.80")
    assert [current_terms(account, on)[0].rate for on in (date.min, DAY, later)] == [
        "101",
        "101",
        "103",
    ]


def test_a_waiver_is_a_linked_reversal_and_a_large_one_needs_a_second_person(office):
    account, asker = office.customer(), office.staff("manager")
    small, large = charge(account, "penalty"), charge(account, "reselling", "large")
    assert waive(entry=small, reason="First time", today=DAY, by=asker).entry.reverses == small
    request = waive(entry=large, reason="Mistake", today=DAY, by=asker)
    assert waive(entry=large, reason="Again", today=DAY, by=asker) == request
    for approver in (asker, office.staff("representative")):
        with pytest.raises(Refusal, match="supervisor"):
            approve_adjustment(adjustment=request, today=DAY, by=approver)
    assert balance(account) == 500
    approve_adjustment(adjustment=request, today=DAY, by=office.staff("manager"))
    assert (balance(account), office.problems()) == (0, [])
    with pytest.raises(Refusal, match="Only a fee"):
        waive(entry=office.pay("1", "5", DAY).entry, reason="No", today=DAY)


def test_splitting_an_adjustment_does_not_avoid_the_limit(office):
    account, clerk = office.customer(), office.staff("representative")

    def credit(amount, key, reason="Goodwill"):
        return adjust(
            account=account, amount=D(amount), reason=reason, key=key, today=DAY, by=clerk
        )

    assert [credit(a, a).status for a in ("-60", "-40", "-0.01")] == ["posted", "posted", "waiting"]
    decline_adjustment(adjustment=credit("-0.01", "-0.01"), reason="No", today=DAY, by=clerk)
    assert balance(account) == -100
    for amount, reason in (("0", "x"), ("NaN", "x"), ("1.001", "x"), ("1", " ")):
        with pytest.raises(Refusal):
            credit(amount, "bad", reason)


def test_three_tampering_offenses_on_any_of_a_customers_accounts(office):
    first = office.customer()
    second = second_account(office, first)
    offenses = [
        record_tampering(account=account, evidence="Cut seal", key=key, today=DAY, items=items)
        for account, key, items in (
            (first, "a", [Item("Meter", D(1), D(180))]),
            (first, "a", []),
            (second, "b", []),
            (second, "c", []),
        )
    ]
    assert [offense.number for offense in offenses] == [1, 1, 2, 3]
    assert (balance(first), balance(second)) == (750 + 180, 1000 + 1000)
    assert kinds(first, date(2027, 6, 1)) == {"prepay_required", "service_denied"}
    assert kinds(first, date(2027, 6, 2)) == {"prepay_required"}
    assert "$930.00 is due now" in Notice.objects.get(account=first, kind="tampering").body
    prepay = first.customer.restrictions.first()
    with pytest.raises(Refusal, match="permanent"):
        lift(restriction=prepay, reason="Asked", today=DAY, by=office.staff("representative"))
    withdraw_tampering(offense=offenses[-1], reason="Appeal", today=DAY, by=office.staff("manager"))
    assert kinds(first, DAY) == {"prepay_required"}


def test_a_block_on_one_account_spares_the_customers_others_and_says_why(office):
    first = office.customer()
    second = second_account(office, first)
    block = impose(
        customer=first.customer,
        account=first,
        kind="payments_blocked",
        reason="Referred for collection",
        source="Manual 3.2e",
        key="k",
        today=DAY,
    )
    with pytest.raises(Refusal, match=r"Referred for collection \(Manual 3.2e\)"):
        refuse_if_restricted(first, "payments_blocked", today=DAY)
    assert kinds(second, DAY) == set()
    lift(restriction=block, reason="Settled", today=date(2026, 7, 1))
    assert (kinds(first, DAY), kinds(first, date(2026, 7, 1))) == ({"payments_blocked"}, set())


def test_a_transferred_charge_keeps_its_due_date_and_a_fee_stays_a_fee(office):
    old = office.customer(balance="80")
    new, fee = second_account(office, old), charge(old, "connect")
    office.pay("1", "30", DAY)
    for _ in "12":
        transfer_balance(account=old, to=new, reason="Moved", key="k", today=DAY)
    unpaid = owing(new.id, today=DAY).unpaid
    assert [(c.amount, c.due_date, c.is_service_charge) for c in unpaid] == [
        (50, date(2025, 12, 16), True),
        (10, None, False),
    ]
    with pytest.raises(Refusal, match="Waive it there"):
        waive(entry=fee, reason="No", today=DAY)
    waive(entry=Entry.objects.get(id=unpaid[1].entry_id), reason="Goodwill", today=DAY)
    assert (balance(old), balance(new), office.problems()) == (0, 50, [])
    clerk, stranger = office.staff("representative"), office.customer("3")
    with pytest.raises(Refusal, match="another customer's"):
        transfer_balance(account=new, to=stranger, reason="x", key="2", today=DAY, by=clerk)
