from datetime import UTC, datetime

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from core.staff.keys import add_key


class Caller:
    """Calls the API with a key, and requires the status that it expects."""

    def __init__(self, user, **limits):
        self.user = user
        self.key, self.secret = add_key(user=user, name="Test", **limits)
        self.http = Client(
            enforce_csrf_checks=True, headers={"Authorization": f"Bearer {self.secret}"}
        )

    def get(self, path, status=200, /, **query):
        return self._json(self.http.get(f"/api/v1/{path}", query or None), status)

    def post(self, path, body=None, status=200, key=None):
        """`body` is data to encode, or JSON that is already text or bytes."""
        response = self.http.post(
            f"/api/v1/{path}",
            "" if body is None else body,
            content_type="application/json",
            headers={"Idempotency-Key": key} if key else {},
        )
        return self._json(response, status)

    def upload(self, kind, content, status=202):
        form = {"kind": kind, "file": SimpleUploadedFile(f"{kind}.csv", content)}
        return self._json(self.http.post("/api/v1/imports/", form), status)

    def rows(self, path, **query):
        return self.get(path, **query)["results"]

    def one(self, path, **query):
        (row,) = self.rows(path, **query)
        return row

    def _json(self, response, status):
        assert response.status_code == status, response.content
        assert response["Content-Type"] == "application/json"
        body = response.json(parse_float=lambda text: pytest.fail(f"{text} came as a float."))
        if status >= 400:
            assert list(body) == ["error", "code", "fields"]
        return body


@pytest.fixture(autouse=True)
def _billing_day():
    """January 20, 2026 in Montana, when UTC has reached the 21st."""
    with time_machine.travel(datetime(2026, 1, 21, 2, 0, tzinfo=UTC), tick=False):
        yield


@pytest.fixture
def caller(office):
    return lambda *roles, **limits: Caller(office.staff(*roles), **limits)


@pytest.fixture
def api(caller):
    return caller("manager")


@pytest.fixture
def billed(office):
    office.load_cases()
    office.bill("2026-01-20")


@pytest.fixture
def schema(client):
    return client.get("/api/v1/schema/?format=json").json()
