import re
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from core.errors import Refusal
from core.models import ApiKey
from core.staff.keys import add_key
from tests.support.bank import bank_pages
from tests.support.cards import card_pages
from tests.support.fees import fee_pages


def test_a_key_has_only_its_own_permissions_and_only_while_its_user_does(caller):
    key = caller("cashier", permissions=["take_payments"])
    assert key.get("")["permissions"] == ["take_payments", "use_desk"]
    assert "a key with the view_accounts" in key.get("accounts/", 403)["error"]
    key.post("payments/", {}, 400)
    key.user.roles = ["auditor"]
    key.user.save()
    key.post("payments/", {}, 403)


def test_an_operations_own_check_sees_the_keys_limits(caller, office):
    mine, theirs = office.customer("1", balance="80"), office.customer("2", name="Another")
    path = f"accounts/{mine.id}/transfer-balance/"
    body = {"to": theirs.id, "amount": "5", "reason": "Agreed"}
    refusal = caller("manager", permissions=["adjust_balances"]).post(path, body, 400, key="a")
    assert "a supervisor must" in refusal["error"]
    caller("manager", permissions=["adjust_balances", "approve_money"]).post(path, body, key="a")


@pytest.mark.parametrize(
    "limits",
    [
        {"permissions": ["void_payments"]},
        {"permissions": ["manage_staff"]},
        {"permissions": []},
        {"account_number": "none"},
    ],
)
def test_a_limit_that_cannot_be_honored_is_refused(office, limits):
    with pytest.raises(Refusal) as refused:
        add_key(user=office.staff("cashier"), name="Test", **limits)
    assert [refused.value.field] == list(limits)


def test_a_key_expires_and_cannot_make_one_that_does_not(caller):
    ends = timezone.now() + timedelta(days=1)
    key = caller("manager", expires_at=ends)
    key.post("api-keys/", {"user": key.user.id, "name": "For ever"}, 403)
    assert ApiKey.objects.get().last_used_at == timezone.now()
    with time_machine.travel(ends):
        key.get("", 401)


def test_a_read_only_key_is_refused_every_write(caller, schema):
    key = caller("manager", is_read_only=True)
    key.get("accounts/")
    for path, methods in schema["paths"].items():
        for method in methods.keys() - {"get"}:
            assert key.http.generic(method, re.sub(r"\{\w+\}", "1", path)).status_code == 403, path


def test_every_route_gives_a_customers_key_nothing_of_another(api, caller, office, schema):
    mine, theirs = office.customer("mine", meter="m"), office.customer("theirs", meter="t")
    for meter in "mt":
        office.read(meter, "2026-01-16", kwh="900", kw="4")
    office.bill("2026-01-20")
    for account in (mine, theirs):
        office.pay(account.number, "5.00", "2026-01-20")
        card_pages(account, "Text")
    fee_pages(office, "Text")
    bank_pages(office, "Text")
    key = caller("manager", account_number="mine")

    def split(resource):
        rows = api.rows(f"{resource}/")
        field = {"customers": "id", "accounts": "id"}.get(resource, "account")
        own_id = mine.customer_id if resource == "customers" else mine.id
        own = [row for row in rows if row[field] == own_id]
        others = [row["id"] for row in rows if row not in own]
        assert others, f"Add another customer's {resource} above."
        return own, others

    opened = 0
    for route, methods in schema["paths"].items():
        path = route.removeprefix("/api/v1/")
        for method, operation in methods.items():
            if not operation.get("x-open-to-customer-keys"):
                address = re.sub(r"\{\w+\}", str(theirs.id), route)
                assert key.http.generic(method, address).status_code == 403, (method, route)
            elif "{id}" in path:
                own, others = split(path.partition("/")[0])
                other, unused = (
                    key.http.generic(method, route.format(id=id)) for id in (others[0], 10**9)
                )
                assert (other.status_code, other.content) == (404, unused.content), route
                if own and method == "get" and "pdf" not in path:
                    assert key.get(path.format(id=own[0]["id"]))
                    opened += 1
            elif path and method == "get":
                own, others = split(path.rstrip("/"))
                assert key.rows(path) == own, route
                assert key.rows(path, ids=",".join(map(str, others))) == [], route
            elif path:
                other, unused = (
                    key.post(path, {"account": id}, 400, key="k") for id in (theirs.id, 10**9)
                )
                assert other == unused, route
                assert "No account has this id" in other["error"]
                assert "No account" not in key.post(path, {"account": mine.id}, 400)["error"]
    assert opened >= 10


def test_the_desk_and_the_api_make_limited_keys(api, office, client):
    account, person = office.customer("42", name="Ada King"), office.staff("cashier")
    limits = {"name": "Books", "days": 30, "account_number": "42", "is_read_only": True}
    limits["permissions"] = ["view_accounts"]
    client.force_login(api.user)
    by_desk = client.post(f"/desk/staff/{person.id}/keys/new/", limits).text
    by_api = api.post("api-keys/", {"user": person.id, **limits}, 201)["secret"]
    for secret in (re.search(r"mb_\w+", by_desk)[0], by_api):
        me = client.get("/api/v1/", headers={"Authorization": f"Bearer {secret}"}).json()
        assert (me["customer"], me["is_read_only"]) == (account.customer_id, True)
        assert me["permissions"] == ["use_desk", "view_accounts"]
        assert me["expires_at"] == "2026-02-20T02:00:00Z"
    assert "Only Ada King" in client.get("/desk/staff/keys/").text


def test_an_engineers_session_lists_one_accounts_refunds_but_not_all(caller, office, client):
    engineer = caller("engineer")
    client.force_login(engineer.user)
    for address in ("/desk/money/refunds/", "/api/v1/refunds/", "/api/v1/drawers/"):
        assert client.get(address).status_code == 403
    assert client.get("/api/v1/refunds/?account=1").status_code == 200
    assert engineer.rows("refunds/") == []
