import re
from datetime import date
from decimal import Decimal
from types import SimpleNamespace
from uuid import uuid4

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import translation

from accounts.credit.queries import marks
from accounts.ledger.queries import owing
from accounts.restrictions.operations import impose
from billing.bank.answers import return_debit
from billing.cards.demo_gateway import demo_token
from billing.dishonor.operations import return_payment
from billing.models import Payment
from core.models import Installation
from portal.paying import guests, ways
from tests.support import bank
from tests.support.collections import owe
from tests.support.portal import billed_twice, signed_in, url

TODAY = date(2026, 2, 25)
CHECK = {
    "holder": "Pat Doe",
    "routing_number": bank.ROUTING,
    "bank_number": "55501234",
    "bank_number_again": "5550 1234",
    "kind": "checking",
}


@pytest.fixture(autouse=True)
def _ways_to_pay(office, clock):
    bank.set_up()
    Installation.objects.update(is_demo=True)


def card(kind):
    return {"token": demo_token(kind, expires=date(2029, 2, 1))}


def paying(amount="50.00", **more):
    return {"key": uuid4(), "amount": amount, **more}


def cash_only(account):
    impose(customer=account.customer, kind="cash_only", reason="Bad checks", key="c", today=TODAY)


def as_guest(number, way, details):
    client = Client()
    given = paying(account_number=number, account_number_again=number, **details)
    page = client.post(f"{url('guest')}?by={way}", given, follow=True).text
    return re.sub(rf'value="[^"]*"|<dd>{number}</dd>', "", page)


def test_home_says_what_is_owed_by_when_and_what_follows(customer):
    owe(customer.account, "300.00", due="2026-03-10")
    page = customer.get(url("home", customer.account)).text
    assert "Pay $300.00" in page
    assert "Due by <strong>Mar 10, 2026" in page
    # Mission Valley adds 5%, then sends a reminder and a final notice.
    steps = ("A late charge is added", "+$15.00", "a final notice", "may be turned off")
    places = [page.index(step) for step in steps]
    assert places == sorted(places)
    # Someone who is not late is shown the first of them, and can open the rest.
    assert '<details class="card-footer">' in page


def test_home_tells_of_a_returned_payment_and_of_an_ended_service(customer, office):
    account = customer.account
    owe(account, "80.00", due="2026-03-10")
    customer.post(f"{url('pay', account)}?by=bank", paying("80.00", **CHECK))
    return_payment(payment=Payment.objects.get(), reason="Not enough funds", today=TODAY)
    assert "$80.00 of it must be paid again by" in customer.get(url("home", account)).text
    office.pay("1", "200.00", TODAY)
    account.services.update(end_date=date(2026, 2, 1))
    page = customer.get(url("home", account)).text
    assert ("has ended" in page, "is yours" in page) == (True, True)
    assert not re.search("next bill|paid again|Make a payment", page)


def test_home_takes_the_same_queries_however_long_the_history(office):
    account = billed_twice(office)
    office.pay("1", "1.00", "2026-02-20")
    client, counts = signed_in(account), []
    for _ in "12":
        client.get(url("home", account))
        with CaptureQueriesContext(connection) as queries:
            assert "See why" in client.get(url("home", account)).text
        counts.append(len(queries))
        for each in range(1, 6):
            owe(account, "10.00", due=f"2026-03-0{each}")
            office.pay("1", "1.00", "2026-02-21")
    assert counts[0] == counts[1] <= 64


@pytest.mark.parametrize(("way", "details"), [("bank", CHECK), ("card", card("good"))])
def test_a_form_sent_twice_pays_once(customer, office, way, details):
    owe(customer.account, "80.00", due="2026-03-10")
    form, path = paying(**details), f"{url('pay', customer.account)}?by={way}"
    first, second = (customer.post(path, form).url for _ in "12")
    assert first == second == url("receipt", customer.account, Payment.objects.get())
    assert owing(customer.account.id, today=TODAY).balance == Decimal("30.00")
    assert office.problems() == []
    assert "$50.00 was already made today" in customer.post(path, paying(**details)).text
    assert Payment.objects.count() == 1
    customer.post(path, paying(**details, is_another="on"))
    assert Payment.objects.count() == 2


def test_mistakes_are_caught_before_any_money_moves(customer):
    wrongs = {
        "routing_number": {"routing_number": "123456789"},
        "bank_number_again": {"bank_number_again": "55501235"},
        "amount": {"amount": "-5"},
        "is_meant": {"amount": "8000"},
    }
    for field, wrong in wrongs.items():
        response = customer.post(url("pay", customer.account), paying(**CHECK) | wrong)
        assert set(response.context["form"].errors) == {field}
    path = f"{url('pay', customer.account)}?by=card"
    assert "was not charged" in customer.post(path, paying(**card("declined")), follow=True).text
    assert not Payment.objects.exists()


