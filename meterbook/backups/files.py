"""Copy the installation to a file. No model is used, since the tables may be older than ours."""

from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings

from core.db import fetch
from core.errors import Refusal
from meterbook import __version__, environment
from meterbook.backups import archive, client

_MIN_PASSPHRASE = 16


def write_backup(path: Path) -> None:
    passphrase = environment.backup_passphrase()
    if 0 < len(passphrase) < _MIN_PASSPHRASE:
        raise Refusal(f"The backup passphrase must be at least {_MIN_PASSPHRASE} characters.")
    environment.require_secrets()
    keys, server = environment.secrets(), client.server_version()
    assert keys
    programs = client.find(at_least=server)
    manifest = archive.Manifest(
        meterbook=__version__,
        made_at=datetime.now(UTC),
        postgresql=server,
        pg_dump=programs.version,
        migrations=fetch("SELECT app, name FROM django_migrations ORDER BY id"),
    )
    archive.write(path, manifest=manifest, keys=keys, dump=programs.dump, passphrase=passphrase)


def in_backup_folder(name: str) -> Path:
    folder = Path(settings.METERBOOK_BACKUPS["folder"])
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise Refusal(
            f"{folder} cannot hold backups: {error.strerror}. Set METERBOOK_BACKUP_FOLDER to a "
            "folder that Meterbook can write to."
        ) from None
    return folder / f"{name}.backup"


def stamped(kind: str) -> Path:
    return in_backup_folder(f"{kind}-{datetime.now(UTC):%Y-%m-%d-%H%M%S}Z")
