from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from billing.programs.credits.irrigation import operations, sharing
from billing.programs.credits.models import IrrigationCredit
from billing.programs.credits.rules import IRRIGATION_CREDIT
from billing.programs.tabs import office_tabs
from core import clock
from core.installation import current_rulebook
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import MoneyField, refusals_on, text_box
from core.web.pages import csv_download, paged, refusals_as_messages


class _SharingForm(forms.Form):
    year = forms.IntegerField(min_value=1900, max_value=2200, widget=text_box("half"))
    total = MoneyField(label="The whole credit")
    left_out = forms.CharField(
        label="Accounts that do not qualify",
        max_length=2000,
        required=False,
        widget=text_box(),
        help_text="Their numbers, with commas between.",
    )

    def clean_left_out(self) -> list[str]:
        return [each.strip() for each in self.cleaned_data["left_out"].split(",") if each.strip()]


class _PostingForm(_SharingForm):
    digest = forms.CharField(max_length=64)
    reference = forms.CharField(max_length=100, required=False)


@requires(Permission.VIEW_ACCOUNTS)
def years(request: StaffRequest) -> HttpResponse:
    context = {
        "tabs": office_tabs(request),
        "policy": current_rulebook().find(IRRIGATION_CREDIT, clock.today()),
        "credits": IrrigationCredit.objects.defer("shares").order_by("-year"),
    }
    return render(request, "billing/programs/credits/irrigation.html", context)


@requires(Permission.MANAGE_PROGRAMS)
def preview(request: StaffRequest) -> HttpResponse:
    today, last = clock.today(), IrrigationCredit.objects.defer("shares").order_by("year").last()
    initial = {"year": today.year, "left_out": ", ".join(last.left_out) if last else ""}
    form = _SharingForm(request.GET or None, initial=initial)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        with refusals_on(form):
            seen = sharing.preview(**form.cleaned_data, today=today)
            is_posted = IrrigationCredit.objects.filter(year=seen.year).exists()
            context |= {"preview": seen, "is_posted": is_posted, **_table(request, seen.shares)}
    return render(request, "billing/programs/credits/irrigation_preview.html", context)


@requires(Permission.APPROVE_MONEY)
@require_POST
def post(request: StaffRequest) -> HttpResponse:
    form = _PostingForm(request.POST)
    if form.is_valid():
        with refusals_as_messages(request):
            made = operations.post_credit(**form.cleaned_data, today=clock.today(), by=request.user)
            messages.success(request, "Each share is posted, and will show on the next bill.")
            return redirect("programs:irrigation_year", made.id)
    again = request.POST.copy()
    for name in set(again) - set(_SharingForm.base_fields):
        del again[name]
    return redirect(f"{reverse('programs:irrigation_preview')}?{again.urlencode()}")


@requires(Permission.VIEW_ACCOUNTS)
def year(request: StaffRequest, credit_id: int) -> HttpResponse:
    credit = get_object_or_404(IrrigationCredit.objects.select_related("posted_by"), id=credit_id)
    context = {"credit": credit, **_table(request, credit.shares)}
    return render(request, "billing/programs/credits/irrigation_year.html", context)


@requires(Permission.VIEW_ACCOUNTS)
def year_csv(request: StaffRequest, credit_id: int) -> HttpResponseBase:
    credit = get_object_or_404(IrrigationCredit, id=credit_id)
    rows = ((s["number"], s["name"], s["kwh"], s["amount"]) for s in credit.shares)
    header = "account", "name", "kwh", "credit"
    return csv_download(f"irrigation-credit-{credit.year}.csv", header, rows)


def _table(request: StaffRequest, shares: Sequence[sharing.Share]) -> dict[str, Any]:
    rows = [{**s, "kwh": Decimal(s["kwh"]), "amount": Decimal(s["amount"])} for s in shares]
    return {
        "page": paged(request, rows),
        "kwh": sum(Decimal(share["kwh"]) for share in shares),
        "shared": sum(Decimal(share["amount"]) for share in shares),
    }
