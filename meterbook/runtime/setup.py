"""Create an installation, and bring an older one's database up to date."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.exceptions import MigrationSchemaMissing

from core import installation
from core.errors import Refusal
from core.rulebook.loading import load, locate
from meterbook import environment, wiring
from meterbook.runtime import readiness, schema
from meterbook.runtime.home import Secrets

_SCHEMA_LOCK = int.from_bytes(b"mtrbook!")


def create_installation(rulebook_name_or_folder: str, *, is_demo: bool = False) -> None:
    """All or nothing: after a refusal or a crash it can simply be run again."""
    rulebook = load(locate(rulebook_name_or_folder), wiring.RULEBOOK_SECTIONS)
    environment.HOME.create()
    readiness.open_database()
    with changing_schema(), transaction.atomic():
        if readiness.has_tables():
            _refuse_unless_empty()
        else:
            _create_tables()
        ensure_secrets()
        installation.install(rulebook=rulebook, is_demo=is_demo)


def upgrade_installation(*, first: Callable[[], None] | None = None) -> list[str]:
    """Apply the pending migrations and return their names. `first` runs only if there are any."""
    readiness.open_existing_database()
    with changing_schema():
        pending = readiness.pending_migrations()
        if pending:
            if first:
                first()
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    return pending


@contextmanager
def changing_schema() -> Iterator[None]:
    """One at a time, even from different machines."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_SCHEMA_LOCK])
    try:
        yield
    finally:
        if connection.is_usable():
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [_SCHEMA_LOCK])


def _refuse_unless_empty() -> None:
    where = "The database in DATABASE_URL" if environment.DATABASE_URL else environment.HOME.path
    if readiness.pending_migrations():
        raise Refusal(
            f"{where} already holds the tables of an older Meterbook or of another program. "
            "Run `meterbook upgrade` if they are Meterbook's; `init` needs an empty database."
        )
    if installation.is_installed():
        raise Refusal(
            f"{where} already holds a Meterbook installation, and nothing was changed. "
            "For a second one, choose another METERBOOK_HOME or database."
        )


def _create_tables() -> None:
    try:
        schema.create()
    except MigrationSchemaMissing:
        raise Refusal(
            "The database user may not create tables. Make that user the database's owner."
        ) from None


def ensure_secrets() -> None:
    if environment.secrets() is None:
        environment.HOME.write_secrets(Secrets.generate())
    # This process began without them.
    for name, value in environment.secret_settings().items():
        setattr(settings, name, value)
