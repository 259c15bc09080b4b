from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.services.models import Service
from billing.mid_month import operations, queries
from core import clock
from core.money import dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField, ReasonForm, refusals_on, text_box
from core.web.pages import Link, form_page, posted
from core.years import NEAR


class _BillForm(forms.Form):
    through_date = DayField(label="Bill the days up to")
    due_date = DayField(label="Due on", help_text="As the contract says.", within=NEAR)
    contract = forms.CharField(
        label="The contract's term",
        max_length=200,
        widget=text_box(),
        help_text="Such as “Service agreement, section 6”. The customer sees this.",
    )


@requires(Permission.RUN_BILLING)
def bill(request: StaffRequest, service_id: int) -> HttpResponse:
    """The first press shows the amount. Only that same amount can be billed."""
    service, today, shown = get_object_or_404(Service, id=service_id), clock.today(), None
    form = _BillForm(posted(request), initial={"through_date": today})
    if form.is_valid():
        data = form.cleaned_data
        with refusals_on(form):
            shown = operations.work_out(
                service=service, through_date=data["through_date"], today=today
            )
            if request.POST.get("seen") == dollars(shown.amount):
                operations.issue(
                    service=service, **data, amount=shown.amount, today=today, by=request.user
                )
                messages.success(request, f"{dollars(shown.amount)} is billed, by letter.")
                return redirect(_back(service).url)
    context = {
        "form": form,
        "title": "Make a mid-month bill",
        "intro": "It is a share of the month on estimated use. The monthly bill takes it off.",
        "back": _back(service),
        "bill": shown,
    }
    return render(request, "billing/mid_month/bill.html", context)


@requires(Permission.RUN_BILLING)
def withdraw(request: StaffRequest, service_id: int) -> HttpResponse:
    service = get_object_or_404(Service, id=service_id)

    def act(data: dict[str, Any]) -> None:
        amount = operations.withdraw(service=service, **data, today=clock.today(), by=request.user)
        messages.success(request, f"{dollars(amount)} is taken off the balance.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title=f"Withdraw {dollars(queries.billed_ahead(service))} billed mid-month",
        intro="Any payment stays as a credit. No letter is sent, so tell the customer.",
        submit="Withdraw",
        danger=True,
        back=_back(service),
        act=act,
    )


def _back(service: Service) -> Link:
    return Link(service.point.location.address, reverse("terms:show", args=[service.id]))
