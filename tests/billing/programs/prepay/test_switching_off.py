from decimal import Decimal

import pytest
import time_machine

from accounts.contracts.queries import standing_of
from accounts.ledger.queries import deferred
from accounts.models import Shutoff
from billing.dishonor.operations import return_payment
from billing.metering.remote import tasks
from billing.models import Meter
from billing.payments.operations import take_payment
from billing.programs.prepay import queries
from tests.support import collections
from tests.support.disconnecting import INBOUND_PASSWORD, HeadEnd, serving
from tests.support.moves import complete
from tests.support.office import day
from tests.support.prepay import live, night, on_prepay

NOW = "2026-12-17 22:00"


@pytest.fixture
def account(office):
    return on_prepay(office, start="2026-12-16")


@pytest.fixture
def head_end(settings, client, account):
    stand_in, now = HeadEnd(client), collections.local(NOW)
    stand_in.work = lambda: tasks.resend_stalled(now=now)
    Meter.objects.update(has_remote_switch=True)
    with serving(stand_in.answer) as url, time_machine.travel(now.timestamp(), tick=False):
        settings.METERBOOK_MULTISPEAK = {
            "url": f"{url}/cd",
            "user": "billing",
            "password": "outbound secret",
            "inbound_user": "ami",
            "inbound_password": INBOUND_PASSWORD,
        }
        yield stand_in


def is_off():
    return Shutoff.objects.filter(end_date=None).exists()


def open_orders(account):
    return [order.kind for order in account.orders.filter(status="open")]


def test_it_goes_off_even_in_winter_and_a_payment_turns_it_on_at_once(
    office, account, head_end, django_capture_on_commit_callbacks
):
    collections.guard(account, "medical", "2026-12-16")
    live("2026-12-17", 600)
    head_end.work()
    head_end.report(0, "Disconnect")
    assert is_off()
    with django_capture_on_commit_callbacks(execute=True):
        # $52.80 and $0.91 overspent the $50 by this much, and zero is not credit.
        office.pay("1", "3.71", "2026-12-17")
    assert head_end.actions == ["Disconnect"]
    with django_capture_on_commit_callbacks(execute=True):
        office.pay("1", "0.01", "2026-12-17")
    assert head_end.actions == ["Disconnect", "Connect"]
    head_end.report(1, "Connect")
    assert not is_off()


def test_a_payment_before_the_command_goes_out_withdraws_it(office, account, head_end):
    live("2026-12-17", 600)
    office.pay("1", "20", "2026-12-17")
    head_end.work()
    assert head_end.actions == []


def test_a_payment_while_the_command_is_on_its_way_still_ends_with_the_power_on(office, head_end):
    live("2026-12-17", 600)
    head_end.work()
    office.pay("1", "20", "2026-12-17")
    head_end.work()
    assert head_end.actions == ["Disconnect", "Connect"]
    head_end.report(1, "Connect")
    head_end.report(0, "Disconnect")
    head_end.work()
    head_end.report(2, "Connect")
    assert head_end.actions[2:] == ["Connect"]
    assert not is_off()


def test_a_switch_that_fails_goes_to_the_field(account, head_end):
    head_end.error = "No such meter"
    live("2026-12-17", 600)
    head_end.work()
    assert open_orders(account) == ["prepay-off"]


def test_missing_reads_never_switch_anyone_off(office, account):
    today = day("2026-12-16")
    check, _ = take_payment(
        account=account, amount=Decimal(90), method="check", key="c", today=today
    )
    live("2026-12-17", 600)
    return_payment(payment=check, reason="No funds", today=day("2026-12-20"))
    night("2026-12-20")
    assert queries.balance(account.id) < 0
    assert open_orders(account) == []
    live("2026-12-21", 700)
    assert open_orders(account) == []
    live("2026-12-22", 710)
    assert open_orders(account) == ["prepay-off"]
    assert complete(account.orders.get(kind="prepay-off"), "2026-12-24").status == "cancelled"
    assert not is_off()


def test_two_days_off_close_the_account_with_a_final_bill(office, account):
    live("2026-12-17", 600, 4)
    complete(account.orders.get(), "2026-12-17")
    live("2026-12-18", 600, 4)
    assert standing_of(account.id) == "active"
    assert live("2026-12-19", 600, 4) == "Charges: 1. Closed: 1."
    assert standing_of(account.id) == "closed"
    # A tenth of a month: $2.82, $0.24 of demand, and 100, 100 and 400 kWh in the three tiers.
    bill = office.last_bill()
    assert (bill.charges, bill.amount_due) == (Decimal("70.45"), Decimal("20.45"))
    assert (queries.standing_of(account.id), deferred([account.id])) == (None, {})
    assert account.notices.filter(kind="prepay-closed").exists()
    assert office.problems() == []


def test_a_payment_on_the_second_day_saves_the_account(office, account):
    live("2026-12-17", 600)
    complete(account.orders.get(), "2026-12-17")
    live("2026-12-18", 600)
    office.pay("1", "40", "2026-12-19")
    live("2026-12-19", 600)
    complete(account.orders.get(kind="prepay-on"), "2026-12-19")
    assert (standing_of(account.id), is_off()) == ("active", False)
