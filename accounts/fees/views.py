from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from accounts.customers.models import Account
from accounts.customers.views import account_link, find_account
from accounts.fees import adjustments, forms, rules, tampering
from accounts.fees.inputs import given_amount
from accounts.fees.models import Adjustment, TamperingOffense
from accounts.fees.operations import charge_fee
from accounts.fees.tabs import office_link, office_tabs
from accounts.fees.transfers import transfer_balance
from accounts.ledger.models import Entry
from accounts.ledger.queries import owing
from accounts.refunds.models import Refund
from accounts.refunds.queries import refunds
from core import clock
from core.errors import Refusal
from core.installation import current_rulebook
from core.money import dollars
from core.periods import spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import ReasonForm
from core.web.pages import Link, form_page, paged, posted, refusals_as_messages

_FORM = "accounts/fees/form.html"


@requires(Permission.VIEW_ACCOUNTS)
def account_fees(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)
    fees = account.entries.filter(kind__in=adjustments.WAIVABLE).order_by("-entry_date", "-id")
    context = {
        "account": account,
        "page": paged(request, fees.select_related("fee", "reversal")),
        "being_waived": set(_waiting().filter(account=account).values_list("waives", flat=True)),
        "adjustments": _adjustments().filter(account=account).order_by("-id")[:50],
        "restrictions": account.customer.restrictions.select_related("account").order_by("-id"),
        "offenses": account.customer.offenses.order_by("-id"),
        "has_tampering_policy": bool(current_rulebook().versions(rules.TAMPERING)),
    }
    return render(request, "accounts/fees/account.html", context)


@requires(Permission.VIEW_ACCOUNTS)
def schedule(request: StaffRequest) -> HttpResponse:
    context = {"links": office_tabs(request), "fees": _schedule(clock.today())}
    return render(request, "accounts/fees/schedule.html", context)


