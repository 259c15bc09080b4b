"""One real installation, whose processes can be held in the middle of a job and killed."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import psutil
import psycopg
import redis

from meterbook.runtime import embedded, processes
from meterbook.runtime.home import Home
from meterbook.runtime.postgres import Postgres
from meterbook.runtime.valkey import Valkey
from tests.support.processes import CHECKOUT, PATIENCE_SECONDS, Meterbook

_GATE = 7
_HELD = f"FROM pg_locks WHERE locktype = 'advisory' AND objid = {_GATE} AND NOT granted"
_TRIGGER = """
    CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF {condition} THEN PERFORM pg_advisory_xact_lock_shared({gate}); END IF;
        RETURN NULL;
    END $$;
    CREATE TRIGGER gate AFTER INSERT OR UPDATE ON {table} FOR EACH ROW EXECUTE FUNCTION gate()
"""


@dataclass
class Fork:
    process: psutil.Process
    log: Path

    def said(self, suffix=".err"):
        path = self.log.with_suffix(suffix)
        return path.read_text() if path.exists() else ""

    def finish(self, status=0):
        processes.wait_until(lambda: not processes.is_alive(self.process), seconds=PATIENCE_SECONDS)
        assert self.said(".status") == str(status), self.said(".out") + self.said()
        return self.said(".out")

    def stop(self):
        assert processes.end([self.process], signal.SIGTERM, seconds=PATIENCE_SECONDS)

    def kill(self):
        """It leads a process group of its own, which has a worker's job processes too."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        assert processes.end([self.process], signal.SIGKILL, seconds=PATIENCE_SECONDS)


class Installation:
    def __init__(self, home, launcher):
        self.home, self._launcher = home, launcher
        # A killed process loses nothing that the system has been handed, so fsync can be off.
        self._postgres, self._valkey = Postgres(home, durable=False), Valkey(home)
        self._forks, self._numbers = [], count()

    def start(self, *arguments):
        log = self.home.logs / f"{next(self._numbers)}-{arguments[0]}"
        print(json.dumps([arguments, str(log)]), file=self._launcher.stdin, flush=True)
        self._forks.append(Fork(psutil.Process(int(self._launcher.stdout.readline())), log))
        return self._forks[-1]

    def step(self, name):
        return json.loads(self.start("step", name).finish())

    def connect(self, database="meterbook"):
        host = str(self._postgres.socket_folder)
        return psycopg.connect(host=host, user="meterbook", dbname=database, autocommit=True)

    def broker(self):
        return redis.Redis(unix_socket_path=str(self._valkey.socket), socket_timeout=60)

    def ask(self, query):
        with self.connect() as database:
            return database.execute(query).fetchone()[0]

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition():
            assert time.monotonic() < deadline, "\n".join(fork.said() for fork in self._forks)
            time.sleep(0.05)

    def wait_for(self, query):
        with self.connect() as database:
            self.wait_until(lambda: database.execute(query).fetchone()[0])

    @contextmanager
    def gate(self, job):
        """Until the block ends, `job` stops in the middle. Yields a function to wait for that."""

        def reached():
            self.wait_for(f"SELECT count(*) {_HELD}")
            assert self.ask(job.half_done)

        database = self.connect()
        try:
            database.execute(_TRIGGER.format(gate=_GATE, table=job.table, condition=job.condition))
            database.execute(f"SELECT pg_advisory_lock({_GATE})")
            yield reached
        finally:
            database.close()

    def drop_held_connections(self):
        """PostgreSQL would notice that their client is dead only after finishing the statement."""
        self.ask(f"SELECT count(pg_terminate_backend(pid, 60000)) {_HELD}")

    def kill_postgres(self):
        self._kill_server(self._postgres.data, "postgres")

    def kill_broker(self):
        self._kill_server(self._valkey.folder, "valkey-server")
        # Its other threads can hold the socket a moment longer, and it would then not be revived.
        self.wait_until(lambda: not self._valkey.is_ready())

    def _kill_server(self, folder, name):
        """A server is known by its folder, so only this installation's can be found."""
        found = processes.working_in(folder, name=name)
        assert found
        assert processes.end(found, signal.SIGKILL, seconds=PATIENCE_SECONDS)

    def revive_servers(self):
        embedded.revive(self.home, [self._postgres, self._valkey])

    def copy_database(self, source, target):
        with self.connect("postgres") as database:
            database.execute(f"DROP DATABASE IF EXISTS {target} WITH (FORCE)")
            database.execute(f"CREATE DATABASE {target} TEMPLATE {source} STRATEGY FILE_COPY")

    def reset(self):
        self.revive_servers()
        self.copy_database("fresh", "meterbook")
        with self.broker() as broker:
            broker.flushall()

    def kill_forks(self):
        while self._forks:
            self._forks.pop().kill()


@contextmanager
def installed(folder):
    with Meterbook(folder / "home") as meterbook:
        meterbook.run("init", "--rulebook", "mission-valley")
        home = Home(meterbook.home.resolve())
        Postgres(home).stop()
        meterbook.command = [sys.executable, "-m", "tests.faults.launcher"]
        options = {"stdin": subprocess.PIPE, "stderr": None, "cwd": folder}
        with meterbook.start(env={"PYTHONPATH": str(CHECKOUT)}, **options) as launcher:
            installation = Installation(home, launcher)
            try:
                installation.revive_servers()
                installation.step("set_up")
                installation.copy_database("meterbook", "fresh")
                yield installation
            finally:
                installation.kill_forks()
