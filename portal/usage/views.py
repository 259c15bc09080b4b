from datetime import date, timedelta
from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from billing.bills.models import BilledPeriod
from billing.metering.intervals.export_forms import DownloadForm, metered, service_name
from billing.metering.intervals.exports import recorded_days
from billing.rate_changes.comparison import Standing, compare_account
from core.periods import Period, add_months, month_of
from core.web.forms import DayField, refusals_on
from core.web.pages import Link
from portal.access.guards import AccountRequest, account_page
from portal.access.queries import periods_of, services_of
from portal.access.rules import Reach
from portal.pages import link_to
from portal.throttles import count_try
from portal.usage import queries
from portal.usage.charts import UsageChart
from portal.usage.queries import Seen

_DAY = timedelta(days=1)


@account_page(Reach.USAGE)
def usage(request: AccountRequest, account: Account) -> HttpResponse:
    services = {str(each.id): each for each in metered(services_of(request.access))}
    context: dict[str, Any] = {
        "account": account,
        "may_compare": request.access.reach > Reach.USAGE,
    }
    if (wanted := request.GET.get("service", next(iter(services), ""))) not in services:
        if services:
            raise Http404
        return render(request, "portal/usage/usage.html", context)
    service, view = services[wanted], request.GET.get("by", "")
    seen = Seen(service, recorded_days(service, Period(request.access.since_date, date.max)))
    if seen.recorded and view in ("day", "interval"):
        last = seen.recorded.end - _DAY
        day = min(max(_asked_day(request) or last, seen.recorded.start), last)
        context |= _closely(seen, seen.recorded, view, day)
    else:
        view, day = "month", date.max
        context |= _months(seen, _billed(request, service.id), _asked_day(request))
    if seen.recorded:
        day = min(day, seen.recorded.end - _DAY)
        names = {"month": _("Months"), "day": _("Days"), "interval": _("Hours")}
        context["tabs"] = [Link(names[by], seen.url(by, day), by == view) for by in names]
    places = [Link(service_name(s), f"?service={s.id}", s is service) for s in services.values()]
    context |= {"view": view, "places": places, "service": service, "recorded": seen.recorded}
    return render(request, "portal/usage/usage.html", context)


@account_page(Reach.USAGE)
def download(request: AccountRequest, account: Account) -> HttpResponse:
    services = metered(services_of(request.access))
    form = DownloadForm(request.GET or None, services=services, today=request.today)
    if form.is_valid():
        with refusals_on(form):
            count_try(request, "heavy", request.sign_in.id)
    context = {"form": form, "back": link_to(account, "portal:usage", _("Usage"))}
    file = form.file(since=request.access.since_date)
    return file or render(request, "portal/usage/download.html", context)


@account_page(Reach.DETAILS)
def rates(request: AccountRequest, account: Account) -> HttpResponse:
    shown = [
        (each, [option for option in each.options if option.standing != Standing.NOT_ELIGIBLE])
        for each in compare_account(account_id=account.id, today=request.today)
        # Otherwise the year that it prices could hold an earlier holder's use.
        if request.access.since_date <= max(each.service.start_date, add_months(request.today, -24))
    ]
    context = {"comparisons": shown, "back": link_to(account, "portal:usage", _("Usage"))}
    return render(request, "portal/usage/rates.html", context)


def home_panel(*, request: AccountRequest, account: Account, today: date) -> dict[str, Any]:
    latest = periods_of(request.access).exclude(kwh=None).select_related("service")
    if (period := latest.order_by("-billing_month", "-kwh").first()) is None:
        return {}
    return _months(Seen(period.service, None), _billed(request, period.service_id), None)


def _billed(request: AccountRequest, service_id: int) -> list[BilledPeriod]:
    periods = periods_of(request.access).filter(service=service_id).exclude(kwh=None)
    return list(periods.defer("copy", "meters").order_by("start_date"))


def _months(seen: Seen, periods: list[BilledPeriod], asked: date | None) -> dict[str, Any]:
    if not periods:
        return {}
    first, latest = periods[0].billing_month, periods[-1].billing_month
    last = min(max(add_months(month_of(asked), 1) if asked else latest, first), latest)
    title = _("12 months to %(month)s") % {"month": format_date(last, _("F Y"))}
    return {
        "chart": UsageChart(title, queries.by_month(seen, periods, last)),
        "earlier": seen.url("month", add_months(last, -13))
        if first <= add_months(last, -12)
        else "",
        "later": seen.url("month", add_months(last, 11)) if last < latest else "",
    }


def _closely(seen: Seen, recorded: Period, view: str, day: date) -> dict[str, Any]:
    if view == "day":
        chart = UsageChart(format_date(day, _("F Y")), queries.by_day(seen, day))
        before, after = month_of(day) - _DAY, add_months(month_of(day), 1)
    else:
        # Translators: a Django date format, such as Mon, Jan 5, 2026.
        chart = UsageChart(format_date(day, _("D, M j, Y")), queries.by_interval(seen, day))
        before, after = day - _DAY, day + _DAY
    return {
        "chart": chart,
        "day": day,
        "earlier": seen.url(view, before) if before in recorded else "",
        "later": seen.url(view, after) if after in recorded else "",
    }


def _asked_day(request: AccountRequest) -> date | None:
    try:
        day: date = DayField().clean(request.GET.get("on"))
    except forms.ValidationError:
        return None
    return day
