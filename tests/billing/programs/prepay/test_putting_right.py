"""A June day costs $0.94, and each kWh $0.088. Nobody stays off, or goes off, on our mistake."""

from decimal import Decimal as D

import pytest

from accounts.contracts.queries import standing_of
from accounts.ledger.queries import deferred
from accounts.restrictions.operations import impose, lift
from billing.corrections.operations import correct_billed_read
from billing.metering.operations import set_aside_read
from billing.models import PrepayEnrollment, Read
from billing.programs.prepay import conditions, queries
from billing.programs.prepay.operations import enroll
from collections_app.agreements.operations import make_agreement
from core.errors import Refusal
from tests.support import collections
from tests.support.moves import complete
from tests.support.office import day
from tests.support.prepay import live, night, on_prepay, read


def on_file(on):
    return Read.objects.get(read_date=on, set_aside_at=None)


def correct(read_on, kwh, on):
    readings = on_file(read_on).readings | {"kwh": D(kwh)}
    correct_billed_read(read=on_file(read_on), readings=readings, reason="Misread", today=day(on))


def open_orders(account):
    return [order.kind for order in account.orders.filter(status="open")]


def test_correcting_a_misread_gives_the_money_back_and_turns_the_power_on(office):
    account = on_prepay(office)
    live("2026-06-17", 600)
    complete(account.orders.get(), "2026-06-17")
    correct("2026-06-17", 60, on="2026-06-18")
    assert (queries.balance(account.id), open_orders(account)) == (D("43.78"), ["prepay-on"])
    correct("2026-06-17", 50, on="2026-06-18")
    live("2026-06-18", 100)
    assert queries.balance(account.id) == 50 - D("1.88") - D("8.80")
    assert office.problems() == []


def test_a_read_that_is_set_aside_switches_nobody_off_and_is_given_back(office):
    account = on_prepay(office)
    live("2026-06-17", 10)
    live("2026-06-18", 600)
    set_aside_read(read=on_file("2026-06-18"), reason="Another meter's")
    assert complete(account.orders.get(), "2026-06-19").status == "cancelled"
    assert [night("2026-06-19"), night("2026-06-20")] == ["Charges: 1.", ""]
    assert queries.balance(account.id) == 50 - D("1.82")


def test_a_closing_read_that_comes_late_does_not_leave_its_days_paid_twice(office):
    account = on_prepay(office, credit="130")
    live("2026-07-06", 600, 5)
    live("2026-07-19", 1030, 5)
    live("2026-07-20", 1040, 5)
    read("2026-07-16", 1000, 5)
    office.bill("2026-07-20")
    night("2026-07-21")
    # The month's $119.20, then four 31sts of $28.20, 40 kWh and 5 kW.
    assert queries.balance(account.id) == 130 - D("119.20") - D("10.16")
    assert (open_orders(account), office.problems()) == ([], [])


def test_a_corrected_bill_that_takes_all_the_credit_leaves_five_days_to_pay(office):
    account = on_prepay(office, credit="100")
    live("2026-07-16", 500, 5)
    office.bill("2026-07-20")
    correct("2026-07-16", 1000, on="2026-07-21")
    assert queries.balance(account.id) == D("-19.20")
    for on, orders in (("24", []), ("25", []), ("26", ["prepay-off"])):
        live(f"2026-07-{on}", 1000 + int(on), 5)
        assert open_orders(account) == orders


def test_a_yard_light_goes_along_with_the_house_and_closes_with_it(office):
    account = office.customer(start_date="2026-06-16")
    light = {"rate": "area-light", "fixtures": "led:1", "meter": "", "start_read": ""}
    office.customer(start_date="2026-06-16", location="Yard", **light)
    read("2026-06-17", 0, 0)
    office.pay("1", "70", "2026-06-17")
    assert enroll(account=account, today=day("2026-06-17")).status == "active"
    live("2026-06-18", 700, 4)
    complete(account.orders.get(), "2026-06-18")
    live("2026-06-20", 700, 4)
    assert (account.services.count(), standing_of(account.id)) == (2, "closed")
    assert (deferred([account.id]), office.problems()) == ({}, [])


@pytest.mark.parametrize(
    ("columns", "status"),
    [({}, "waiting"), ({}, "active"), ({"rate": "small-general", "phase": "3"}, "review")],
)
def test_canceling_the_bill_behind_a_listing_takes_back_compulsory_prepay(office, columns, status):
    account = office.customer(start_date="2026-05-16", **columns)
    account.listings.create(
        listed_date="2026-04-06", since_date="2026-04-06", cleared_date="2026-04-07", amount=80
    )
    read("2026-06-16", 1000, 5)
    office.bill("2026-06-20")
    collections.nights("2026-09-16", "2026-10-01", "2026-10-12")
    if status == "active":
        read("2026-10-12", 1100, 2)
        live("2026-10-13", 1110, 2)
    assert queries.enrollment_of(account.id).status == status
    correct("2026-06-16", 0, on="2026-10-13")
    assert conditions.requirements(account.id, day("2026-10-13")) == []
    assert PrepayEnrollment.objects.get().status == "ended"
    assert office.problems() == []


def test_someone_who_never_signed_gets_power_and_bills_back_when_it_is_not_required(office):
    account, today = office.customer(start_date="2026-06-16"), day("2026-06-16")
    kind = "prepay_required"
    required = impose(customer=account.customer, kind=kind, reason="Late", key="r", today=today)
    live("2026-06-20", 90, 5)
    live("2026-06-21", 100, 5)
    complete(account.orders.get(), "2026-06-21")
    lift(restriction=required, reason="Wrong customer", today=day("2026-06-22"))
    night("2026-06-23")
    assert (standing_of(account.id), open_orders(account)) == ("active", ["prepay-on"])
    assert live("2026-06-24", 100, 5) == "No longer required: 1."
    assert (deferred([account.id]), office.problems()) == ({}, [])


def test_a_prepay_account_cannot_make_a_payment_agreement(office):
    with pytest.raises(Refusal, match="prepay account gets no bills"):
        make_agreement(account=on_prepay(office), key="a", today=day("2026-06-17"))
