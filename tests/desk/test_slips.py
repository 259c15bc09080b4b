"""The slips that people make at a keyboard, and what the desk says about them."""

from decimal import Decimal
from uuid import uuid4

import pytest
from django.forms import ValidationError

from billing.dishonor.operations import return_payment
from billing.metering.inventory.stock import find_meter
from billing.metering.registers import check, with_total
from billing.models import Meter
from billing.payments.operations import take_payment
from core.errors import Refusal
from core.web.forms import WholeNumberField
from tests.support.collections import guard, owe
from tests.support.desk import url
from tests.support.office import day


def test_a_count_may_have_its_thousands_marked_but_not_a_decimal_comma():
    assert [WholeNumberField().clean(typed) for typed in ("1200", " 1,200 ")] == [1200, 1200]
    with pytest.raises(ValidationError):
        WholeNumberField().clean("1,20")


def test_a_meter_is_found_in_any_case_unless_only_the_case_tells_two_apart(db):
    stock, upper, lower = (Meter.objects.create(number=n) for n in ("S-9100", "AB1", "ab1"))
    found = [find_meter(typed) for typed in (" s-9100", "AB1", "ab1", "Ab1", "S-91")]
    assert found == [stock, upper, lower, None, None]


def test_a_refused_reading_is_named_as_its_box_is():
    with pytest.raises(Refusal, match=r"^On-peak kWh is -5;"):
        check(with_total({"on_peak_kwh": Decimal(-5)}), dials=5)


def test_a_protection_with_a_mistyped_year_is_refused(office):
    with pytest.raises(Refusal, match="Check the year"):
        guard(office.customer(), "medical", "2026-01-20", start_date=day("2062-01-20"))


def test_the_agreement_form_says_what_a_later_first_date_adds(office, desk):
    account = office.customer()
    owe(account, "60", due="2026-01-15")
    owe(account, "40", due="2026-02-15")
    page = desk.get(url("agreements:make", account.id)).text
    assert "For $60.00." in page
    assert "Feb 15, 2026 or later, what is due by then is added, up to $100.00 in all" in page


def test_an_account_warns_of_a_returned_payment_until_it_is_made_good(office, desk):
    account, today = office.customer(balance="80"), day("2026-01-20")

    def pay(method):
        paid = {"amount": Decimal(80), "method": method, "key": str(uuid4())}
        return take_payment(account=account, today=today, **paid)[0]

    return_payment(payment=pay("check"), reason="No funds", today=today)
    # Five working days from a Tuesday, in an office that closes on Fridays.
    address = url("desk:account", account.id)
    assert "$80.00 is to be paid again by Jan 28, 2026" in desk.get(address).text
    pay("cash")
    assert "to be paid again" not in desk.get(address).text
