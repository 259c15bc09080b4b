"""Build the databases that a part asks for, and run each stage in a process of its own."""

import os
import platform
import resource
import sys
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from math import ceil
from multiprocessing import get_context
from typing import Any

import psutil
from django.apps import apps
from django.db import connection

from core.db import fetch
from meterbook import environment
from meterbook.runtime import embedded
from meterbook.runtime.postgres import Postgres
from meterbook.runtime.setup import create_installation
from tests.benchmarks import databases, town
from tests.benchmarks.databases import FILES, SCRATCH
from tests.benchmarks.multiplying import multiply

TIMES_LARGER = 10
_LARGEST_TOWN = 2000


@dataclass(frozen=True)
class Outcome:
    result: Any
    megabytes: int
    # Of the largest PostgreSQL process, with the shared buffers that it touched.
    server_megabytes: int


class Bench:
    def __init__(self, options):
        self.months, self.rounds, self._keeps = options.months, options.rounds, bool(options.keep)
        copies = ceil(options.accounts / _LARGEST_TOWN)
        self.town_size = options.accounts // copies
        self.small = self.town_size * copies
        self.large = self.small * TIMES_LARGER
        self._empty = f"empty_{_schema_digest()}"
        self.town = f"town_{self.town_size}_{self.months}_{_schema_digest()}"
        self._working = set()
        self._install()

    def machine(self):
        databases.use("postgres")
        return (
            f"{os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GB, "
            f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, "
            f"PostgreSQL {fetch('SHOW server_version')[0][0]}, load {os.getloadavg()[0]:.1f}"
        )

    def built(self, size):
        """The name of a database with this many accounts and their history. Nothing changes it."""
        if not databases.exists(self.town):
            self._build(self.town, self._empty, town.make_history, self.town, *self._town_shape)
        name = f"{self.town}_as_{size}"
        if not databases.exists(name):
            self._build(name, self.town, multiply, size // self.town_size)
        return name

    @property
    def _town_shape(self):
        return self.town_size, self.months

    def fresh(self):
        """A new copy of the smaller size, where commands and workers will find it."""
        databases.clone(self.built(self.small))
        return SCRATCH

    def pilot(self):
        """An installation with a few accounts, as a utility has before it converts."""
        if not databases.exists(name := f"pilot_{_schema_digest()}"):
            self._build(name, self._empty, town.add_pilot)
        databases.clone(name)
        return SCRATCH

    def working(self, size):
        """The copy of this size that the parts share."""
        if (name := f"working_{size}") not in self._working:
            if size == self.large and not self._keeps:
                databases.rename(self.built(size), name)
            else:
                databases.clone(self.built(size), name)
            self._working.add(name)
        return name

    def tidy(self):
        for name in self._working if self._keeps else ():
            databases.drop(name)

    def stage(self, database, function, *arguments):
        connection.close()
        data = Postgres(environment.HOME).data
        server = psutil.Process(int((data / "postmaster.pid").read_text().split()[0]))
        others, peak = set(server.children()), 0
        with ProcessPoolExecutor(1, mp_context=get_context("fork")) as process:
            running = process.submit(_staged, database, function, arguments)
            while not wait([running], timeout=0.5).done:
                peak = max([peak, *map(peak_megabytes, set(server.children()) - others)])
        result, own, backend = running.result()
        return Outcome(result, own, max(peak, backend))

    def _install(self):
        if Postgres(environment.HOME).exists():
            embedded.start(environment.HOME, environment.embedded_servers())
            databases.use("postgres")
            databases.as_installed()
            if databases.exists(self._empty):
                return
            databases.clone("template0")
        create_installation(town.RULEBOOK)
        FILES.mkdir(exist_ok=True)
        databases.rename(SCRATCH, self._empty)

    def _build(self, name, source, function, *arguments):
        print(f"Building {name.replace('_' + _schema_digest(), '')}...", file=sys.stderr)
        with databases.in_haste():
            databases.clone(source)
            self.stage(SCRATCH, function, *arguments)
            databases.rename(SCRATCH, name)
        if self.small >= _LARGEST_TOWN:
            # Otherwise the disk would still be busy with this during the next measurement.
            os.sync()


def peak_megabytes(process=None):
    """The most that a process has had resident; where the system does not say, what it has now."""
    if process is None:
        whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        peak = max(resource.getrusage(each).ru_maxrss for each in whose)
        return round(peak * (1 if sys.platform == "darwin" else 1024) / 10**6)
    with suppress(OSError), open(f"/proc/{process.pid}/status") as status:  # noqa: PTH123
        for line in status:
            if line.startswith("VmHWM:"):
                return round(int(line.split()[1]) * 1024 / 10**6)
    with suppress(psutil.Error):
        return round(process.memory_info().rss / 10**6)
    return 0


def _staged(database, function, arguments):
    databases.use(database)
    result = function(*arguments)
    backend = peak_megabytes(psutil.Process(fetch("SELECT pg_backend_pid()")[0][0]))
    connection.close()
    return result, peak_megabytes(), backend


def _schema_digest():
    """So that databases kept from other models are not reused."""
    shapes = [
        (meta.db_table, [f.column for f in meta.concrete_fields], [i.name for i in meta.indexes])
        for meta in (model._meta for model in apps.get_models())
    ]
    return sha256(repr(sorted(shapes)).encode()).hexdigest()[:6]
