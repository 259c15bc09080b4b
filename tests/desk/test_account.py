import re
from datetime import timedelta
from decimal import Decimal
from html import unescape

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.models import Account, Customer
from billing.models import Payment, Read
from tests.support import prepay
from tests.support.desk import account_id, url


def words(response):
    return " ".join(unescape(re.sub("<[^>]+>", " ", response.text)).split())


def filled(client, address, **typed):
    """What the browser would send: the form's own values, with these typed over them."""
    form = client.get(address).context["form"]
    return {field.name: field.value() for field in form if field.value() is not None} | typed


@pytest.fixture
def billed(office):
    office.load_cases()
    office.bill("2026-01-20")
    return office


def test_the_account_page_says_what_is_owed_why_and_what_comes_next(billed, desk):
    text = words(desk.get(url("desk:account", account_id("90004"))))
    assert "Balance $197.66" in text
    assert "Past due $42.10 Since Dec 16, 2025" in text
    assert "Next due Feb 15, 2026 $155.56, in 26 days" in text
    assert "Next bill Feb 20, 2026" in text
    assert "Balance from the previous system" in text
    assert "22-10004" in text
    assert "2 × led" in text


def test_a_credit_and_a_held_bill_are_said_in_words(billed, desk):
    assert "Balance $35.50 credit" in words(desk.get(url("desk:account", account_id("90005"))))
    assert "A bill is on hold" in words(desk.get(url("desk:account", account_id("90007"))))


def test_the_chart_puts_each_month_beside_last_years(office, desk):
    account = office.customer(start_date="2024-12-16")
    total = 0
    for month in range(13):
        total += 500 + month
        name = f"{2025 + month // 12}-{month % 12 + 1:02}"
        office.read("M1", f"{name}-16", kwh=total, kw=3)
        office.bill(f"{name}-20")
    assert "January 2026 512 500" in words(desk.get(url("desk:account", account.id)))


def test_a_bill_shows_each_lines_working_and_clause(billed, desk):
    bill = billed.last_bill("90000")
    response = desk.get(url("bills:bill", bill.id))
    text = words(response)
    assert "17,320 19,966 1 2,646" in text
    assert "646 kWh $0.1219 $78.75" in text
    assert "Amount due $301.42" in text
    assert text.count("Appendix B, Residential") == 5
    assert url("printing:bill_pdf", bill.id) in response.text


def test_one_match_opens_the_account_and_several_are_listed(billed, desk):
    search = url("desk:search")
    assert desk.get(search, {"q": "cafe"}).url == url("desk:account", account_id("00412"))
    assert "3 accounts found" in words(desk.get(search, {"q": "house"}))
    assert "No account matches" in words(desk.get(search, {"q": "zz\0z"}))


def test_a_payment_sent_twice_is_taken_once(billed, desk):
    address = url("payments:take", account_id("90000"))
    form = filled(desk, address, amount="$1,234.50")
    assert "Payment taken: $1,234.50" in words(desk.post(address, form, follow=True))
    text = words(desk.post(address, form, follow=True))
    assert "already taken" in text
    assert "Balance $933.08 credit" in text
    assert "already recorded" in words(desk.post(address, form | {"amount": "5"}))
    desk.post(address, filled(desk, address, amount="1234.50"))
    assert Payment.objects.count() == 2


def test_a_refused_payment_keeps_what_was_typed_and_its_key(billed, desk):
    address = url("payments:take", account_id("90000"))
    form = filled(desk, address, amount="-5", reference="1042")
    response = desk.post(address, form)
    assert list(response.context["form"].errors) == ["amount"]
    assert 'value="1042"' in response.text
    assert str(form["key"]) in response.text
    assert not Payment.objects.exists()


