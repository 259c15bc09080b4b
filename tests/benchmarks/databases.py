"""The scratch server's databases. A measurement works on a file-by-file copy of a built one."""

from contextlib import contextmanager

from django.db import connection

from core.db import fetch
from meterbook import environment

FILES = environment.HOME.path / "files"
# The one that commands and workers use.
SCRATCH = connection.settings_dict["NAME"]


def use(name):
    connection.close()
    connection.settings_dict["NAME"] = name
    connection.ensure_connection()


def exists(name):
    use("postgres")
    return bool(fetch("SELECT 1 FROM pg_database WHERE datname = %s", [name]))


def drop(name):
    use("postgres")
    execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


def clone(source, name=SCRATCH):
    drop(name)
    execute(f"CREATE DATABASE {name} TEMPLATE {source} STRATEGY FILE_COPY")
    use(name)


def rename(source, name):
    drop(name)
    execute(f"ALTER DATABASE {source} RENAME TO {name}")


def configure(**settings):
    """None puts a setting back."""
    for name, value in settings.items():
        execute(f"ALTER SYSTEM SET {name} = {'DEFAULT' if value is None else repr(value)}")
    execute("SELECT pg_reload_conf()")


_HASTE = {"fsync": "off", "full_page_writes": "off", "max_wal_size": "8GB", "autovacuum": "off"}


@contextmanager
def in_haste():
    """For building, which is not measured."""
    configure(**_HASTE)
    try:
        yield
    finally:
        use("postgres")
        execute("CHECKPOINT")
        as_installed()


def as_installed():
    configure(**dict.fromkeys(_HASTE))


def execute(statement, parameters=None):
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
