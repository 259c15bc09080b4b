"""The facts behind the home page: what needs attention."""

from datetime import date
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum
from django.db.models.expressions import RawSQL

from accounts.ledger.models import Entry
from accounts.ledger.rules import EntryKind
from billing.runs.listings import coming_cycles
from billing.runs.queries import open_reviews
from core.imports.models import Import
from core.installation import current_rulebook
from core.models import JobRun
from core.money import ZERO
from core.staff.access import StaffRequest
from meterbook.desk import recent
from meterbook.monitoring.troubles import standing

_SHOWN = 5


def exceptions(**_: Any) -> dict[str, Any]:
    counts = open_reviews().aggregate(
        held=Count("id", filter=Q(holds_bill=True)), others=Count("id", filter=Q(holds_bill=False))
    )
    held = list(open_reviews().filter(holds_bill=True)[:_SHOWN]) if counts["held"] else []
    return {"reviews": held, **counts}


def imports(**_: Any) -> dict[str, Any]:
    return {"uploads": list(import_history()[:_SHOWN])}


def recent_accounts(*, request: StaffRequest, **_: Any) -> dict[str, Any]:
    return {"matches": recent.accounts(request)}


def takings(*, request: StaffRequest, today: date, **_: Any) -> dict[str, Any]:
    taken = Entry.objects.filter(
        entry_date=today, kind=EntryKind.PAYMENT, posted_by=request.user, reversal=None
    )
    return taken.aggregate(count=Count("id"), total=Sum("debits", default=ZERO))


def cycles(*, today: date, **_: Any) -> dict[str, Any]:
    return {"cycles": coming_cycles(current_rulebook(), today)}


def jobs(**_: Any) -> dict[str, Any]:
    return {
        "through": standing().jobs_through_date,
        "results": list(job_results()[:3]),
    }


def import_history() -> QuerySet[Import]:
    """Newest first, with counts, and without the rejected rows, which may be many."""
    uploads = Import.objects.select_related("document", "created_by")
    return (
        uploads.defer("result", "document__content")
        .annotate(
            imported=RawSQL("(result ->> 'imported')::bigint", []),
            rejected=RawSQL("jsonb_array_length(result -> 'rejected')", []),
        )
        .order_by("-id")
    )


def job_results() -> QuerySet[JobRun]:
    """Newest first, leaving out jobs that had nothing to do."""
    results = JobRun.objects.exclude(status=JobRun.Status.DONE, summary="")
    return results.order_by("-business_date", "-id")
