"""Facts flow up as events. meterbook/wiring.py lists each one's handlers.

A handler takes a list of events and runs in the publisher's transaction, under its locks. If it
fails, only its own work is undone, and it is tried again later.
"""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils.module_loading import import_string

from core.db import copy_in, reserve_ids
from core.events.models import Event

_log = logging.getLogger(__name__)
_waiting: ContextVar[list[int] | None] = ContextVar("events waiting", default=None)


@dataclass(frozen=True, slots=True)
class Fact:
    name: str
    account_id: int | None
    business_date: date
    # Ids, and figures that handlers will read back as strings.
    data: dict[str, Any] = field(default_factory=dict)


def publish(*facts: Fact) -> None:
    if not facts:
        return
    rows: list[dict[str, Any]] = [
        {
            "id": id,
            "name": fact.name,
            "account_id": fact.account_id,
            "business_date": fact.business_date,
            "data": fact.data,
            "unhandled": list(settings.METERBOOK_HANDLERS[fact.name]),
        }
        for id, fact in zip(reserve_ids(Event, len(facts)), facts, strict=True)
    ]
    outer = _waiting.get()
    with operation() if outer is None else nullcontext(outer) as waiting:
        copy_in(Event, rows)
        waiting += (row["id"] for row in rows if row["unhandled"])


@contextmanager
def operation() -> Iterator[list[int]]:
    """A transaction whose events are handled at its end, once all that it changes is saved."""
    if (waiting := _waiting.get()) is not None:
        with transaction.atomic():
            yield waiting
        return
    waiting = []
    token = _waiting.set(waiting)
    try:
        with transaction.atomic():
            yield waiting
            while waiting:
                ids, waiting[:] = waiting[:], []
                # Read back, because a part of the operation may have been rolled back.
                _handle(list(Event.objects.filter(id__in=ids).order_by("id")))
    finally:
        _waiting.reset(token)


def unhandled() -> list[Event]:
    return list(Event.objects.exclude(unhandled=[]).order_by("id")[:1000])


def retry(event: Event) -> None:
    """The caller holds the lock of the event's account, as its publisher did."""
    with operation():
        _handle(list(Event.objects.select_for_update().filter(id=event.id)))


def _handle(events: Sequence[Event]) -> None:
    by_handler = defaultdict(list)
    for event in events:
        for path in event.unhandled:
            by_handler[path].append(event)
    failed = set()
    for path, its_events in by_handler.items():
        try:
            with transaction.atomic():
                import_string(path)(its_events)
        except Exception:
            if settings.METERBOOK_STRICT_EVENTS:
                raise
            _log.exception("%s failed and will be tried again", path)
            failed.add(path)
    # Each event is written once, however many handlers it has.
    by_remainder = defaultdict(list)
    for event in events:
        by_remainder[tuple(path for path in event.unhandled if path in failed)].append(event.id)
    for remainder, ids in by_remainder.items():
        Event.objects.filter(id__in=ids).update(unhandled=list(remainder))
