from typing import Any

from meterbook.backups import pause
from meterbook.management.base import MeterbookCommand, Report


class Command(MeterbookCommand):
    help = "Let a restored installation run its nightly jobs, send messages and draw autopay."

    def run(self, **options: Any) -> Report:
        if pause.resume(by=None):
            return Report({"resumed": True}, "Resumed. Waiting work starts within ten minutes.")
        return Report({"resumed": False}, "This installation was not paused.")
