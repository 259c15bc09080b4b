from datetime import date

from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from billing.conversion.views import conversion_tabs
from billing.parallel import operations, queries, tasks
from billing.parallel.models import ParallelRun
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import csv_download, is_poll, paged, polled, refusals_as_messages


@requires(Permission.VIEW_BILLING)
def months(request: StaffRequest) -> HttpResponse:
    context = {"links": conversion_tabs(request), "months": queries.loaded_months()}
    return render(request, "billing/parallel/months.html", context)


@requires(Permission.RUN_BILLING)
@require_POST
def start(request: StaffRequest, year: int, month: int) -> HttpResponse:
    if not (1900 <= year <= 2200 and 1 <= month <= 12):
        raise Http404
    with refusals_as_messages(request):
        run = operations.start_comparison(billing_month=date(year, month, 1), by=request.user)
        tasks.dispatch(run.id)
        return redirect("parallel:run", run.id)
    return redirect("parallel:months")


@requires(Permission.VIEW_BILLING)
def result(request: StaffRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(ParallelRun, id=run_id)
    if is_poll(request):
        return polled(request, "billing/parallel/working.html", {"run": run}, run.is_working)
    groups = queries.groups(run) if run.finished_at else []
    asked = (request.GET.get("cause"), request.GET.get("group", ""))
    chosen = next((g for g in groups if (g.cause, g.group) == asked), groups[0] if groups else None)
    items = run.items.none()
    if chosen:
        items = run.items.filter(cause=chosen.cause, group=chosen.group)
    context = {
        "run": run,
        "causes": groups,
        "chosen": chosen,
        "page": paged(request, items.order_by("id"), size=20),
        "net": sum(group.difference for group in groups),
        "is_out_of_date": queries.is_out_of_date(run),
    }
    return render(request, "billing/parallel/run.html", context)


@requires(Permission.VIEW_BILLING)
def download(request: StaffRequest, run_id: int) -> StreamingHttpResponse:
    run = get_object_or_404(ParallelRun.objects.exclude(finished_at=None), id=run_id)
    name = f"parallel-{run.billing_month:%Y-%m}.csv"
    return csv_download(name, queries.COLUMNS, queries.table_rows(run.items.all()))