def test_a_cash_only_account_is_told_why_and_cannot_pay_from_a_bank(customer):
    cash_only(customer.account)
    for name in ("pay", "start_autopay"):
        page = customer.post(f"{url(name, customer.account)}?by=bank", paying(**CHECK))
        assert "Bad checks" in page.text
    assert not Payment.objects.exists()
    assert not customer.account.enrollments.exists()


def test_autopay_is_started_changed_used_and_stopped(customer):
    account = customer.account
    customer.post(f"{url('start_autopay', account)}?by=card", {"holder": "Pat", **card("good")})
    customer.post(f"{url('start_autopay', account)}?by=bank", CHECK)
    customer.post(url("autopay_limit", account), {"ceiling": "150"})
    assert "$150.00" in customer.get(url("autopay", account)).text
    customer.post(f"{url('pay', account)}?by=saved", paying())
    assert Payment.objects.get().reference == "from checking account ending 1234"
    customer.post(url("stop_autopay", account))
    ended = account.enrollments.order_by("id").values_list("tender", "consent", "end_date")
    assert list(ended) == [("card", "online", TODAY), ("bank", "online", TODAY)]


def test_a_guest_cannot_tell_a_real_account_from_a_barred_or_unknown_one(office):
    real = office.customer("71")
    cash_only(office.customer("72"))
    assert len({as_guest(number, "bank", CHECK) for number in ("71", "72", "73")}) == 1
    assert as_guest("71", "card", card("declined")) == as_guest("73", "card", card("good"))
    assert [(p.account, p.amount) for p in Payment.objects.all()] == [(real, Decimal(50))]
    # A stranger's declined card costs the customer no fee.
    assert owing(real.id, today=TODAY).balance == Decimal(-50)
    assert "too many tries" in as_guest("71", "card", card("good"))


def test_a_guests_card_pays_and_shows_nothing_of_the_account(office):
    owe(office.customer("71"), "123.45", due="2026-03-10")
    page = as_guest("71", "card", card("good"))
    assert "It is paid" in page
    assert not re.search("Customer 71|Main St|123.45|73.45", page)


def test_a_strangers_returned_check_is_not_held_against_the_customer_or_repeated(office):
    account = office.customer("71")
    owe(account, "80.00", due="2026-03-10")
    first = as_guest("71", "bank", CHECK)
    return_debit(debit=Payment.objects.get().debit, code="R01", today=TODAY)
    dishonor = account.dishonors.get()
    assert (dishonor.fee, dishonor.restriction) == (None, None)
    assert not dishonor.parts.get().may_disconnect
    assert not marks([account.id], since=date(2026, 1, 1), today=TODAY).get(account.id)
    assert "is off the account" in dishonor.notice.summary
    assert as_guest("71", "bank", CHECK) == first
    assert owing(account.id, today=TODAY).balance == Decimal(80)


def test_a_guest_who_goes_back_is_asked_before_paying_again(office, client):
    office.customer("71")
    path, given = f"{url('guest')}?by=bank", {"account_number": 71, "account_number_again": 71}
    form = paying(**given, **CHECK)
    assert [client.post(path, form).status_code for _ in "12"] == [302, 302]
    assert "already made today" in client.post(path, paying(**given, **CHECK)).text
    assert Payment.objects.count() == 1


@pytest.mark.parametrize(("way", "details"), [("bank", CHECK), ("card", card("declined"))])
def test_a_guests_answer_is_held_to_one_beat(office, settings, monkeypatch, way, details):
    office.customer("71")
    settings.METERBOOK_GUEST_ANSWER_SECONDS, waits = 4, []
    watch = SimpleNamespace(monotonic=iter([0, 1.5, 10, 10.25]).__next__, sleep=waits.append)
    monkeypatch.setattr(guests, "time", watch)
    assert as_guest("71", way, details) == as_guest("73", way, details)
    assert waits == [2.5, 3.75]


def test_a_gateways_reason_is_in_spanish_or_left_out():
    reasons = ("Your card has insufficient funds.", "Your card does not support this.")
    with translation.override("es"):
        said = [ways.why_not_charged(SimpleNamespace(reason=each)) for each in reasons]
    assert said == ["La tarjeta no tiene fondos suficientes.", ""]
