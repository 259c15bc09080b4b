from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.customers.models import Account
from accounts.customers.views import find_account
from accounts.fees.forms import KeyedForm
from accounts.journal.forms import AttachmentField
from billing.programs.budget.views import back_to
from billing.programs.credits.models import Rebate
from billing.programs.credits.rebates import operations
from billing.programs.credits.rules import REBATES
from billing.programs.tabs import office_link, office_tabs
from core import clock
from core.installation import current_rulebook
from core.money import dollars
from core.periods import spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField, MoneyField, ReasonForm, text_box
from core.web.pages import form_page, paged, posted
from core.years import NEAR

_ROWS = Rebate.objects.select_related("account__customer", "refund")


def _pay_as() -> forms.ChoiceField:
    return forms.ChoiceField(
        label="Pay it as", choices=Rebate.PayAs, initial="credit", widget=forms.RadioSelect
    )


class _ApplicationForm(KeyedForm):
    measure = forms.ChoiceField()
    description = forms.CharField(
        label="What was installed",
        max_length=150,
        widget=text_box(),
        help_text="The make and model, say. It shows on the bill or check.",
    )
    installed_date = DayField(label="Installed on", within=NEAR)
    asked = MoneyField(label="Rebate")
    pay_as = _pay_as()
    file = AttachmentField(label="The receipt")
    is_existing_home = forms.BooleanField(label="It is in an existing home", required=False)


class _ApprovalForm(forms.Form):
    amount = MoneyField()
    pay_as = _pay_as()


@requires(Permission.VIEW_ACCOUNTS)
def rebates(request: StaffRequest) -> HttpResponse:
    context = {
        "tabs": office_tabs(request),
        "policy": current_rulebook().find(REBATES, clock.today()),
        "page": paged(request, _ROWS.order_by(F("decided_date").desc(nulls_first=True), "id")),
    }
    return render(request, "billing/programs/credits/rebates.html", context)


def panel(*, request: StaffRequest, account: Account, today: date) -> dict[str, Any]:
    if (policy := current_rulebook().find(REBATES, today)) is None:
        return {}
    return {"policy": policy, "rebates": _ROWS.filter(account=account).order_by("-id")}


@requires(Permission.MANAGE_PROGRAMS)
def apply(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    if (policy := current_rulebook().find(REBATES, today)) is None:
        return redirect(back_to(account).url)
    form = _ApplicationForm(posted(request), request.FILES or None)
    kinds = [(each, each) for each in policy.measures]
    form.fields["measure"] = forms.ChoiceField(label="Kind", choices=kinds)

    def act(data: dict[str, Any]) -> None:
        operations.apply(account=account, today=today, by=request.user, **data)
        messages.success(request, "The application now waits for a manager's approval.")

    return form_page(
        request,
        form,
        title="Apply for a rebate",
        intro=f"{policy.name} ({policy.citation}). Enter the amount that is on offer now.",
        submit="Apply",
        back=back_to(account),
        act=act,
    )


@requires(Permission.APPROVE_MONEY)
def approve(request: StaffRequest, rebate_id: int) -> HttpResponse:
    rebate = get_object_or_404(_ROWS, id=rebate_id)

    def act(data: dict[str, Any]) -> None:
        operations.approve(rebate=rebate, today=clock.today(), by=request.user, **data)
        paid = "Its check is ready to pay, under refunds" if rebate.refund else "It is credited"
        messages.success(request, f"The rebate of {dollars(data['amount'])} is approved. {paid}.")

    return form_page(
        request,
        _ApprovalForm(posted(request), initial={"amount": rebate.asked, "pay_as": rebate.pay_as}),
        title="Approve the rebate",
        intro=f"{rebate.description}, installed on {spoken(rebate.installed_date)} for account "
        f"{rebate.account.number}.",
        submit="Approve and pay",
        back=office_link("Rebates"),
        act=act,
    )


@requires(Permission.MANAGE_PROGRAMS)
def decline(request: StaffRequest, rebate_id: int) -> HttpResponse:
    rebate = get_object_or_404(Rebate, id=rebate_id)

    def act(data: dict[str, Any]) -> None:
        operations.decline(rebate=rebate, today=clock.today(), by=request.user, **data)
        messages.success(request, "The rebate is declined.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title="Decline the rebate",
        intro=f"For {rebate.description}. The customer reads your reason in a letter.",
        submit="Decline",
        danger=True,
        back=office_link("Rebates"),
        act=act,
    )
