from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from core.errors import Refusal
from meterbook.backups import files, operations
from meterbook.backups.models import Backup
from meterbook.management.base import MeterbookCommand, Report
from meterbook.runtime.new_sections import new_sections
from meterbook.runtime.setup import upgrade_installation

_DONE = "The database is up to date."


class Command(MeterbookCommand):
    help = "Back up, then bring the database up to date, after installing a newer Meterbook."
    needs_installation = False  # The usual check refuses an older database.
    _backup: Path | None = None

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--no-backup", action="store_true", help="if you have just made one")

    def run(self, **options: Any) -> Report:
        applied = upgrade_installation(first=None if options["no_backup"] else self._back_up)
        if not applied:
            return Report({"applied": applied}, _DONE)
        if self._backup:
            operations.record(path=self._backup, kind=Backup.Kind.UPGRADE)
        new = new_sections()
        data = {
            "applied": applied,
            "backup": self._backup and str(self._backup),
            "new_sections": new.names,
        }
        lines = [*(f"Applied {name}" for name in applied), _DONE, *new.advice]
        return Report(data, "\n".join(lines))

    def _back_up(self) -> None:
        try:
            files.write_backup(path := files.stamped(Backup.Kind.UPGRADE))
        except Refusal as refusal:
            raise Refusal(
                f"{refusal} Nothing was upgraded. If you have a backup already, add --no-backup."
            ) from None
        self._backup = path
        # Said at once, since it is most needed when the rest fails.
        self.stderr.write(f"Backed up to {path}.", style_func=str)
