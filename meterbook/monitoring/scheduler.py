import logging
import time
from typing import Any

from celery import beat
from django.db import Error, connection

_PULSE_SECONDS = 20
_log = logging.getLogger(__name__)


class Scheduler(beat.Scheduler):
    """It needs no file to remember by, since the daily job catches up from the database."""

    _next_pulse = 0.0

    def tick(self, *args: Any, **kwargs: Any) -> Any:
        from meterbook.monitoring import pulse  # Celery may import this before Django is ready.

        if time.monotonic() >= self._next_pulse:
            self._next_pulse = time.monotonic() + _PULSE_SECONDS
            try:
                pulse.record()
            except Error as error:
                _log.warning("Beat could not record that it is running: %s", error)
                connection.close()
        return min(super().tick(*args, **kwargs), _PULSE_SECONDS)
