"""Degree days and rider forecasts at the desk."""

from datetime import date
from typing import Any

from django import forms
from django.http import Http404, HttpResponse

from billing.metering.degree_days import DEGREE_DAYS, WEATHER_ESTIMATES
from billing.programs.budget.projection import BUDGET_PROJECTION
from billing.riders import operations, rules
from billing.riders.pages import announce, tab_link, tab_page
from billing.riders.worksheets import unit_of
from core import clock
from core.errors import Refusal
from core.installation import current_rulebook
from core.periods import add_months, month_of, spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField, NumberField, text_box
from core.web.pages import form_page, paged, posted
from core.years import LASTING

_MONTHS_OFFERED = 36
_FIGURES = {
    "heating": "Heating degree days",
    "cooling": "Cooling degree days",
    "normal_heating": "Normal heating degree days",
    "normal_cooling": "Normal cooling degree days",
}


@requires(Permission.VIEW_BILLING)
def outlook(request: StaffRequest) -> HttpResponse:
    rulebook, today = current_rulebook(), clock.today()
    projection = rulebook.find(BUDGET_PROJECTION, today)
    entered = {version.effective: version for version in rulebook.versions(DEGREE_DAYS)}
    months = {add_months(month_of(today), -back) for back in range(1, _MONTHS_OFFERED + 1)}
    page = paged(request, sorted({*months, *entered}, reverse=True), size=12)
    riders = rules.riders_in(rulebook, today) if projection and projection.forecast_riders else {}
    current = rules.forecasts_on(rulebook, today)
    context = {
        "uses_weather": rulebook.find(WEATHER_ESTIMATES, today)
        or (projection and projection.normal_weather_periods),
        "page": page,
        "months": [(month, entered.get(month)) for month in page],
        "forecasts": [
            {
                "rider": rider,
                "forecast": (forecast := current.get(code)),
                "values": [(v, unit_of(n)) for n, v in forecast.values.items()] if forecast else [],
            }
            for code, rider in riders.items()
        ],
    }
    return tab_page(request, "outlook", context)


@requires(Permission.ENTER_PRICES)
def enter_degree_days(request: StaffRequest, year: int, month: int) -> HttpResponse:
    if not (1900 < year < 2200 and 1 <= month <= 12):
        raise Http404
    day, form = date(year, month, 1), forms.Form(posted(request))
    alike = [v for v in current_rulebook().versions(DEGREE_DAYS) if v.effective.month == month]
    was = next((version for version in alike if version.effective == day), None)
    # Normals seldom change, so another year's are offered.
    normals = was or next(reversed(alike), None)
    for name, label in _FIGURES.items():
        known = normals if name.startswith("normal") else was
        form.fields[name] = NumberField(label=label, initial=getattr(known, name, None))
    form.fields["source"] = _source("Such as the weather station.", normals and normals.source)

    def act(data: dict[str, Any]) -> None:
        done = operations.enter_degree_days(month=day, **data, today=clock.today(), by=request.user)
        announce(request, done, f"The degree days of {day:%B %Y} are entered.")

    return form_page(
        request,
        form,
        title=f"Degree days for {day:%B %Y}",
        intro="The month's totals, and those of a normal year. Use one station and one base "
        "temperature for every month.",
        submit="Save",
        back=tab_link("outlook"),
        act=act,
    )


@requires(Permission.ENTER_PRICES)
def enter_forecast(request: StaffRequest, code: str) -> HttpResponse:
    today, form = clock.today(), forms.Form(posted(request))
    if (rider := rules.riders_in(current_rulebook(), today).get(code)) is None:
        raise Http404
    form.fields["effective_date"] = DayField(
        label="For the year from", initial=today, within=LASTING
    )
    for name, label in rider.labels.items():
        about = f"In dollars a {unit_of(name)}. A credit to customers is negative."
        form.fields[f"value-{name}"] = NumberField(label=label, help_text=about)
    form.fields["source"] = _source("Such as the supplier's rate forecast.")

    def act(data: dict[str, Any]) -> None:
        values = {name: data.pop(f"value-{name}") for name in rider.labels}
        try:
            done = operations.enter_forecast(code=code, values=values, **data, by=request.user)
        except Refusal as refusal:
            if refusal.field in values:
                refusal.field = f"value-{refusal.field}"
            raise
        announce(request, done, f"The forecast holds from {spoken(data['effective_date'])}.")

    return form_page(
        request,
        form,
        title=f"Forecast for rider {code}",
        intro="Its expected average over twelve months. Budget plans use it at their next review, "
        "and no bill does.",
        submit="Save forecast",
        back=tab_link("outlook"),
        act=act,
    )


def _source(help_text: str, initial: object = None) -> forms.CharField:
    return forms.CharField(
        label="Where it comes from",
        max_length=250,
        initial=initial,
        help_text=help_text,
        widget=text_box(),
    )
