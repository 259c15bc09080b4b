"""What finished work changes on a service that was already there."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from accounts.orders.operations import raise_order
from accounts.orders.routine import EXCHANGE
from accounts.services.models import Service, ServiceTerms
from billing.runs.terms import rating_terms
from billing.terms import queries
from billing.terms.operations import change_terms
from engineering.orders.models import WorkOrder


def terms_from(service: Service, day: date) -> list[ServiceTerms]:
    """Those in force on the day, and every later change on file."""
    return [row for row in queries.history(service) if row.end_date is None or row.end_date > day]


def first_unbilled(service: Service, day: date) -> date:
    """Bills already made stand."""
    return max(day, queries.billed_to(service))


def change_from(
    service: Service, day: date, changes: Mapping[str, Any], *, reason: str, rate: str = ""
) -> None:
    """Change these fields of Terms for good, so that no change on file undoes them."""
    for row in terms_from(service, day):
        change_terms(
            service=service,
            start_date=max(day, row.start_date),
            rate=rate or row.rate,
            terms=replace(rating_terms(row), **changes),
            reason=reason[:250],
            by=None,
        )


def order_exchange(order: WorkOrder, instructions: str, *, today: date) -> None:
    raise_order(
        kind=EXCHANGE.code,
        key=f"meter-for:{order.subject}",
        service=order.service,
        subject=order.subject,
        instructions=instructions,
        today=today,
    )
