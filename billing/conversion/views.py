from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from billing.conversion.models import ControlTotals
from billing.conversion.operations import enter_control_totals
from billing.conversion.queries import comparison, latest_totals
from billing.conversion.rules import FIGURES
from core import clock
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField, MoneyField, NumberField, text_box
from core.web.pages import Link, form_page, posted

_TABS = {
    "Control totals": "conversion:compare",
    "Parallel billing": "parallel:months",
    "Go live": "going_live:page",
}


class _TotalsForm(forms.Form):
    as_of_date = DayField(label="Date of the reports", help_text="Ages are counted to this day.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for figure in FIGURES:
            kind = MoneyField if figure.is_money else NumberField
            self.fields[figure.name] = kind(label=figure.label, required=figure.name == "accounts")
        self.fields["note"] = forms.CharField(
            label="Which reports", max_length=300, required=False, widget=text_box()
        )


def conversion_tabs(request: HttpRequest) -> list[Link]:
    urls = {label: reverse(name) for label, name in _TABS.items()}
    return [Link(label, url, url == request.path) for label, url in urls.items()]


@requires(Permission.VIEW_BILLING)
def compare(request: StaffRequest) -> HttpResponse:
    context = {
        "links": conversion_tabs(request),
        "comparison": comparison(today=clock.today()),
        "entries": ControlTotals.objects.select_related("entered_by").order_by("-id")[:10],
    }
    return render(request, "billing/conversion/compare.html", context)


@requires(Permission.IMPORT_FILES)
def enter(request: StaffRequest) -> HttpResponse:
    initial: dict[str, Any] = {}
    if last := latest_totals():
        initial = {name: Decimal(text) for name, text in last.figures.items()}
        initial |= {"as_of_date": last.as_of_date, "note": last.note}

    def act(data: dict[str, Any]) -> None:
        as_of_date, note = data.pop("as_of_date"), data.pop("note")
        enter_control_totals(as_of_date=as_of_date, figures=data, note=note, by=request.user)

    return form_page(
        request,
        _TotalsForm(posted(request), initial=initial),
        title="Enter the old system's totals",
        intro="Take them from its own reports, not from the files that you imported.",
        submit="Compare",
        back=Link("Conversion", reverse("conversion:compare")),
        act=act,
    )
