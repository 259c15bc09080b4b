"""Beat's sign of life. It skips the queue, so a long bill run never looks like a dead beat."""

from datetime import datetime, timedelta

from django.utils import timezone

from core.models import Installation

_STOPPED_AFTER = timedelta(minutes=2)


def record() -> None:
    Installation.objects.update(beat_seen_at=timezone.now())


def state(seen_at: datetime | None, now: datetime) -> str:
    if seen_at is None:
        return "not_started"
    return "stopped" if now - seen_at > _STOPPED_AFTER else "ok"
