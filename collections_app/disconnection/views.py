from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from accounts.customers.models import Account
from accounts.customers.views import account_link, find_account
from accounts.fees.forms import reason_field
from accounts.orders.models import ServiceOrder
from billing.metering.remote.models import SwitchCommand
from collections_app.disconnection import cutting, prepaying, quotes, restoring, rules
from collections_app.disconnection.models import Cut
from collections_app.lists.clearance import survey
from collections_app.tabs import office_link, office_tabs
from core import clock
from core.installation import current_rulebook
from core.money import dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import MoneyField
from core.web.pages import form_page, paged, posted

_TAB = "Disconnections"
_OPEN = (Cut.Status.PENDING, Cut.Status.OFF, Cut.Status.RESTORING)


class _HowForm(forms.Form):
    by_field = forms.BooleanField(
        label="Send a field worker, even where the meter has a remote switch", required=False
    )


class _PrepaymentForm(forms.Form):
    amount = MoneyField(label="Estimated energy charge", help_text="Give 0 to ask for none.")


class _WithdrawForm(forms.Form):
    reason = reason_field("Why")


@requires(Permission.VIEW_MONEY_LISTS)
def cuts(request: StaffRequest) -> HttpResponse:
    rows = Cut.objects.select_related("account__customer", "service__point__location")
    page = paged(request, rows.alias(is_open=Q(status__in=_OPEN)).order_by("-is_open", "-id"))
    subjects = [cut.subject for cut in page]
    orders = ServiceOrder.objects.filter(
        account__in=[cut.account_id for cut in page], subject__in=subjects
    )
    commands = SwitchCommand.objects.filter(subject__in=subjects)
    last_order = {order.subject: order for order in orders.order_by("id")}
    last_command = {command.subject: command for command in commands.order_by("id")}
    context = {
        "tabs": office_tabs(request),
        "page": page,
        "rows": [(cut, last_command.get(cut.subject), last_order.get(cut.subject)) for cut in page],
    }
    return render(request, "collections/cuts.html", context)


@requires(Permission.WORK_COLLECTIONS)
def disconnect(request: StaffRequest, account_id: int) -> HttpResponse:
    account, now = find_account(account_id), clock.now()

    def act(data: dict[str, Any]) -> str | None:
        cutting.disconnect(account=account, now=now, by=request.user, **data)
        messages.success(request, "The disconnection is ordered.")
        may_prepay = prepaying.prepayable(account, now.date())
        return reverse("cuts:prepayment", args=[account.id]) if may_prepay else None

    return form_page(
        request,
        _HowForm(posted(request)),
        title="Disconnect for non-payment",
        intro=f"{account.customer.name}, account {account}",
        submit="Order the disconnection",
        back=office_link(_TAB),
        act=act,
        danger=True,
        template="collections/disconnect.html",
        context={"clearance": survey([account.id], at=now)[account.id]},
    )


@requires(Permission.WORK_COLLECTIONS)
def withdraw(request: StaffRequest, cut_id: int) -> HttpResponse:
    cut = get_object_or_404(Cut, id=cut_id)

    def act(data: dict[str, Any]) -> None:
        cutting.withdraw(cut=cut, now=clock.now(), by=request.user, **data)
        messages.success(request, "The disconnection is withdrawn.")

    return form_page(
        request,
        _WithdrawForm(posted(request)),
        title="Withdraw a disconnection",
        intro=f"{cut.service.point.location}, account {cut.account}. It stays on the list.",
        submit="Withdraw it",
        back=office_link(_TAB),
        act=act,
    )


@requires(Permission.WORK_COLLECTIONS)
def report_off(request: StaffRequest, cut_id: int) -> HttpResponse:
    cut = get_object_or_404(Cut, id=cut_id)

    def act(data: dict[str, Any]) -> None:
        cutting.report_off(cut=cut, now=clock.now(), by=request.user)
        messages.success(request, "The report is recorded.")

    return form_page(
        request,
        forms.Form(posted(request)),
        title="The power was cut anyway",
        intro=f"Restore {cut.service.point.location}, account {cut.account}, at once with no fee.",
        submit="Restore it",
        back=office_link(_TAB),
        act=act,
    )


@requires(Permission.WORK_COLLECTIONS)
def reconnect(request: StaffRequest, account_id: int) -> HttpResponse:
    account, now, form = find_account(account_id), clock.now(), _HowForm(posted(request))
    quote = quotes.quote(account_id=account.id, at=now)
    if quote and quote.awaits_cost:
        form.fields["cost"] = forms.DecimalField(
            label="Actual cost of the trip", min_value=0, max_digits=9, decimal_places=2
        )

    def act(data: dict[str, Any]) -> None:
        restoring.reconnect(account=account, now=now, by=request.user, **data)
        messages.success(request, "The reconnection is ordered.")

    policy = rules.policy_on(current_rulebook(), now.date())
    return form_page(
        request,
        form,
        title="Reconnect",
        intro=f"{account.customer.name}, account {account}. Ask that the main breaker be off.",
        submit="Order the reconnection",
        back=office_link(_TAB),
        act=act,
        template="collections/reconnect.html",
        context={
            "account": account,
            "quote": quote,
            "in_field": quotes.quote(account_id=account.id, at=now, by_field=True),
            "may_ask_deposit": policy.deposit == "past_due_if_asked",
            "may_prepay": quote and prepaying.prepayable(account, now.date()),
        },
    )


@requires(Permission.MANAGE_DEPOSITS)
def ask_deposit(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)

    def act(data: dict[str, Any]) -> None:
        asked = restoring.ask_deposit(account=account, today=clock.today(), by=request.user)
        messages.success(request, f"A deposit of {dollars(asked.amount)} is now part of the quote.")

    return form_page(
        request,
        forms.Form(posted(request)),
        title="Require a deposit to reconnect",
        intro="It equals the amount that was past due, and is paid before the power is back on.",
        submit="Require it",
        back=account_link(account, "collections:account"),
        act=act,
    )


@requires(Permission.WORK_COLLECTIONS)
def prepayment(request: StaffRequest, account_id: int) -> HttpResponse:
    account, now = find_account(account_id), clock.now()
    rule = current_rulebook().find(rules.PREPAYMENT, now.date())
    intro, amount = "This account has no disconnection that the rules ask a prepayment for.", None
    if rule and (found := prepaying.prepayable(account, now.date())):
        amount, working = prepaying.estimate(found, now.date())
        amount = sum(cut.prepayment for cut in found) or amount
        intro = (
            f"Account {account} pays it before the power is back on, and it goes toward the "
            f"season's bills ({rule.citation}). {working}"
        )

    def act(data: dict[str, Any]) -> None:
        prepaying.ask_prepayment(account=account, now=now, **data)
        messages.success(request, f"The prepayment is {dollars(data['amount'])}.")

    return form_page(
        request,
        _PrepaymentForm(posted(request), initial={"amount": amount}),
        title="Ask for the coming season's energy",
        intro=intro,
        submit="Save the amount",
        back=account_link(account, "collections:account"),
        act=act,
    )


def panel(*, request: StaffRequest, account: Account, today: date) -> dict[str, Any]:
    found = list(account.cuts.filter(status__in=_OPEN).exclude(status=Cut.Status.OFF))
    quote = quotes.quote(account_id=account.id, at=clock.now())
    return {"account": account, "cuts": found, "quote": quote}
