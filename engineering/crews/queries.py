"""Who is building what, day by day."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import QuerySet

from core.periods import Period
from engineering.orders.models import WorkOrder
from engineering.orders.queries import Row, rows, work_orders
from engineering.orders.stages import Stage


@dataclass(frozen=True, slots=True)
class Week:
    days: list[date]
    # Each crew's jobs on each of the days.
    crews: dict[str, list[list[Row]]]


def booked(period: Period) -> QuerySet[WorkOrder]:
    orders = work_orders().filter(work_start_date__lt=period.end, work_end_date__gt=period.start)
    return orders.exclude(stage=Stage.CANCELLED).order_by("crew", "work_start_date", "id")


def week_of(day: date, *, today: date) -> Week:
    monday = day - timedelta(days=day.weekday())
    days = [monday + timedelta(days=n) for n in range(7)]
    crews: dict[str, list[list[Row]]] = defaultdict(lambda: [[] for _ in days])
    for row in rows(booked(Period(monday, monday + timedelta(days=7))), today=today):
        order = row.order
        assert order.work_start_date
        assert order.work_end_date
        for jobs, each in zip(crews[order.crew], days, strict=True):
            if order.work_start_date <= each < order.work_end_date:
                jobs.append(row)
    return Week(days, dict(crews))


def clashes(order: WorkOrder) -> list[WorkOrder]:
    """The crew's other unfinished jobs on the same days."""
    if not (order.work_start_date and order.work_end_date):
        return []
    others = booked(Period(order.work_start_date, order.work_end_date)).exclude(id=order.id)
    return list(others.filter(crew=order.crew, stage=Stage.CONSTRUCTION))


def crew_names() -> list[str]:
    named = WorkOrder.objects.exclude(crew="").values_list("crew", flat=True)
    return list(named.distinct().order_by("crew")[:50])
