"""The time where the utility is. Only entry points (views, tasks, commands) call this."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime

from core.installation import current_rulebook
from core.utility import time_zone

_stopped: ContextVar[datetime | None] = ContextVar("stopped_clock", default=None)


def now() -> datetime:
    return _stopped.get() or datetime.now(time_zone(current_rulebook()))


def today() -> date:
    return now().date()


@contextmanager
def stopped_at(moment: datetime) -> Iterator[None]:
    """For playing a past day, when a guard or an event's handler asks the time."""
    token = _stopped.set(moment)
    try:
        yield
    finally:
        _stopped.reset(token)
