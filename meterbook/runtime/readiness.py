"""Check, before a command works, that there is an installation it can work on."""

from importlib.util import find_spec
from pkgutil import iter_modules

from django.apps import apps
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from core import installation
from core.errors import Refusal
from meterbook import environment
from meterbook.runtime import embedded
from meterbook.runtime.postgres import Postgres


def require_installation() -> None:
    """Start the embedded servers if need be, and refuse unless the database is usable."""
    open_existing_database()
    if pending_migrations():
        raise Refusal(
            "The database is from an older Meterbook. Run `meterbook upgrade`; it backs up first."
        )
    if not installation.is_installed():
        raise no_installation()
    environment.require_secrets()


def open_existing_database() -> None:
    if not (environment.DATABASE_URL or Postgres(environment.HOME).exists()):
        raise no_installation()
    open_database()
    if not has_tables():
        raise no_installation()


def open_database() -> None:
    embedded.start(environment.HOME, environment.embedded_servers())
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise unreachable_database(error) from None


def unreachable_database(error: Exception) -> Refusal:
    which = "The database in DATABASE_URL" if environment.DATABASE_URL else "The embedded database"
    cause = str(error).strip().partition("\n")[0].rstrip(".")
    return Refusal(f"{which} cannot be used: {cause}.")


def has_tables() -> bool:
    return "django_migrations" in connection.introspection.table_names()


def pending_migrations() -> list[str]:
    if set(MigrationRecorder(connection).applied_migrations()) == _migration_files():
        return []
    executor = MigrationExecutor(connection)
    loader = executor.loader
    known = {*loader.disk_migrations}
    known.update(*(migration.replaces for migration in loader.disk_migrations.values()))
    for app, name in loader.applied_migrations:
        if app in loader.migrated_apps and (app, name) not in known:
            raise Refusal(
                f"The database is from a newer Meterbook (it has the change {app}.{name}). "
                "Install that version or a later one."
            )
    return [str(migration) for migration, _ in executor.migration_plan(loader.graph.leaf_nodes())]


def _migration_files() -> set[tuple[str, str]]:
    """By their names alone, since every command asks and loading them is slow."""
    found = set()
    for app in apps.get_app_configs():
        package = MigrationLoader.migrations_module(app.label)[0]
        if package and (spec := find_spec(package)):
            modules = iter_modules(spec.submodule_search_locations or [])
            found |= {(app.label, module.name) for module in modules}
    return found


def require_broker() -> None:
    import redis  # Slow to import, and most commands never need it.

    url = environment.DJANGO_SETTINGS["METERBOOK_REDIS_URL"]
    try:
        with redis.Redis.from_url(url, socket_timeout=2, socket_connect_timeout=2) as client:
            client.ping()
    except redis.RedisError as error:
        which = "The broker in REDIS_URL" if environment.REDIS_URL else "The embedded broker"
        raise Refusal(f"{which} cannot be used: {str(error).rstrip('.')}.") from None


def no_installation() -> Refusal:
    where = "the database in DATABASE_URL" if environment.DATABASE_URL else environment.HOME.path
    return Refusal(
        f"There is no Meterbook installation in {where}. Create one with "
        "`meterbook init --rulebook NAME`, or look around first with `meterbook demo`."
    )
