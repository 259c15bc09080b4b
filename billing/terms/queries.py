from collections.abc import Sequence
from datetime import date
from hashlib import sha256

from django.db.models import Max

from accounts.services.models import Service, ServiceTerms
from billing.bills.models import BilledPeriod
from billing.runs.terms import rating_terms
from core.sharing import shared


def billed_to(service: Service) -> date:
    periods = BilledPeriod.objects.filter(service=service, cancelled=False)
    latest: date = periods.aggregate(end=Max("end_date", default=service.start_date))["end"]
    return max(latest, service.start_date)


@shared
def history(service: Service) -> list[ServiceTerms]:
    """Oldest first."""
    rows = ServiceTerms.objects.filter(service=service).select_related("set_by")
    return list(rows.order_by("start_date", "id"))


def in_force_on(rows: Sequence[ServiceTerms], day: date) -> ServiceTerms:
    return next((row for row in reversed(rows) if row.start_date <= day), rows[0])


def version(rows: Sequence[ServiceTerms]) -> str:
    """Changes whenever the terms do, so that one clerk cannot undo another's work unseen."""
    facts = [(row.start_date, row.rate, rating_terms(row)) for row in rows]
    return sha256(repr(facts).encode()).hexdigest()[:16]


def billed_from(service: Service, start_date: date, end_date: date | None) -> list[BilledPeriod]:
    """The live billed periods that begin within those dates, and so took their terms from them."""
    periods = BilledPeriod.objects.filter(
        service=service,
        cancelled=False,
        bill__isnull=False,
        start_date__gte=start_date,
        start_date__lt=end_date or date.max,
    )
    return list(periods.select_related("bill").order_by("start_date"))
