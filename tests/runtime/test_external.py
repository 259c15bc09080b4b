"""DATABASE_URL and REDIS_URL, against servers that these tests start on loopback TCP."""

import json
import subprocess
import sys
from contextlib import contextmanager

import pytest

from meterbook.runtime import embedded, processes
from meterbook.runtime.home import Home
from meterbook.runtime.postgres import Postgres
from meterbook.runtime.valkey import Valkey
from tests.support.processes import PATIENCE_SECONDS, Meterbook, free_port


@contextmanager
def running(command, *, ready, log):
    with log.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file) as server:
        try:
            assert processes.wait_until(lambda: ready in log.read_text(), seconds=60)
            yield server
        finally:
            server.terminate()


@pytest.fixture
def database(tmp_path, connect):
    """An empty database whose owner has a password and is no superuser."""
    home = Home(tmp_path / "database")
    postgres = Postgres(home, durable=False)
    embedded.start(home, [postgres])
    with connect(home.path) as admin:
        admin.execute("CREATE ROLE office LOGIN PASSWORD 'p@ss word'")
        admin.execute("CREATE DATABASE billing OWNER office")
        admin.execute("CREATE DATABASE not_ours")
    embedded.stop(home)
    (postgres.data / "pg_hba.conf").write_text("host all all 127.0.0.1/32 scram-sha-256\n")
    port = free_port()
    options = ["-D", str(postgres.data), "-F", "-h", "127.0.0.1", "-p", str(port), "-k", ""]
    command = postgres._command("postgres", *options)
    with running(command, ready="ready to accept", log=tmp_path / "postgres.log") as server:
        server.url = f"postgresql://office:p%40ss%20word@127.0.0.1:{port}/billing"
        yield server


@pytest.fixture
def broker(tmp_path):
    port = free_port()
    options = ["--bind", "127.0.0.1", "--port", str(port), "--requirepass", "open", "--save", ""]
    log = tmp_path / "valkey.log"
    with running([Valkey.program(), *options], ready="Ready to accept", log=log) as server:
        server.url = f"redis://:open@127.0.0.1:{port}/3"
        yield server


def test_two_machines_share_external_servers_and_healthz_follows_them(tmp_path, database, broker):
    urls = {"DATABASE_URL": database.url, "REDIS_URL": broker.url}
    first = Meterbook(tmp_path / "first", env=urls)
    assert "no Meterbook installation" in first.run("serve", "--port", 0, status=1).stderr
    first.run("init", "--rulebook", "mission-valley")
    keys = json.loads((first.home / "secrets.json").read_text())
    shared = urls | {f"METERBOOK_{name.upper()}": value for name, value in keys.items()}
    second = Meterbook(tmp_path / "second", env=shared)
    celery = Meterbook(second.home, env=shared, command=[sys.executable, "-m", "celery"])

    def worker_answers():
        with celery.start("--app", "meterbook", "inspect", "ping") as ping:
            return "pong" in ping.communicate()[0]

    with first.serving("--only", "web") as web:
        with second.serving("--only", "worker", ready="running its worker"):
            assert processes.wait_until(worker_answers, seconds=PATIENCE_SECONDS)
        assert web.get("/healthz")[0] == 200
        broker.kill()
        broker.wait()
        status, body = web.get("/healthz")
        assert status == 503
        states = {"database": "ok", "broker": "unreachable", "beat": "not_started"}
        assert json.loads(body) == {"ok": False, **states}
        assert "The broker in REDIS_URL" in first.run("serve", "--port", 0, status=1).stderr
        database.send_signal(2)  # PostgreSQL's fast shutdown, which waits for no client.
        database.wait()
        assert json.loads(web.get("/healthz")[1])["database"] == "unreachable"
    assert "The database in DATABASE_URL" in first.run("upgrade", status=1).stderr
    assert not (first.home / "embedded").exists()
    assert not (second.home / "embedded").exists()


def test_init_explains_a_database_that_it_may_not_use(meterbook, database):
    def refusal(url):
        arguments = ("init", "--rulebook", "mission-valley")
        return meterbook.run(*arguments, status=1, env={"DATABASE_URL": url}).stderr

    assert "database's owner" in refusal(database.url.replace("/billing", "/not_ours"))
    wrong_password = refusal(database.url.replace("word@", "hunter2@"))
    assert "password authentication failed" in wrong_password
    assert "hunter2" not in wrong_password
    assert not (meterbook.home / "secrets.json").exists()
