from collections import Counter

from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from billing.bills.models import Bill
from billing.printing import documents, operations, queries, tasks
from billing.printing.models import PrintBatch
from billing.runs.models import BillRun
from core.documents import file_response
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import csv_download, paged, refusals_as_messages

_Status = PrintBatch.Status
_TONES = {
    _Status.WAITING: "info",
    _Status.FAILED: "error",
    _Status.READY: "success",
    _Status.OUTDATED: "warning",
}


@requires(Permission.VIEW_ACCOUNTS)
@require_safe
@never_cache
def bill_pdf(request: StaffRequest, bill_id: int) -> HttpResponse:
    bill = get_object_or_404(Bill, id=bill_id)
    with refusals_as_messages(request):
        return _pdf(documents.bill_file_name(bill), documents.bill_pdf(bill), inline=True)
    return redirect("desk:home")


@requires(Permission.VIEW_BILLING)
@require_safe
@never_cache
def run(request: StaffRequest, run_id: int) -> HttpResponse:
    bill_run = get_object_or_404(BillRun, id=run_id)
    batches = list(queries.batches().filter(run=bill_run))
    statuses = [_Status(batch.status) for batch in batches]  # type: ignore[attr-defined]
    counts, unbatched = Counter(statuses), queries.unbatched(bill_run).count()
    rows = [
        (batch, status.label, _TONES.get(status, "neutral"), status in operations.TO_MAKE_AGAIN)
        for batch, status in zip(batches, statuses, strict=True)
    ]
    context = {
        "run": bill_run,
        "page": paged(request, rows),
        "unbatched": unbatched,
        "emailed": queries.emailed(bill_run).count(),
        "bills": sum(batch.bill_count for batch in batches),
        "rendered": sum(batch.bill_count for batch in batches if batch.rendered_at),
        "pages": sum(batch.page_count or 0 for batch in batches if batch.rendered_at),
        "is_working": counts[_Status.WAITING] > 0,
        "has_outdated": counts[_Status.OUTDATED] > 0,
        "can_start": unbatched or any(counts[status] for status in operations.TO_MAKE_AGAIN),
        "kept_days": operations.KEPT_DAYS,
    }
    return render(request, "billing/printing/run.html", context)


@requires(Permission.RUN_BILLING)
@require_POST
def start(request: StaffRequest, run_id: int) -> HttpResponse:
    bill_run = get_object_or_404(BillRun, id=run_id)
    with refusals_as_messages(request):
        operations.start_printing(run=bill_run, by=request.user)
        tasks.dispatch(bill_run.print_batches.all())
    return redirect("printing:run", run_id)


@requires(Permission.RUN_BILLING)
@require_POST
def again(request: StaffRequest, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(PrintBatch, id=batch_id)
    with refusals_as_messages(request):
        operations.request_again(batch=batch, by=request.user)
        tasks.dispatch(PrintBatch.objects.filter(id=batch_id))
    return redirect("printing:run", batch.run_id)


@requires(Permission.VIEW_BILLING)
@require_safe
@never_cache
def batch_pdf(request: StaffRequest, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(PrintBatch, id=batch_id)
    with refusals_as_messages(request):
        return _pdf(queries.file_name(batch.run, batch.number), queries.batch_pdf(batch))
    return redirect("printing:run", batch.run_id)


@requires(Permission.VIEW_BILLING)
@require_safe
@never_cache
def manifest(request: StaffRequest, run_id: int) -> StreamingHttpResponse:
    bill_run = get_object_or_404(BillRun, id=run_id)
    rows = queries.manifest_rows(bill_run)
    return csv_download(queries.manifest_name(bill_run), queries.MANIFEST_COLUMNS, rows)


def _pdf(name: str, content: bytes, *, inline: bool = False) -> HttpResponse:
    return file_response(name=name, content=content, media_type="application/pdf", inline=inline)
