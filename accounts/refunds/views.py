from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, Min, Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from accounts.customers.views import account_link, find_account
from accounts.deposits.queries import held, total
from accounts.fees.forms import KeyedForm, reason_field
from accounts.fees.tabs import office_tabs
from accounts.notices.queries import addressee
from accounts.refunds import operations, payouts
from accounts.refunds.models import Refund
from accounts.refunds.queries import CLOSED, refundable, refunds
from core import clock
from core.money import dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField, MoneyField, ReasonForm, text_box
from core.web.pages import Link, csv_download, form_page, paged, posted, refusals_as_messages


class _RefundForm(KeyedForm):
    origin = forms.ChoiceField(label="Refund from", widget=forms.RadioSelect)
    amount = MoneyField(required=False, help_text="Leave it blank to refund all of it.")
    reason = reason_field(help_text="The customer reads this in the letter.")


class _CheckForm(forms.Form):
    number = forms.CharField(label="Check number", widget=text_box("half", autofocus=True))


class _CashedForm(forms.Form):
    cashed_date = DayField(label="The bank paid it on")


@requires(Permission.VIEW_MONEY_LISTS)
def queue(request: StaffRequest) -> HttpResponse:
    shown = request.GET.get("show", "")
    rows = refunds().exclude(status__in=CLOSED).order_by("id")
    if shown in Refund.Status:
        rows = refunds().filter(status=shown).order_by("-id" if shown in CLOSED else "id")
    context = {"links": office_tabs(request), "page": paged(request, rows), "shown": shown}
    return render(request, "accounts/refunds/queue.html", {**context, "stages": _stages()})


@requires(Permission.PAY_REFUNDS)
def to_pay(request: StaffRequest) -> Any:
    """For whatever prints the utility's checks."""
    ready = refunds().filter(status=Refund.Status.APPROVED).order_by("id")
    rows = [
        (r.id, r.account.number, to.name, ", ".join(to.address), r.amount, r.reason)
        for r in ready
        if (to := addressee(r.account))
    ]
    header = ("refund", "account", "payee", "address", "amount", "reason")
    return csv_download("refunds-to-pay.csv", header, rows)


@requires(Permission.ADJUST_BALANCES)
def new(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    credit, deposit = refundable(account.id, today=today), total(held(account.id))
    origins = [("credit", f"The credit balance, {dollars(credit)}")]
    if deposit or request.POST.get("origin") == "deposit":
        origins.append(("deposit", f"The deposit, {dollars(deposit)}"))
    form = _RefundForm(posted(request), initial={"origin": origins[0 if credit else -1][0]})
    form.fields["origin"].choices = origins  # type: ignore[attr-defined]

    def act(data: dict[str, Any]) -> str:
        from_deposit = data.pop("origin") == "deposit"
        refund = operations.request_refund(
            account=account, from_deposit=from_deposit, today=today, by=request.user, **data
        )
        messages.success(request, f"{dollars(refund.amount)} is set aside for the refund.")
        return _link(refund).url

    to = addressee(account)
    return form_page(
        request,
        form,
        title="Refund the customer",
        intro=f"A check would go to {to.name}, {', '.join(to.address)}.",
        submit="Ask for the refund",
        back=account_link(account, "deposits:account"),
        act=act,
    )


@requires(Permission.VIEW_ACCOUNTS)
def detail(request: StaffRequest, refund_id: int) -> HttpResponse:
    refund = get_object_or_404(refunds(), id=refund_id)
    offer = None if refund.status in CLOSED else payouts.card_for(refund)
    context = {"refund": refund, "to": addressee(refund.account), "card": offer and offer[1]}
    return render(request, "accounts/refunds/refund.html", context)


@requires(Permission.APPROVE_MONEY)
@require_POST
def approve(request: StaffRequest, refund_id: int) -> HttpResponse:
    refund = get_object_or_404(Refund, id=refund_id)
    with refusals_as_messages(request):
        operations.approve_refund(refund=refund, by=request.user)
        messages.success(request, f"The refund of {dollars(refund.amount)} is approved.")
    return redirect("fees:approvals")


@requires(Permission.PAY_REFUNDS)
@require_POST
def to_card(request: StaffRequest, refund_id: int) -> HttpResponse:
    refund = get_object_or_404(Refund, id=refund_id)
    with refusals_as_messages(request):
        payouts.refund_to_card(refund=refund, today=clock.today(), by=request.user)
        messages.success(request, f"{dollars(refund.amount)} is refunded to the card.")
    return redirect(_link(refund).url)


@requires(Permission.PAY_REFUNDS)
def issue(request: StaffRequest, refund_id: int) -> HttpResponse:
    refund = get_object_or_404(Refund, id=refund_id)
    to = addressee(refund.account)

    def act(data: dict[str, Any]) -> None:
        check = payouts.issue_check(refund=refund, today=clock.today(), by=request.user, **data)
        messages.success(request, f"Check {check.reference} is recorded, and its letter written.")

    return form_page(
        request,
        _CheckForm(posted(request)),
        title=f"Issue a check for {dollars(refund.amount)}",
        intro=f"Make it out to {to.name}, {', '.join(to.address)}.",
        submit="Record the check",
        back=_link(refund),
        act=act,
    )


@requires(Permission.PAY_REFUNDS)
def cashed(request: StaffRequest, refund_id: int) -> HttpResponse:
    refund, today = get_object_or_404(Refund, id=refund_id), clock.today()

    def act(data: dict[str, Any]) -> None:
        payouts.mark_cashed(refund=refund, today=today, **data)
        messages.success(request, "The check is cashed, and the refund is complete.")

    form = _CashedForm(posted(request), initial={"cashed_date": today})
    title = "Mark the check cashed"
    return form_page(request, form, title=title, submit="Save", back=_link(refund), act=act)


@requires(Permission.PAY_REFUNDS)
def void(request: StaffRequest, refund_id: int) -> HttpResponse:
    refund = get_object_or_404(Refund, id=refund_id)

    def act(data: dict[str, Any]) -> None:
        payouts.void_check(refund=refund, today=clock.today(), by=request.user, **data)
        messages.success(request, "The check is voided, and the refund is ready to pay again.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title="Void the check",
        intro="If you do not have the check in hand, first ask the bank to stop it.",
        submit="Void the check",
        danger=True,
        back=_link(refund),
        act=act,
    )


@requires(Permission.ADJUST_BALANCES)
def cancel(request: StaffRequest, refund_id: int) -> HttpResponse:
    refund = get_object_or_404(Refund, id=refund_id)
    where = "is held as a deposit again" if refund.from_deposit else "goes back on the balance"

    def act(data: dict[str, Any]) -> None:
        operations.cancel_refund(refund=refund, today=clock.today(), by=request.user, **data)
        messages.success(request, f"The refund is canceled, and the money {where}.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title="Cancel the refund",
        intro=f"The money {where}.",
        submit="Cancel the refund",
        danger=True,
        back=_link(refund),
        act=act,
    )


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    return {"stages": [s for s in _stages() if s["status"] != Refund.Status.WAITING]}


def _stages() -> list[dict[str, Any]]:
    sums = Refund.objects.exclude(status__in=CLOSED).values("status")
    rows = sums.annotate(count=Count("id"), total=Sum("amount"), oldest=Min("requested_date"))
    found = {row["status"]: row for row in rows}
    return [{**found[s], "label": s.label} for s in Refund.Status if s in found]


def _link(refund: Refund) -> Link:
    return Link(f"Refund {refund.id}", reverse("refunds:refund", args=[refund.id]))