def test_a_voided_payment_stays_in_the_ledger(billed, desk):
    payment = billed.pay("90000", "100.00", "2026-01-20")
    address = url("payments:void", payment.id)
    assert "reason" in desk.post(address, {"reason": " "}).context["form"].errors
    response = desk.post(address, {"reason": "Wrong account"}, follow=True)
    balances = [str(entry.balance) for entry in response.context["page"]]
    assert balances == ["301.42", "201.42", "301.42"]
    assert "Receivable $100.00 debit" in words(response)
    assert address not in response.text
    assert "already voided" in words(desk.post(address, {"reason": "Again"}))
    assert billed.problems() == []


def test_a_contact_edit_never_silently_overwrites_anothers(billed, desk):
    address = url("customers:contact", account_id("90000"))
    mine = filled(desk, address, phone="555-0101")
    desk.post(address, filled(desk, address, phone="555-0202"))
    response = desk.post(address, mine)
    assert "What they saved Name Sample Residence Phone 555-0202" in words(response)
    assert 'value="555-0101"' in response.text
    assert Customer.objects.get(accounts__number="90000").phone == "555-0202"
    desk.post(address, mine | {"version": response.context["form"]["version"].value()})
    assert Customer.objects.get(accounts__number="90000").phone == "555-0101"


@pytest.mark.parametrize(
    "typed", [{"zip": "12"}, {"email": "no"}, {"name": "a\0"}, {"version": ""}]
)
def test_a_bad_contact_detail_is_refused_at_its_field(billed, desk, typed):
    address = url("customers:contact", account_id("90000"))
    response = desk.post(address, filled(desk, address, city="Elsewhere", **typed))
    assert list(response.context["form"].errors) == list(typed)
    assert Account.objects.get(number="90000").city == "Pablo"


def test_a_read_is_entered_corrected_and_set_aside(office, desk, now):
    account = office.customer()
    address = url("reads:enter", account.id)
    form = filled(desk, address, meter=Read.objects.get().meter_id, kwh="1,200", power_factor="92%")
    tomorrow = form["read_date"] + timedelta(days=1)
    assert "read_date" in desk.post(address, form | {"read_date": tomorrow}).context["form"].errors
    assert "kwh" in desk.post(address, form | {"kwh": "100000"}).context["form"].errors
    desk.post(address, form)
    read = Read.objects.latest("id")
    assert (str(read.read_date), read.entered_by.username) == ("2026-01-20", "morgan")

    address = url("reads:correct", account.id, read.id)
    desk.post(address, filled(desk, address, kwh="1020", reason="Swapped digits"))
    read = Read.objects.latest("id")
    assert read.readings == {"kwh": 1020, "power_factor": Decimal("0.92")}

    address = url("reads:set_aside", account.id, read.id)
    response = desk.post(address, {"reason": "Wrong meter"}, follow=True)
    assert [bool(r.set_aside_at) for r in response.context["page"]] == [True, True, False]


def test_a_billed_read_is_not_set_aside_unasked_nor_from_another_account(billed, desk):
    read = Read.objects.get(meter__number="22-99999", kwh=19966)
    own, other = (url("reads:set_aside", account_id(n), read.id) for n in ("90000", "90002"))
    assert "no history to estimate from" in words(desk.post(own, {"reason": "Oops"}))
    assert desk.post(other, {"reason": "Oops"}).status_code == 404
    assert Read.objects.get(id=read.id).set_aside_at is None


def test_a_prepay_accounts_header_gives_the_days_left_and_no_next_bill(office, desk):
    account = prepay.on_prepay(office, start="2026-01-17")
    prepay.live("2026-01-18", 100)
    text = words(desk.get(url("desk:account", account.id)))
    # 100 kWh at $0.088 and a 31st of $28.20, out of $50.
    assert ("Prepay 4 days Left, at $9.71 a day" in text, "Next bill" in text) == (True, False)


def test_the_service_tab_finds_all_its_owners_in_one_query(office, desk):
    account = office.customer(location="L1")
    office.customer(location="L2", meter="M2", service_address="2 Main St")
    with CaptureQueriesContext(connection) as asked:
        assert len(desk.get(url("service:account", account.id)).context["services"]) == 2
    assert sum('"accounts_ownership"."location_id" IN' in each["sql"] for each in asked) == 1
