"""The audit, the nightly jobs and the rulebook."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from billing.runs.listings import coming_cycles
from core import clock
from core.calendars import CALENDAR
from core.installation import current_rulebook
from core.models import Installation, JobRun
from core.permissions import Permission
from core.rulebook.loading import assumptions
from core.staff.access import StaffRequest, requires
from core.web.pages import Link, paged
from meterbook.audit import CHECKS, run_audit
from meterbook.backups import operations as backups
from meterbook.daily import JOBS
from meterbook.desk.home_panels import job_results
from meterbook.desk.rate_sheets import rate_sheets
from meterbook.desk.rule_sheets import rule_sheet
from meterbook.monitoring import views as monitoring
from meterbook.monitoring.alerts import recipients
from meterbook.monitoring.troubles import TITLES

_RULEBOOK_TABS = {
    "Rates": "desk:rates",
    "Cycles": "desk:cycles",
    "Every rule": "desk:rules",
    "Assumed values": "desk:assumed",
}


@requires(Permission.VIEW_AUDIT)
def audit(request: StaffRequest) -> HttpResponse:
    # It reads every entry and bill, so merely opening the page does not start it.
    if request.method != "POST":
        checks = sorted(CHECKS, key=lambda check: check.guarantee)
        return render(request, "desk/audit.html", {"checks": checks})
    verdicts = run_audit()
    failed = sum(bool(verdict.problems) for verdict in verdicts)
    context = {"checks": verdicts, "failed": failed, "checked_at": clock.now()}
    return render(request, "desk/audit.html", context)


@requires(Permission.VIEW_BILLING)
def jobs(request: StaffRequest) -> HttpResponse:
    page = paged(request, job_results())
    names = [*(job.name for job in JOBS), backups.JOB]
    runs = JobRun.objects.filter(job__in=names).order_by("job", "-business_date").distinct("job")
    latest = {run.job: run for run in runs}
    context = {
        "page": page,
        "results": [(result, TITLES.get(result.job, result.job)) for result in page],
        "jobs": [(TITLES[name], latest.get(name)) for name in names],
        "links": monitoring.job_tabs(request),
        "panel": monitoring.home_panel(),
        "recipients": recipients(),
        "sends_email": settings.METERBOOK_SENDS_EMAIL,
        "through": Installation.objects.get().jobs_through_date,
        "start_time": current_rulebook().get(CALENDAR, clock.today()).nightly_jobs_at,
    }
    return render(request, "desk/jobs.html", context)


@requires(Permission.VIEW_ACCOUNTS)
def rates(request: StaffRequest) -> HttpResponse:
    return _rulebook_page(request, "rates", rate_sheets(current_rulebook(), clock.today()))


@requires(Permission.VIEW_ACCOUNTS)
def cycles(request: StaffRequest) -> HttpResponse:
    coming = coming_cycles(current_rulebook(), clock.today())
    return _rulebook_page(request, "cycles", sorted(coming, key=lambda cycle: cycle.code))


@requires(Permission.VIEW_ACCOUNTS)
def rules(request: StaffRequest) -> HttpResponse:
    sheet = rule_sheet(current_rulebook(), request.GET.get("section", ""), clock.today())
    return _rulebook_page(request, "rules", sheet)


@requires(Permission.VIEW_ACCOUNTS)
def assumed(request: StaffRequest) -> HttpResponse:
    return _rulebook_page(request, "assumed", assumptions(current_rulebook()))


def _rulebook_page(request: HttpRequest, name: str, rows: object) -> HttpResponse:
    urls = {label: reverse(url_name) for label, url_name in _RULEBOOK_TABS.items()}
    links = [Link(label, url, url == request.path) for label, url in urls.items()]
    return render(request, f"desk/rulebook/{name}.html", {"links": links, name: rows})
