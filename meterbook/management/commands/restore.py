from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from meterbook.backups.pause import BEFORE_RESUMING
from meterbook.backups.restoring import restore_installation
from meterbook.management.base import MeterbookCommand, Report
from meterbook.runtime.new_sections import new_sections


class Command(MeterbookCommand):
    help = "Put a backup into an empty installation. It stays paused until `meterbook resume`."
    needs_installation = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path)

    def run(self, **options: Any) -> Report:
        restored = restore_installation(options["file"])
        made_at = restored.manifest.made_at
        lines = [
            f"Restored the backup of {made_at:%Y-%m-%d %H:%M} UTC.",
            *(f"Applied {name}" for name in restored.applied),
            *(new_sections().advice if restored.applied else ()),
            "Check it with `meterbook audit`.",
            "",
            "This copy is paused: it starts no nightly jobs, sends nothing and draws no autopay.",
            "If it is only a trial, leave it so. To put it in use:",
            *(f"  - {step}" for step in BEFORE_RESUMING),
            "  - Then run `meterbook resume`.",
        ]
        data = {
            "file": str(options["file"]),
            "made_at": made_at,
            "applied": restored.applied,
            "paused": True,
        }
        return Report(data, "\n".join(lines))
