"""Book a crew, and record that it has built the job."""

from datetime import date, timedelta

from accounts.identity.rules import one_line
from core.errors import Refusal
from core.models import User
from core.periods import Period, spoken
from engineering.orders import moving
from engineering.orders.blocking import refuse_if_blocked
from engineering.orders.models import WorkOrder
from engineering.orders.queries import rule_of
from engineering.orders.stages import Stage

MAX_DAYS = 120
_MAX_AHEAD = timedelta(days=730)


def book_crew(
    *,
    order: WorkOrder,
    crew: str,
    start_date: date,
    today: date,
    days: int = 1,
    by: User | None = None,
) -> WorkOrder:
    """Book the work for that many calendar days, or move its booking."""
    if not (crew := one_line(crew, "crew", 60)):
        raise Refusal("Name the crew.", field="crew")
    if not today <= start_date <= today + _MAX_AHEAD:
        raise Refusal("Choose a day from today to two years ahead.", field="start_date")
    if not 1 <= days <= MAX_DAYS:
        raise Refusal(f"Book from 1 to {MAX_DAYS} days.", field="days")
    work = Period(start_date, start_date + timedelta(days=days))
    with moving.changing(order, (Stage.SCHEDULING, Stage.CONSTRUCTION)):
        rule = rule_of(order)
        if start_date < (earliest := order.applied_date + timedelta(days=rule.notice_days or 0)):
            raise Refusal(
                f"The notice runs until {spoken(earliest)} ({rule.source}).", field="start_date"
            )
        refuse_if_blocked(order, today=today, work=work)
        known = WorkOrder.objects.filter(crew__iexact=crew).exclude(id=order.id).first()
        order.crew = known.crew if known else crew
        order.work_start_date, order.work_end_date = work.start, work.end
        text = f"{order.crew} is booked for {spoken(start_date)}"
        text += f", for {days} days." if days > 1 else "."
        moving.move(order, Stage.CONSTRUCTION, text, today=today, by=by)
    return order


def finish_construction(
    *,
    order: WorkOrder,
    today: date,
    built_date: date | None = None,
    note: str = "",
    by: User | None = None,
) -> WorkOrder:
    day, note = built_date or today, one_line(note, "note", 300)
    with moving.changing(order, (Stage.CONSTRUCTION,)):
        refuse_if_blocked(order, today=today)
        if not order.stage_date <= day <= today:
            raise Refusal(
                f"Choose a day from {spoken(order.stage_date)}, when it was booked, to today.",
                field="built_date",
            )
        order.built_date = day
        text = f"{order.crew} finished on {spoken(day)}. {note}".strip()
        moving.move_to_next(order, text, today=today, by=by)
    return order
