"""Put a backup into an empty installation: all of it, or none."""

from dataclasses import dataclass
from pathlib import Path

from django.db import connection
from django.db.migrations.loader import MigrationLoader

from core.db import fetch
from core.errors import Refusal
from core.models import Installation
from meterbook import environment
from meterbook.backups import archive, client, pause
from meterbook.backups.models import Backup
from meterbook.runtime import readiness, setup, supervision
from meterbook.runtime.home import Secrets

# What `init` and an idle `serve` fill, with nothing that a person has entered.
_FILLED_UNASKED = {
    "auth_permission",
    "core_installation",
    "core_jobrun",
    "core_ruleversion",
    "django_content_type",
    "django_migrations",
    "django_session",
    "meterbook_alert",
    "meterbook_backup",
    "pghistory_context",
}
_OWN_FUNCTIONS = """
    SELECT oid::regprocedure::text FROM pg_proc
    WHERE pronamespace = current_schema()::regnamespace
      AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = pg_proc.oid AND deptype = 'e')
"""


@dataclass(frozen=True, slots=True)
class Restored:
    manifest: archive.Manifest
    applied: list[str]


def restore_installation(path: Path) -> Restored:
    with archive.opened(path, passphrase=environment.backup_passphrase()) as backup:
        manifest = backup.manifest
        _refuse_newer(path, manifest)
        earlier_keys = environment.secrets()
        if earlier_keys not in (backup.keys, environment.HOME.read_secrets()):
            raise Refusal(
                f"METERBOOK_SECRET_KEY and METERBOOK_ENCRYPTION_KEY are not the keys in {path}. "
                "Unset them to restore it; its keys are then put in secrets.json."
            )
        environment.HOME.create()
        readiness.open_database()
        with setup.changing_schema():
            clearing = _clearing()
            if (server := client.server_version()) < manifest.postgresql:
                raise Refusal(
                    f"{path} is from PostgreSQL {manifest.postgresql}, and cannot go into the "
                    f"older {server}. Use a newer server."
                )
            client.find(at_least=manifest.pg_dump).load(
                backup.database,
                first=clearing,
                last=pause.MARK,
                before_commit=lambda: _adopt(backup.keys, earlier_keys),
            )
            setup.ensure_secrets()
            applied = setup.upgrade_installation()
    # These describe processes of the installation that was copied.
    Installation.objects.update(beat_seen_at=None)
    Backup.objects.filter(status=Backup.Status.WORKING).delete()
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return Restored(manifest, applied)


def _refuse_newer(path: Path, manifest: archive.Manifest) -> None:
    loader = MigrationLoader(None)
    for app, name in manifest.migrations:
        if app in loader.migrated_apps and (app, name) not in loader.disk_migrations:
            raise Refusal(
                f"{path} is from a newer Meterbook, {manifest.meterbook} (it has the change "
                f"{app}.{name}). Install that version or a later one."
            )


def _clearing() -> str:
    """The SQL that removes what `init` made. Refuses if there is anything more than that."""
    if not (tables := connection.introspection.table_names()):
        return ""
    quoted = {table: connection.ops.quote_name(table) for table in tables}
    tests = [f"EXISTS (SELECT FROM {quoted[t]})" for t in tables if t not in _FILLED_UNASKED]
    tests.append("(SELECT count(DISTINCT added_at) > 1 FROM core_ruleversion)")
    if "core_ruleversion" not in tables or fetch(f"SELECT {' OR '.join(tests)}")[0][0]:
        where = (
            "The database in DATABASE_URL" if environment.DATABASE_URL else environment.HOME.path
        )
        raise Refusal(
            f"{where} is not empty, and nothing was changed. A backup is restored only into an "
            "empty installation: choose another METERBOOK_HOME or database."
        )
    if supervision.is_serving(environment.HOME):
        raise Refusal("Meterbook is serving this installation. Run `meterbook stop` first.")
    drops = [f"DROP TABLE {', '.join(quoted.values())} CASCADE;"]
    drops += (f"DROP FUNCTION IF EXISTS {name};" for (name,) in fetch(_OWN_FUNCTIONS))
    return "\n".join(drops)


def _adopt(keys: Secrets, earlier: Secrets | None) -> None:
    """Before the commit, so that there is never a database without its keys."""
    if keys == earlier:
        return
    file = environment.HOME.secrets_file
    if earlier:
        # They may be the only copy, and belong to a database that is somewhere else.
        file.replace(file.with_name(f"secrets-replaced-{file.stat().st_mtime_ns}.json"))
    environment.HOME.write_secrets(keys)
