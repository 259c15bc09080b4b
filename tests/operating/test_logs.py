"""Errors are provoked with private values in them, and no log may repeat one."""

import io
import logging
import os
import socket
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import suppress
from urllib.parse import quote

import pytest
from django.db import DatabaseError, connection, transaction

from meterbook import environment
from meterbook.logs import PrivateFormatter
from tests.operating import leaky
from tests.operating.leaky import PRIVATE, SENTENCE
from tests.support.processes import CHECKOUT, PATIENCE_SECONDS


def leaks(log):
    return [value for value in (*PRIVATE, "Quintanilla") if value in log or quote(value) in log]


@pytest.fixture
def log():
    handler = logging.StreamHandler(io.StringIO())
    handler.setFormatter(PrivateFormatter())
    logging.root.addHandler(handler)
    yield handler.stream
    logging.root.removeHandler(handler)


@pytest.mark.parametrize(
    ("written", "logged"),
    [
        ("Tax ID 123-45-6789, bank 021000021.", "Tax ID [hidden], bank [hidden]."),
        ("Card 4242 4242 4242 4242 of a.b@example.org", "Card [hidden] of [hidden]"),
        ("redis://:hunter2@host:6379/0", "redis://[hidden]@host:6379/0"),
        ("from https://x.org/desk/?q=Jo+Doe now", "from https://x.org/desk/?[hidden] now"),
        ("{'password': 'two words'}", "{'password':[hidden]"),
        ("Account 412 on 2026-01-20 12:30\nERROR", "Account 412 on 2026-01-20 12:30 ERROR"),
    ],
)
def test_a_message_is_scrubbed(log, written, logged):
    logging.getLogger("any").error(written)
    assert log.getvalue().partition(" any: ")[2] == f"{logged}\n"


def test_a_failed_statement_is_in_neither_our_log_nor_postgresqls(db, log):
    statements = (
        "SELECT %s::integer",
        "CREATE TEMP TABLE t (v text CONSTRAINT once UNIQUE); "
        "INSERT INTO t SELECT %s FROM generate_series(1, 2)",
        "DO $$ BEGIN RAISE LOG 'still logging'; END $$; SELECT 1 / 0, %s",
    )
    for statement in statements:
        with pytest.raises(DatabaseError) as failure, transaction.atomic():
            connection.cursor().execute(statement, [SENTENCE])
        logging.getLogger("any").error("Failed: %s", failure.value, exc_info=failure.value)
    theirs = (environment.HOME.logs / "postgres.log").read_text()
    assert "still logging" in theirs
    assert "IntegrityError (23505, t, once)" in log.getvalue()
    assert leaks(log.getvalue() + theirs) == []


def test_a_failed_task_is_logged_without_its_arguments(log):
    assert leaky.fail.apply([SENTENCE], {"more": SENTENCE}, throw=False).failed()
    assert "leaky.fail" in log.getvalue()
    assert "ValueError" in log.getvalue()
    assert leaks(log.getvalue()) == []


def test_gunicorn_and_django_log_routes_and_never_what_was_typed(tmp_path):
    variables = {"METERBOOK_HOME": str(tmp_path), "METERBOOK_LOG_LEVEL": "debug"}
    variables["DJANGO_SETTINGS_MODULE"] = "meterbook.settings"
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address, typed = listener.getsockname(), quote(SENTENCE, safe="")
        options = [f"--bind=fd://{listener.fileno()}", "--access-logfile=-", "--preload"]
        server = subprocess.Popen(
            [
                sys.executable,
                "-m",
                "gunicorn",
                "--no-control-socket",
                *options,
                "tests.operating.leaky:web()",
            ],
            cwd=CHECKOUT,
            env=os.environ | variables,
            pass_fds=[listener.fileno()],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
    try:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for path in (f"fail/{typed}/?q={typed}", f"nowhere/{typed}", f"crash?q={typed}"):
            with suppress(urllib.error.HTTPError):
                opener.open(f"http://127.0.0.1:{address[1]}/{path}", timeout=PATIENCE_SECONDS)
        with socket.create_connection(address) as client:
            client.sendall(f"GET /desk/accounts/?q={SENTENCE} HTTP/1.1\r\n\r\n".encode())
            client.recv(100)
    finally:
        server.terminate()
        log = server.communicate()[0]
    assert "Internal Server Error: /fail/<str:typed>/" in log, log
    assert "GET /fail/<str:typed>/ 500" in log
    assert "Error handling request" in log
    assert "Invalid request" in log
    assert leaks(log) == []
