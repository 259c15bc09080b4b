import time_machine
from django.core import mail

from accounts.notifications.preferences import preferences_of
from collections_app.models import Agreement
from scripts import catalogs
from tests.support import bank, prepay
from tests.support.collections import owe
from tests.support.office import Office
from tests.support.portal import billed_twice, link_in, signed_in, submit_form, url


def test_budget_billing_shows_what_is_not_met_and_refuses(office, clock):
    account = billed_twice(office)
    client = signed_in(account)
    assert "Not met" in client.get(url("budget", account)).text
    client.post(url("budget", account), {"signed_by": "Pat", "credit_reference": "Mine"})
    assert not account.budget_plans.exists()


def test_an_agreement_is_made_once_and_only_within_the_rules(db, clock):
    account = Office("maquoketa-valley", rate="101", cycle="1").customer()
    client, path = signed_in(account), url("agreement", account)
    assert "No billed amount is unpaid" in client.get(path).text
    owe(account, "600", due="2026-02-10")
    assert "12 months: $50.00 a month" in client.get(path).text
    for wrong in ({"months": 60, "agreed": "on"}, {"amount": "1", "agreed": "on"}, {}):
        submit_form(client, path, expect=200, **wrong)
    submit_form(client, path, months=6, agreed="on")
    assert client.post(path).status_code == 302
    assert Agreement.objects.get().amounts == [100] * 6
    assert "$600.00" in client.get(path).text

    blocks = f"blocks_{account.services.get().id}"
    submit_form(client, url("green", account), expect=200, **{blocks: -1})
    submit_form(client, url("green", account), **{blocks: 4})
    assert account.services.get().terms.latest("start_date").green_blocks == 4


def test_someone_keeping_an_agreement_is_asked_only_for_its_next_payment(office, clock):
    account = office.customer()
    owe(account, "600", due="2026-02-10")
    client, days = signed_in(account), {"first_date": "2026-03-01", "second_date": "2026-03-08"}
    assert "is past due" in client.get(url("home", account)).text
    submit_form(client, url("agreement", account), agreed="on", **days)
    page = client.get(url("home", account)).text
    assert ("Pay $300.00</a>" in page, "is past due" in page) == (True, False)


def test_contact_details_paperless_and_alerts_are_changed(office, clock, settings):
    settings.METERBOOK_SENDS_EMAIL = True
    account = office.customer(email="old@example.org")
    client, address = signed_in(account), {"city": "Polson", "state": "MT", "zip": "59860"}
    submit_form(client, url("contact", account), email="new@example.org", name="Thief", **address)
    assert preferences_of(account).email == "old@example.org"
    assert mail.outbox[0].to == ["new@example.org"]
    client.post(link_in(mail.outbox[0]))
    notice = mail.outbox[-1]
    assert (notice.to, "new@" in notice.body) == (["old@example.org"], False)
    submit_form(client, url("paperless", account))
    submit_form(client, url("contact", account), expect=200, email="")
    submit_form(client, url("alerts", account), language="es", email_topics=["due_soon"])
    chosen = preferences_of(account)
    customer = chosen.account.customer
    assert (chosen.paperless, chosen.email_topics) == (True, ["due_soon"])
    assert (customer.name, customer.email) == ("Customer 1", "new@example.org")
    assert customer.language == "es"
    submit_form(client, url("paperless", account))
    assert not preferences_of(account).paperless


def test_texts_need_consent_and_stop_when_it_is_taken_back(customer, monkeypatch):
    monkeypatch.setattr("portal.enrolling.choices.current_texter", object)
    path = url("alerts", customer.account)
    texts = {"mobile": "406-555-0123", "text_topics": ["due_soon"]}
    assert "check this box" in submit_form(customer, path, expect=200, **texts).text
    submit_form(customer, path, consent="on", **texts)
    assert preferences_of(customer.account).mobile == "+14065550123"
    submit_form(customer, path, consent="")
    assert preferences_of(customer.account).mobile == ""


def test_a_prepay_customer_sees_a_balance_in_place_of_a_bill(office):
    account = prepay.on_prepay(office)
    prepay.live("2026-06-17", "30")
    with time_machine.travel("2026-06-17 19:00 +0000"):
        client = signed_in(account)
        page = client.get(url("home", account)).text
        bank.set_up()
        assert "Your prepay balance" in client.get(url("pay", account)).text
    assert "Your prepay balance" in page
    assert "days left" in page
    assert "You are in credit" not in page


def test_the_portal_catalog_is_whole_current_and_compiled():
    assert catalogs.problems("portal", "es") == []


def test_a_spanish_page_has_spanish_dates_lines_and_refusals_and_says_who_wrote_it(office, clock):
    account = billed_twice(office)
    client = signed_in(account)
    client.post(url("language"), {"language": "es"})
    page = client.get(url("bill", account, office.last_bill())).text
    for words in ("¿Por qué cambió mi factura?", "febrero de 2026", "16 feb 2026", "modelo de IA"):
        assert words in page
    assert "Energía" in page
    refused = submit_form(client, url("read", account), expect=200, kwh="2000").text
    assert "El medidor marcaba 2,100 kWh el 16 feb 2026" in refused
