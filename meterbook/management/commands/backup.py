from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from meterbook import environment
from meterbook.backups import files, operations
from meterbook.backups.models import Backup
from meterbook.management.base import MeterbookCommand, Report
from meterbook.runtime import readiness


class Command(MeterbookCommand):
    help = "Copy the whole installation, with its keys, to one file. The office can keep working."
    needs_installation = False  # The usual check refuses an older database.

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path)

    def run(self, **options: Any) -> Report:
        path = options["file"].resolve()
        readiness.open_existing_database()
        is_current = not readiness.pending_migrations()
        files.write_backup(path)
        if is_current:
            operations.record(path=path, kind=Backup.Kind.COMMAND)
        size, is_encrypted = path.stat().st_size, bool(environment.backup_passphrase())
        advice = (
            "It is encrypted. Keep it on another machine, and its passphrase somewhere else."
            if is_encrypted
            else "It holds the keys and every customer's details. Keep it private, on another "
            "machine."
        )
        return Report(
            {"file": str(path), "bytes": size, "encrypted": is_encrypted},
            f"Backed up to {path} ({size / 10**6:,.1f} MB).\n{advice}",
        )
