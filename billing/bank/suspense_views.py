from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from accounts.fees.rules import approvals
from billing.bank import queries, suspense
from billing.bank.desk import suspense_totals, tab_page
from billing.bank.forms import ApplyForm, CashedForm, RefundForm
from billing.bank.models import FiledPayment
from core import clock
from core.installation import current_rulebook
from core.money import dollars
from core.periods import spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import ReasonForm
from core.web.pages import Link, csv_download, form_page, paged, posted

_COLUMNS = ("received_date", "amount", "account_text", "payer", "source", "reference", "file_name")


@requires(Permission.VIEW_MONEY_LISTS)
def queue(request: StaffRequest) -> HttpResponse:
    is_closed = request.GET.get("show") == "closed"
    closed = _ever_held().exclude(closed_date=None).order_by("-closed_date", "-id")
    rows = closed if is_closed else queries.in_suspense()
    if text := request.GET.get("find", "").replace("\0", "").strip()[:100]:
        names = ("account_text", "payer", "source", "reference", "amount")
        wanted = text.lstrip("$")
        rows = rows.filter(Q(*((f"{name}__icontains", wanted) for name in names), _connector=Q.OR))
    context = {"is_closed": is_closed, "find": text, "held": suspense_totals()}
    if uncashed := list(queries.uncashed_refunds()[:50]):
        today = clock.today()
        days = approvals(current_rulebook(), today).check_stale_days
        context |= {"uncashed": uncashed, "stale_before": today - timedelta(days=days)}
    return tab_page(request, "suspense", {"page": paged(request, rows), **context})


@requires(Permission.VIEW_MONEY_LISTS)
def export(request: StaffRequest) -> StreamingHttpResponse:
    rows = queries.in_suspense().values_list(*_COLUMNS, "suspense_reason")
    return csv_download("suspense.csv", [*_COLUMNS, "reason"], rows)


@requires(Permission.VIEW_MONEY_LISTS)
def item(request: StaffRequest, item_id: int) -> HttpResponse:
    item = get_object_or_404(_ever_held(), id=item_id)
    suggestions = [] if item.closed_date else queries.suggestions(item)
    return render(request, "billing/bank/item.html", {"item": item, "suggestions": suggestions})


@requires(Permission.CLEAR_SUSPENSE)
def apply(request: StaffRequest, item_id: int) -> HttpResponse:
    item, form = get_object_or_404(_ever_held(), id=item_id), ApplyForm(posted(request))
    if not request.user.may(Permission.APPROVE_MONEY):
        del form.fields["despite_restriction"]

    def act(data: dict[str, Any]) -> str:
        suspense.apply_suspense(item=item, today=clock.today(), by=request.user, **data)
        whose = f"{data['account'].number}, {data['account'].customer.name}"
        messages.success(request, f"{dollars(item.amount)} is applied to account {whose}.")
        return reverse("bank:suspense")

    return form_page(
        request,
        form,
        title=f"Apply {dollars(item.amount)} to an account",
        intro=f"It counts as received on {spoken(item.received_date)}.",
        submit="Apply",
        back=_link(item),
        act=act,
    )


@requires(Permission.CLEAR_SUSPENSE)
def refund(request: StaffRequest, item_id: int) -> HttpResponse:
    item = get_object_or_404(_ever_held(), id=item_id)

    def act(data: dict[str, Any]) -> None:
        suspense.refund_suspense(item=item, today=clock.today(), by=request.user, **data)
        messages.success(request, "The refund is recorded.")

    return form_page(
        request,
        RefundForm(posted(request), initial={"payee": item.source or item.payer}),
        title=f"Refund {dollars(item.amount)}",
        intro="Record the check that sends it back. Wait until the payment itself has cleared.",
        submit="Record the refund",
        back=_link(item),
        act=act,
    )


@requires(Permission.CLEAR_SUSPENSE)
def cashed(request: StaffRequest, item_id: int) -> HttpResponse:
    item, today = get_object_or_404(_ever_held(), id=item_id), clock.today()

    def act(data: dict[str, Any]) -> None:
        suspense.mark_refund_cashed(item=item, today=today, **data)
        messages.success(request, "The check is marked as cashed.")

    return form_page(
        request,
        CashedForm(posted(request), initial={"cashed_date": today}),
        title=f"Mark check {item.refund_check} as cashed",
        intro="Give the day on which it cleared the bank.",
        submit="Mark as cashed",
        back=_link(item),
        act=act,
    )


@requires(Permission.CLEAR_SUSPENSE)
def void_check(request: StaffRequest, item_id: int) -> HttpResponse:
    item = get_object_or_404(_ever_held(), id=item_id)

    def act(data: dict[str, Any]) -> None:
        suspense.void_refund_check(item=item, today=clock.today(), by=request.user, **data)
        messages.success(request, "The check is void, and the money is in suspense again.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title=f"Void check {item.refund_check}",
        intro="Stop it at the bank first. The money goes back into suspense.",
        submit="Void the check",
        danger=True,
        back=_link(item),
        act=act,
    )


@requires(Permission.VOID_PAYMENTS)
def withdraw(request: StaffRequest, item_id: int) -> HttpResponse:
    item = get_object_or_404(_ever_held(), id=item_id)

    def act(data: dict[str, Any]) -> None:
        suspense.withdraw_suspense(item=item, today=clock.today(), by=request.user, **data)
        messages.success(request, "The payment is off the books.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title=f"Withdraw {dollars(item.amount)}",
        intro="For money that never came, or that the bank took back. Nothing is paid out.",
        submit="Withdraw",
        danger=True,
        back=_link(item),
        act=act,
    )


def _ever_held() -> QuerySet[FiledPayment]:
    return FiledPayment.objects.exclude(suspense_entry=None)


def _link(item: FiledPayment) -> Link:
    return Link(f"{dollars(item.amount)} in suspense", reverse("bank:item", args=[item.id]))