@requires(Permission.CHARGE_FEES)
def choose(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    policy = current_rulebook().find(rules.TAMPERING, today)
    fines = {offense.fee for offense in policy.offenses} if policy else set()
    fees = {code: fee for code, fee in _schedule(today).items() if code not in fines}
    context = {"account": account, "back": _back(account), "fees": fees}
    return render(request, "accounts/fees/choose.html", context)


@requires(Permission.CHARGE_FEES)
def charge(request: StaffRequest, account_id: int, code: str) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    if (fee := _schedule(today).get(code)) is None:
        raise Http404

    def act(data: dict[str, Any]) -> None:
        entry = charge_fee(account=account, code=code, today=today, by=request.user, **data)
        if entry is None:
            raise Refusal(f"Under {fee.citation}, this account has nothing more to pay for this.")
        amount, working = dollars(entry.balance_change), entry.fee.working
        why = "" if working == amount else f": {working}"
        messages.success(request, f"Charged {amount}{why}.")

    return form_page(
        request,
        forms.FeeForm(posted(request), fee=fee, today=today),
        title=fee.label,
        submit="Charge it",
        back=_back(account),
        act=act,
        template=_FORM,
        context={"fee": fee, "unmarked": True},
    )


@requires(Permission.ADJUST_BALANCES)
def waive(request: StaffRequest, entry_id: int) -> HttpResponse:
    entry = get_object_or_404(Entry, id=entry_id, kind__in=adjustments.WAIVABLE)
    account, today = find_account(entry.account_id or 0), clock.today()

    def act(data: dict[str, Any]) -> None:
        _report(request, adjustments.waive(entry=entry, today=today, by=request.user, **data))

    return form_page(
        request,
        ReasonForm(posted(request)),
        title=f"Waive {dollars(entry.balance_change)}",
        intro=f"{entry.memo}, {spoken(entry.entry_date)}. {_limit(today)}",
        submit="Waive it",
        back=_back(account),
        act=act,
    )


@requires(Permission.ADJUST_BALANCES)
def adjust(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()

    def act(data: dict[str, Any]) -> None:
        amount = given_amount(data.pop("amount")) * (-1 if data.pop("direction") == "less" else 1)
        who: dict[str, Any] = {"account": account, "today": today, "by": request.user}
        _report(request, adjustments.adjust(amount=amount, **who, **data))

    return form_page(
        request,
        forms.AdjustmentForm(posted(request)),
        title="Adjust the balance",
        intro=f"For a wrong bill, correct the bill instead. {_limit(today)}",
        submit="Adjust",
        back=_back(account),
        act=act,
    )


@requires(Permission.ADJUST_BALANCES)
def transfer(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()

    def act(data: dict[str, Any]) -> None:
        entry = transfer_balance(account=account, today=today, by=request.user, **data)
        moved = dollars(abs(entry.balance_change))
        messages.success(request, f"{moved} is moved to {account_link(data['to']).label}.")

    return form_page(
        request,
        forms.TransferForm(posted(request)),
        title="Transfer the balance",
        intro="Each charge keeps its due date, unless you give more time.",
        submit="Transfer",
        back=account_link(account),
        act=act,
        template=_FORM,
        context={
            "owing": owing(account.id, today=today),
            "others": account.customer.accounts.exclude(id=account.id).order_by("number")[:20],
        },
    )


@requires(Permission.RESTRICT_CUSTOMERS)
def record_tampering(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today, rulebook = find_account(account_id), clock.today(), current_rulebook()
    if (policy := rulebook.find(rules.TAMPERING, today)) is None:
        raise Http404
    number = tampering.next_offense_number(account)
    step = policy.offense(number)

    def act(data: dict[str, Any]) -> None:
        offense = tampering.record_tampering(account=account, today=today, by=request.user, **data)
        messages.success(request, f"Offense {offense.number} is recorded, and its letter written.")

    fine = rulebook.find(rules.FEES, today, step.fee or "")
    return form_page(
        request,
        forms.TamperingForm(posted(request)),
        title="Record meter tampering",
        intro="List any costs to recover: energy used, the meter, staff time and vehicles.",
        submit="Record the offense",
        danger=True,
        back=_back(account),
        act=act,
        template=_FORM,
        context={"policy": policy, "number": number, "step": step, "fine": fine, "unmarked": True},
    )


@requires(Permission.APPROVE_MONEY)
def withdraw_tampering(request: StaffRequest, offense_id: int) -> HttpResponse:
    offense = get_object_or_404(TamperingOffense, id=offense_id)

    def act(data: dict[str, Any]) -> None:
        tampering.withdraw_tampering(offense=offense, today=clock.today(), by=request.user, **data)
        messages.success(request, "The offense is withdrawn.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title=f"Withdraw offense {offense.number}",
        intro="It stops counting, its restrictions are lifted, and its charges go for waiver.",
        submit="Withdraw it",
        back=_back(offense.account),
        act=act,
    )


@requires(Permission.VIEW_MONEY_LISTS)
def approvals(request: StaffRequest) -> HttpResponse:
    context = {
        "links": office_tabs(request),
        "adjustments": _waiting().order_by("id")[:200],
        "refunds": refunds().filter(status=Refund.Status.WAITING).order_by("id")[:200],
        "limits": rules.approvals(current_rulebook(), clock.today()),
        "page": paged(request, _adjustments().exclude(decided_date=None).order_by("-id")),
    }
    return render(request, "accounts/fees/approvals.html", context)


@requires(Permission.APPROVE_MONEY)
@require_POST
def approve(request: StaffRequest, adjustment_id: int) -> HttpResponse:
    adjustment = get_object_or_404(Adjustment, id=adjustment_id)
    with refusals_as_messages(request):
        adjustments.approve_adjustment(adjustment=adjustment, today=clock.today(), by=request.user)
        _report(request, adjustment)
    return redirect("fees:approvals")


@requires(Permission.ADJUST_BALANCES)
def decline(request: StaffRequest, adjustment_id: int) -> HttpResponse:
    adjustment, today = get_object_or_404(Adjustment, id=adjustment_id), clock.today()

    def act(data: dict[str, Any]) -> None:
        adjustments.decline_adjustment(adjustment=adjustment, today=today, by=request.user, **data)
        messages.success(request, "It is declined, and the balance is unchanged.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title=f"Decline {dollars(abs(adjustment.amount))} on account {adjustment.account.number}",
        intro=adjustment.reason,
        submit="Decline",
        danger=True,
        back=office_link("Approvals"),
        act=act,
    )


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    waiting = Refund.objects.filter(status=Refund.Status.WAITING)
    return {"adjustments": _waiting().count(), "refunds": waiting.count()}


def _adjustments() -> QuerySet[Adjustment]:
    return Adjustment.objects.select_related(
        "account__customer", "waives", "requested_by", "decided_by"
    )


def _waiting() -> QuerySet[Adjustment]:
    return _adjustments().filter(status=Adjustment.Status.WAITING)


def _schedule(today: date) -> dict[str, rules.Fee]:
    rulebook = current_rulebook()
    found = (rules.find_fee(rulebook, code, today) for code in rulebook.codes(rules.FEES))
    return dict(filter(None, found))


def _back(account: Account) -> Link:
    return account_link(account, "fees:account")


def _limit(today: date) -> str:
    limits = rules.approvals(current_rulebook(), today)
    return (
        f"Above {dollars(limits.adjustment_limit)} on an account in {limits.within_days} days, "
        "a supervisor must approve."
    )


def _report(request: StaffRequest, adjustment: Adjustment) -> None:
    what = f"The {'waiver' if adjustment.waives_id else 'adjustment'}"
    what += f" of {dollars(abs(adjustment.amount))}"
    if adjustment.status == Adjustment.Status.POSTED:
        messages.success(request, f"{what} is posted.")
    else:
        messages.info(request, f"{what} goes over the limit, so it awaits a supervisor.")
