"""Every portal URL, found from the URLconf, tried by people who should get nothing from it."""

import re

import pytest
from django.db import connection
from django.test import Client

from accounts.identity.authorizing import authorize
from tests.support import bank
from tests.support.office import day
from tests.support.portal import address, billed_twice, furnish, routes, signed_in, url

OPEN = {
    *("front", "language", "sign_in", "code", "sign_out", "register", "reset", "choose_password"),
    *("guest", "guest_done", "newcomer", "newcomer_sent"),
}
SECRET = "Victim<i>"


@pytest.fixture
def victim(office, clock):
    bank.set_up()
    account = billed_twice(office, name=SECRET, service_address=f"9 {SECRET} Lane")
    bank.enroll(account)
    return account, furnish(office, account)


def gets_nothing(client, path, status):
    writes = []

    def watch(execute, sql, *rest):
        writes.extend(re.findall(r'(?:INSERT INTO|UPDATE|DELETE FROM) "(?!django_)\w+', sql))
        return execute(sql, *rest)

    with connection.execute_wrapper(watch):
        answers = [client.get(path), client.post(path, {"amount": "5", "reason": "Mine"})]
    assert [(a.status_code, "Victim" in a.text) for a in answers] == [(status, False)] * 2, path
    assert writes == [], path


def test_every_route_is_guarded_and_only_the_listed_ones_are_open():
    for name, arguments, view in routes():
        expected = "open" if name in OPEN else "account" if arguments else "customer"
        assert getattr(view, "audience", None) == (None if name == "theme" else expected), name


def test_another_customers_identifiers_give_nothing(office, victim):
    account, theirs = victim
    mine = office.customer("2")
    owner, thief, stranger, manager = signed_in(account), signed_in(mine), Client(), Client()
    manager.force_login(office.staff("manager"))
    for name, arguments, view in routes():
        path = address(name, arguments, theirs)
        if name == "choose_password":
            gets_nothing(thief, url(name, thief.sign_in, theirs["token"]), 404)
        elif arguments:
            page = owner.get(path)
            assert page.status_code in (200, 302, 405), f"Its owner cannot open {path}."
            assert SECRET.encode() not in page.getvalue() or "html" not in page["Content-Type"]
            assert "no-store" in page["Cache-Control"]
            gets_nothing(thief, path, 404)
            if arguments != ["account_id"] and page.status_code != 405:
                disguised = address(name, arguments, theirs | {"account_id": mine.id})
                gets_nothing(thief, disguised, 404)
            elif arguments != ["account_id"]:
                disguised = address(name, arguments, theirs | {"account_id": mine.id})
                assert thief.post(disguised).status_code == 404
        if getattr(view, "audience", "open") != "open":
            for client in (stranger, manager):
                gets_nothing(client, path, 302)
    service = {"service": theirs["service_id"]}
    assert thief.get(url("usage", mine), service).status_code == 404
    asked = {"first_date": "2025-12-01", "last_date": "2026-02-25", "kind": "csv", **service}
    assert "text/csv" in owner.get(url("download", account), asked)["Content-Type"]
    assert "text/html" in thief.get(url("download", mine), asked)["Content-Type"]


def test_an_authorized_person_reaches_only_what_the_authorization_allows(victim):
    reaches_only(*victim, "usage_release", "")
    reaches_only(*victim, "landlord", "bills bill bill_pdf payments receipt pay rates")


def reaches_only(account, identifiers, capacity, more):
    person = authorize(
        customer=account.customer,
        capacity=capacity,
        name="Lee Owner",
        evidence="A signed letter",
        today=day("2026-02-01"),
        by=None,
    )
    client = signed_in(account, authorization=person)
    allowed = {"home", "more", "usage", "download", "remove_account", *more.split()}
    for name, arguments, _ in routes():
        if "account_id" in arguments and name != "bill_pdf":
            status = client.get(address(name, arguments, identifiers)).status_code
            assert status == (200 if name in allowed else 404), name
    assert ("You owe" in client.get(url("home", account)).text) == bool(more)
    assert "Saved:" not in client.get(url("pay", account)).text
    type(person).objects.update(end_date=day("2026-02-25"))
    assert client.get(url("usage", account)).status_code == 404


def test_a_customer_is_nobody_at_the_desk_or_the_api(customer):
    assert customer.get("/desk/").url.startswith("/desk/sign-in/")
    assert customer.get(f"/api/v1/accounts/{customer.account.id}/").status_code == 401
