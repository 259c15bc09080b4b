import re
from itertools import cycle

import pytest
from django.conf import settings as django_settings
from django.contrib.staticfiles import finders
from django.core.management import call_command
from django.test import Client
from redis import RedisError

from accounts.customers.api import Customers
from core.permissions import GRANTS, Role
from core.staff.keys import revoke_key


def routes(schema):
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            yield method.upper(), re.sub(r"\{\w+\}", "999999", path), operation


def test_the_schema_is_valid_and_generates_with_no_warnings(tmp_path):
    file = tmp_path / "schema.yaml"
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", file)
    assert "/api/v1/bills/{id}/pdf/" in file.read_text()


def test_the_schema_is_open_and_needs_no_database(client):
    assert client.get("/api/v1/schema/").content.startswith(b"openapi: 3")
    assert client.get("/api/v1/schema/?format=json").json()["info"]["title"] == "Meterbook API"


def test_everything_else_asks_for_credentials(client, schema):
    paths = {path for _, path, _ in routes(schema)}
    assert len(paths) > 40
    paths |= {f"/api/v1/{path}" for path in ("docs/", "nothing/", "bills", "bills/x/", "%00%0A")}
    rarer = cycle(("HEAD", "PUT", "PATCH", "DELETE", "OPTIONS"))
    for path in sorted(paths):
        for method in ("GET", "POST", next(rarer)):
            response = client.generic(method, f"{path}?format=xml", headers={"Accept": "text/html"})
            assert response.status_code == 401, (method, path)
            assert response["WWW-Authenticate"].startswith("Bearer")


@pytest.mark.parametrize("role", list(Role))
def test_a_role_reaches_exactly_the_routes_that_it_is_granted(caller, schema, role):
    http, tried = caller(role).http, list(routes(schema))
    # Two roles show that each route asks for the permission it names, so one route stands for all.
    if role not in (Role.MANAGER, Role.REPRESENTATIVE):
        tried = {route[2]["x-permission"]: route for route in tried}.values()
    for method, path, operation in tried:
        status = http.generic(method, path).status_code
        is_granted = operation["x-permission"] in GRANTS[role]
        assert status in ((200, 202, 400, 404) if is_granted else (403,)), (method, path)


def test_only_the_right_roles_can_change_things(caller):
    expected = {
        "accounts/999/contact/": {"representative", "manager"},
        "payments/": {"representative", "cashier", "manager"},
        "payments/999/void/": {"manager"},
        "reads/": {"representative", "billing-clerk", "manager"},
        "reads/999/correct/": {"representative", "billing-clerk", "manager"},
        "imports/": {"billing-clerk", "manager"},
        "run-passes/": {"billing-clerk", "manager"},
        "exceptions/999/accept/": {"billing-clerk", "manager"},
    }
    callers = {role: caller(role).http for role in Role}
    for path, roles in expected.items():
        statuses = {r: c.generic("POST", f"/api/v1/{path}").status_code for r, c in callers.items()}
        assert {role for role, status in statuses.items() if status != 403} == roles, path


def test_an_auditor_can_change_nothing(schema):
    granted = [
        path
        for method, path, operation in routes(schema)
        if method != "GET" and operation["x-permission"] in GRANTS[Role.AUDITOR]
    ]
    only_calculating = ["motors/check/", "paid-lines/999999/try-tap/", "quotes/"]
    assert granted == [f"/api/v1/{path}" for path in only_calculating]


def test_a_user_with_no_role_reaches_nothing(client, office, schema):
    client.force_login(office.staff())
    for method, path, _ in [*routes(schema), ("GET", "/api/v1/docs/", None)]:
        assert client.generic(method, path).status_code == 403, (method, path)


def test_an_action_with_no_permission_is_denied_even_to_a_manager(api, monkeypatch):
    monkeypatch.delitem(Customers.permissions, "list")
    assert api.get("customers/", 403)["code"] == "forbidden"


def test_the_root_says_who_is_calling_and_the_local_date(caller):
    cashier = caller("cashier")
    answer = cashier.get("")
    assert (answer["username"], answer["today"]) == (cashier.user.username, "2026-01-20")
    assert "take_payments" in answer["permissions"]
    assert "void_payments" not in answer["permissions"]


def test_a_wrong_revoked_or_inactive_key_is_refused(caller, client):
    first, second = caller("manager"), caller("manager")
    for wrong in ("", first.key.prefix, first.key.digest, first.secret[:-1], f"{first.secret}é"):
        response = client.get("/api/v1/", headers={"Authorization": f"Bearer {wrong}"})
        assert response.status_code == 401
    revoke_key(prefix=first.key.prefix)
    first.get("", 401)
    second.get("")
    second.user.is_active = False
    second.user.save()
    second.get("", 401)


def test_a_desk_session_needs_its_csrf_token_to_write(office):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(office.staff("cashier"))
    browser.cookies[django_settings.CSRF_COOKIE_NAME] = token = "a" * 32
    payment = {"account": office.customer().id, "amount": "5.00", "method": "cash"}

    def pay(**headers):
        headers["Idempotency-Key"] = "one"
        return browser.post("/api/v1/payments/", payment, "application/json", headers=headers)

    assert browser.get("/api/v1/accounts/").status_code == 200
    assert pay().status_code == 403
    assert pay(**{"X-CSRFToken": token}).status_code == 201


def test_the_docs_use_only_our_own_files(client, office):
    client.force_login(office.staff("cashier"))
    links = re.findall(r'(?:src|href)="([^"]+)"', client.get("/api/v1/docs/").text)
    *files, script = links
    assert len(files) >= 3
    assert all(finders.find(file.removeprefix("/static/")) for file in files)
    assert "/api/v1/schema/" in client.get(script).text


def test_each_key_has_its_own_limit_on_requests(caller, settings):
    settings.METERBOOK_API_REQUESTS_PER_MINUTE = 2
    busy, quiet = caller("cashier"), caller("cashier")
    assert [busy.http.get("/api/v1/").status_code for _ in range(3)] == [200, 200, 429]
    assert busy.http.get("/api/v1/")["Retry-After"] == "60"
    quiet.get("")


def test_requests_go_on_while_the_counter_is_away(api, monkeypatch):
    def away(*args, **kwargs):
        raise RedisError

    monkeypatch.setattr("django.core.cache.backends.locmem.LocMemCache.add", away)
    assert api.get("")["roles"] == ["manager"]
