"""Preview a cycle, follow its run, and bill it."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import F, Sum
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from billing.bills.exports import COLUMNS, bill_rows
from billing.bills.models import Bill
from billing.rating.schema import RATES
from billing.runs import cycles, listings, operations, queries, tasks
from billing.runs.forms import BillForm, PreviewForm
from billing.runs.models import BillRun
from billing.runs.outcomes import Outcome
from billing.runs.reviews import date_for_the_rest
from core import clock
from core.errors import Refusal
from core.installation import current_rulebook
from core.periods import spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.templatetags.formats import counted
from core.web import pages
from core.web.pages import Link, form_page, paged, posted, refusals_as_messages

_RUNS_PER_PAGE = 20
_EXCEPTIONS_SHOWN = 10


@requires(Permission.VIEW_BILLING)
def run_list(request: StaffRequest) -> HttpResponse:
    rulebook, today = current_rulebook(), clock.today()
    context = {
        "cycles": listings.coming_cycles(rulebook, today),
        "missed": listings.missed_cycles(rulebook, today),
        "page": paged(request, listings.runs(), size=_RUNS_PER_PAGE),
    }
    return render(request, "billing/runs.html", context)


@requires(Permission.RUN_BILLING)
def preview(request: StaffRequest) -> HttpResponse:
    coming = listings.coming_cycles(current_rulebook(), clock.today())
    return form_page(
        request,
        PreviewForm(posted(request), cycles=coming),
        title="Preview a cycle",
        intro="A preview prices every service and lists the exceptions. It bills nobody.",
        submit="Start preview",
        back=Link("Bill runs", reverse("runs:list")),
        act=lambda data: _start(request, data["cycle"], data["bill_date"], is_preview=True),
    )


@requires(Permission.RUN_BILLING)
@require_POST
def preview_again(request: StaffRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(BillRun, id=run_id)
    with refusals_as_messages(request):
        _start(request, run.cycle, date_for_the_rest(run, today=clock.today()), is_preview=True)
    return redirect("runs:run", run.id)


@requires(Permission.RUN_BILLING)
def bill(request: StaffRequest, run_id: int) -> HttpResponse:
    run, today = get_object_or_404(BillRun, id=run_id), clock.today()
    rule = current_rulebook().get(cycles.CYCLES, today, run.cycle)
    ready, offered_date = listings.ready(run), date_for_the_rest(run, today=today)
    scheduled_date = rule.scheduled_bill_date(run.read_date)
    due_date, usual_due_date = (
        cycles.occasion(current_rulebook(), run.cycle, day).due_date
        for day in (offered_date, scheduled_date)
    )

    def act(data: dict[str, Any]) -> str:
        bill_date = data["bill_date"]
        operations.refuse_future_bills(bill_date=bill_date, today=today)
        if cycles.occasion(current_rulebook(), run.cycle, bill_date).read_date != run.read_date:
            raise Refusal(
                f"That date belongs to another run. This one's is from {spoken(run.read_date)} "
                f"and before {spoken(rule.read_date_after(run.read_date))}.",
                field="bill_date",
            )
        return _start(request, run.cycle, bill_date, is_preview=False)

    return form_page(
        request,
        BillForm(posted(request), initial={"bill_date": offered_date}),
        title=f"Bill cycle {run.cycle} for {run.billing_month:%B %Y}",
        intro="Issued bills post to the ledger and cannot be edited. Nobody is billed twice.",
        submit=f"Bill {counted(ready.accounts, 'account')}" if ready.accounts else "Bill",
        back=run_link(run),
        act=act,
        template="billing/run_confirm.html",
        context={
            "ready": ready,
            "outcomes": listings.standing(run),
            "estimates": queries.open_reviews().filter(run=run, concern="estimated").count(),
            "scheduled_date": scheduled_date,
            "due_date": due_date,
            "is_short_notice": (due_date - today) * 2 < usual_due_date - scheduled_date,
        },
    )


@requires(Permission.RUN_BILLING)
@require_POST
def resume(request: StaffRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(BillRun, id=run_id)
    with refusals_as_messages(request):
        for run_pass in listings.unfinished_passes(run):
            tasks.dispatch(run_pass)
        messages.success(request, "The unfinished accounts are back in the job queue.")
    return redirect("runs:run", run.id)


@requires(Permission.VIEW_BILLING)
def summary(request: StaffRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(BillRun, id=run_id)
    if pages.is_poll(request):
        working = _working(run)
        return pages.polled(request, "billing/run_progress.html", working, "progress" in working)
    rulebook, rows = current_rulebook(), queries.totals_by_rate(run, as_it_stands=True)
    names = {row.rate: rulebook.versions(RATES, row.rate)[-1].name for row in rows}
    passes = run.passes.select_related("started_by").annotate(
        bills=Sum("chunks__bills", default=0), total=Sum("chunks__total", default=0)
    )
    return _run_page(
        request,
        run,
        "billing/run_summary.html",
        rates=[(names[row.rate], row) for row in rows],
        services=sum(row.services for row in rows),
        kwh=sum(row.kwh or 0 for row in rows),
        amount=sum(row.amount or 0 for row in rows),
        reviews=queries.open_reviews().filter(run=run, holds_bill=True)[:_EXCEPTIONS_SHOWN],
        passes=passes.order_by("-id")[:_EXCEPTIONS_SHOWN],
    )


@requires(Permission.VIEW_BILLING)
def exceptions(request: StaffRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(BillRun, id=run_id)
    page = paged(request, queries.open_reviews().filter(run=run))
    return _run_page(request, run, "billing/run_exceptions.html", page=page)


@requires(Permission.VIEW_BILLING)
def services(request: StaffRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(BillRun, id=run_id)
    items = run.items.select_related("service__account__customer", "service__point__location")
    items = items.annotate(is_billed_later=queries.billed_later(run))
    if (outcome := request.GET.get("outcome")) in list(Outcome):
        items = items.filter(outcome=outcome, is_billed_later=False)
    elif outcome == "billed_later":
        items = items.filter(is_billed_later=True)
    page = paged(request, items.order_by("service__account__number", "service"))
    return _run_page(request, run, "billing/run_services.html", page=page, choices=list(Outcome))


@requires(Permission.VIEW_BILLING)
def bills(request: StaffRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(BillRun, id=run_id)
    issued = run.bills.select_related("account__customer", "entry__reversal", "replacement")
    issued = issued.defer("copy", "replacement__copy").annotate(is_final=F("copy__is_final"))
    page = paged(request, issued.order_by("account__number", "id"))
    return _run_page(request, run, "billing/run_bills.html", page=page)


@requires(Permission.VIEW_BILLING)
def export(request: StaffRequest, run_id: int) -> StreamingHttpResponse:
    run = get_object_or_404(BillRun, id=run_id)
    name = f"bills-cycle-{run.cycle}-{run.billing_month:%Y-%m}.csv"
    return pages.csv_download(name, COLUMNS, bill_rows(Bill.objects.filter(run=run)))


def run_link(run: BillRun) -> Link:
    return Link(f"Cycle {run.cycle}, {run.billing_month:%B %Y}", reverse("runs:run", args=[run.id]))


def _start(request: StaffRequest, cycle: str, bill_date: date, *, is_preview: bool) -> str:
    run_pass = operations.start_pass(
        cycle=cycle, bill_date=bill_date, is_preview=is_preview, by=request.user
    )
    with refusals_as_messages(request):
        tasks.dispatch(run_pass)
    return run_link(run_pass.run).url


def _working(run: BillRun) -> dict[str, Any]:
    run_pass = listings.unfinished_passes(run).last()
    if run_pass is None:
        return {"run": run}
    return {
        "run": run,
        "run_pass": run_pass,
        "progress": queries.progress(run_pass),
        "is_stalled": listings.is_stalled(run_pass, now=clock.now()),
    }


def _run_page(request: HttpRequest, run: BillRun, template: str, **context: Any) -> HttpResponse:
    outcomes, billed = listings.standing(run), listings.billed(run)
    tabs = [
        ("Summary", "runs:run", None),
        ("Exceptions", "runs:exceptions", queries.open_reviews().filter(run=run).count()),
        ("Bills", "runs:bills", billed.accounts),
        ("Services", "runs:services", None),
    ]
    links = [
        Link(label, url := reverse(name, args=[run.id]), url == request.path, count=count)
        for label, name, count in tabs
    ]
    frame = {"outcomes": outcomes, "billed": billed, "ready": listings.ready(run), "links": links}
    return render(request, template, {**_working(run), **frame, **context})
