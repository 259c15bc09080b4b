"""Schemathesis, in this process, against our own schema.

FUZZ_EXAMPLES sets the requests for each operation, and FUZZ_ONLY is a pattern such as ^POST.
Each request is rolled back, so no queued work starts, and the network is shut.
With `-s`, a long run shows its progress and each fault as it is found.
"""

import logging
import os
import re
import socket
import traceback
from functools import cache

import hypothesis
import pytest
import schemathesis
from django.apps import apps
from django.core import signals
from django.core.handlers.wsgi import WSGIHandler
from django.db import close_old_connections, connection, transaction
from django.urls import resolve
from schemathesis import GenerationMode

from tests.support.desk import every_page

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "2"))
ONLY = os.environ.get("FUZZ_ONLY", "")
# A made-up id finds nothing, so these fields are given real ones.
REFERENCES = {
    **dict.fromkeys(("account", "to"), "accounts.Account"),
    **{name: f"accounts.{name}" for name in ("customer", "service", "location", "entry")},
    **{name: f"billing.{name}" for name in ("bill", "meter", "payment")},
    "run": "billing.BillRun",
    "user": "core.User",
}


@pytest.fixture
def calls_out(monkeypatch):
    calls = []

    def refuse(*arguments, **options):
        calls.append(arguments)
        raise OSError("The network is shut.")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    return calls


@pytest.fixture
def application():
    """As with Django's test client, a request must not close the test's connection."""
    both = (signals.request_started, signals.request_finished)
    for signal in both:
        signal.disconnect(close_old_connections)
    yield WSGIHandler()
    for signal in both:
        signal.connect(close_old_connections)


def test_no_request_causes_a_server_error(
    api, office, schema, application, settings, calls_out, caplog
):
    settings.METERBOOK_API_REQUESTS_PER_MINUTE = 10**9
    caplog.set_level(logging.ERROR, "django.request")
    every_page(office)
    connection.check_constraints()
    faults, statuses = {}, []

    @cache
    def ids(model):
        return list(model._default_manager.order_by("-pk").values_list("pk", flat=True)[:5]) or [1]

    def real_id(model):
        return ids(model)[len(statuses) % len(ids(model))]

    def send(case):
        rows = resolve(re.sub(r"\{\w+\}", "1", case.path)).func.cls.queryset
        if rows is not None and "{id}" in case.path:
            case.path_parameters = {**case.path_parameters, "id": real_id(rows.model)}
        for name in REFERENCES.keys() & (case.body if isinstance(case.body, dict) else ()):
            if type(case.body[name]) is int and len(statuses) % 5:
                case.body[name] = real_id(apps.get_model(REFERENCES[name]))
        caplog.clear()
        with transaction.atomic():
            headers = {"Authorization": f"Bearer {api.secret}", "Idempotency-Key": "a"}
            answer = case.call(app=application, headers=headers)
            transaction.set_rollback(True)
        statuses.append(answer.status_code)
        if answer.status_code >= 500:
            errors = [record.exc_info[1] for record in caplog.records if record.exc_info]
            cause = "".join(traceback.format_exception(errors[0], limit=-3)) if errors else ""
            faults[case.operation.label] = f"{case.query} {case.body!r:.500}\n{cause}"
            print(faults[case.operation.label])

    # Making up a header for every write would take much of the time, so `send` supplies it.
    for methods in schema["paths"].values():
        for entry in methods.values():
            entry["parameters"] = [p for p in entry.get("parameters", []) if p["in"] != "header"]
    document = schemathesis.openapi.from_dict(schema)
    document.app = application
    operations = [each.ok() for each in document.get_all_operations()]
    operations = [operation for operation in operations if re.search(ONLY, operation.label)]
    for operation in operations:
        cases = operation.as_strategy(generation_mode=GenerationMode.POSITIVE)
        if EXAMPLES > 2 and (operation.body or operation.query):
            cases |= operation.as_strategy(generation_mode=GenerationMode.NEGATIVE)

        @hypothesis.seed(operation.label)
        @hypothesis.settings(
            max_examples=EXAMPLES
            if operation.body or operation.query
            else min(EXAMPLES - 1, 4) or 1,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(cases)
        def attempt(case):
            send(case)

        print(operation.label, len(statuses))
        attempt()

    assert not faults, "\n".join(f"{label} {fault}" for label, fault in faults.items())
    assert calls_out == []
    assert len(statuses) >= len(operations)
    assert 401 not in statuses
    assert sum(status < 300 for status in statuses) > len(statuses) / 10
