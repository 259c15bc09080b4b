"""Events for readers outside, who ask for all that came after the last one they saw.

Ids will not do, since a long transaction commits low ids late. So events are numbered after the
fact, by whoever reads them, and the work that publishes them pays nothing.
"""

from datetime import UTC
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Max, QuerySet

from core.db import fetch, take_turn
from core.events.models import Event

_BATCH = 5000
_NUMBER = """
    WITH waiting AS MATERIALIZED (
        SELECT id FROM core_event WHERE position IS NULL
        ORDER BY position, id LIMIT %s FOR NO KEY UPDATE SKIP LOCKED
    )
    UPDATE core_event SET position = %s + ranked.rank
    FROM (SELECT id, row_number() OVER (ORDER BY id) AS rank FROM waiting) AS ranked
    WHERE core_event.id = ranked.id RETURNING 1
"""


def event_types() -> list[str]:
    return sorted(settings.METERBOOK_HANDLERS)


def last_position() -> int:
    return Event.objects.aggregate(last=Max("position"))["last"] or 0


@transaction.atomic
def number_events() -> tuple[int, bool]:
    """Numbers a batch. Returns the last position, and whether more events may be waiting."""
    take_turn("numbering events")
    last = last_position()
    count = len(fetch(_NUMBER, [_BATCH, last]))
    return last + count, count == _BATCH


def events_between(after: int, through: int) -> QuerySet[Event]:
    return Event.objects.filter(position__gt=after, position__lte=through).order_by("position")


def as_message(event: Event) -> dict[str, Any]:
    about = {"account": event.account_id, "business_date": event.business_date.isoformat()}
    return {
        "id": event.position,
        "type": event.name,
        "timestamp": f"{event.created_at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}",
        "data": event.data | about,
    }
