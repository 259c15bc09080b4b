"""When a service or a line counts as idle, and what must come before its removal."""

from datetime import date, timedelta
from typing import Annotated, Literal

from pydantic import Field

from core.periods import add_months
from core.rulebook.schema import Dated, Section

Facility = Literal["service", "line"]

_Months = Annotated[int, Field(ge=1, le=240)]


class IdleFacilities(Dated):
    service_months: _Months
    line_months: _Months
    notice_months: _Months
    # A line's notice also goes to the owners next door, and says what replacing it would cost.
    tell_neighbors: bool = False
    estimate_replacement: bool = False
    # Someone who took service to save it, and then stopped, gets no second notice.
    notice_once: bool = False
    # Once a line's notice has run, service there pays the lesser of repair and replacement.
    later_pays_lesser_cost: bool = False
    # Whoever paid for the line loses their refunds when their service is removed.
    forfeits_advance: bool = False


IDLE_FACILITIES = Section("idle_facilities", IdleFacilities, noun="idle policy", required=False)
NOT_OFFERED = "This rulebook has no policy for idle services and lines."


def idle_as(
    policy: IdleFacilities, *, service_ended: date, line_used_until: date | None, today: date
) -> Facility | None:
    """`line_used_until` is None while any service on the same line goes on."""
    if line_used_until and add_months(line_used_until, policy.line_months) <= today:
        return "line"
    return "service" if add_months(service_ended, policy.service_months) <= today else None


def removal_date(policy: IdleFacilities, sent_date: date) -> date:
    """The first day after the notice's time has run."""
    return add_months(sent_date, policy.notice_months) + timedelta(days=1)
