from collections.abc import Iterable
from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from accounts.customers.models import Account
from accounts.customers.views import account_link, find_account
from accounts.deposits import operations, queries, requiring
from accounts.deposits.interest import set_interest_rate
from accounts.deposits.models import DepositAlternative, DepositRequirement
from accounts.deposits.rules import DEPOSIT_INTEREST, DEPOSITS, DepositPolicy
from accounts.deposits.standing import standing
from accounts.fees.tabs import office_link, office_tabs
from accounts.ledger.models import Posting
from accounts.ledger.rules import Book
from accounts.notices.models import Notice
from accounts.refunds.queries import refunds
from billing.counter.items import Toward
from billing.counter.pages import payment_form, take_one
from billing.deposits import forms
from billing.deposits.operations import RECEIPT
from core import clock
from core.installation import current_rulebook
from core.money import ZERO, dollars
from core.permissions import Permission
from core.sharing import shares_answers
from core.staff.access import StaffRequest, requires
from core.web.forms import ReasonForm
from core.web.pages import Link, form_page, paged, posted

_FORM = "billing/deposits/form.html"
_MOST_LISTED = 100


@requires(Permission.VIEW_ACCOUNTS)
@shares_answers
def account_deposit(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    postings = Posting.objects.filter(entry__account=account, book=Book.DEPOSITS)
    context = {
        "account": account,
        "policy": current_rulebook().find(DEPOSITS, today),
        "standing": standing(account, today=today),
        "unpaid": _with_dates(queries.unpaid_requirements().filter(account=account)),
        "alternatives": account.deposit_alternatives.select_related("guarantor__customer"),
        "guarantees": account.guarantees.filter(end_date=None).select_related("account__customer"),
        "movements": [
            (p.entry, -p.amount) for p in postings.select_related("entry").order_by("-id")
        ],
        "awaiting_rate": queries.interest_awaiting_rate().filter(account=account).exists(),
        "refunds": refunds().filter(account=account).order_by("-id"),
    }
    return render(request, "billing/deposits/account.html", context)


@requires(Permission.VIEW_MONEY_LISTS)
def overview(request: StaffRequest) -> HttpResponse:
    today, rulebook, holdings = clock.today(), current_rulebook(), queries.holdings()
    page = paged(request, list(holdings))
    accounts = Account.objects.select_related("customer").in_bulk(page)
    serving = Account.objects.filter(id__in=accounts, services__isnull=False).filter(
        Q(services__end_date=None) | Q(services__end_date__gt=today)
    )
    open_ids = set(serving.values_list("id", flat=True))
    unpaid = queries.unpaid_requirements().select_related("account__customer")
    context = {
        "links": office_tabs(request),
        "policy": rulebook.find(DEPOSITS, today),
        "rates": rulebook.versions(DEPOSIT_INTEREST)[::-1],
        "total": sum(map(queries.total, holdings.values()), ZERO),
        "page": page,
        "rows": [
            (accounts[id], holdings[id][0].since_date, queries.total(holdings[id]), id in open_ids)
            for id in page
        ],
        "unpaid": _with_dates(unpaid[:_MOST_LISTED]),
        "unpaid_count": unpaid.count(),
        "uncovered": _uncovered_since(today),
    }
    return render(request, "billing/deposits/overview.html", context)


@requires(Permission.MANAGE_DEPOSITS)
def require(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    suggestions, held = queries.suggestions(account, today=today), queries.held(account.id)
    suggested = sum((each.amount or ZERO for _, each in suggestions), ZERO) - queries.total(held)
    unpaid = queries.unpaid_requirements().filter(account=account)
    suggested -= sum(map(queries.outstanding, unpaid), ZERO)
    is_serving = account.services.filter(start_date__lt=today).exists()
    initial = {"amount": suggested if suggested > 0 else None, "with_notice": is_serving}

    def act(data: dict[str, Any]) -> None:
        if len(suggestions) == 1 and data["amount"] == (only := suggestions[0][1]).amount:
            data |= {"working": only.working, "source": only.source}
        requiring.require_deposit(account=account, today=today, by=request.user, **data)
        messages.success(request, f"A deposit of {dollars(data['amount'])} is asked for.")

    return form_page(
        request,
        forms.RequireForm(posted(request), initial=initial),
        title="Ask for a deposit",
        submit="Ask for it",
        back=_back(account),
        act=act,
        template=_FORM,
        context={"policy": _policy(today), "suggestions": suggestions, "held": queries.total(held)},
    )


@requires(Permission.TAKE_PAYMENTS)
def receive(request: StaffRequest, requirement_id: int) -> HttpResponse:
    requirement = get_object_or_404(DepositRequirement, id=requirement_id)
    outstanding = queries.outstanding(requirement)

    def act(data: dict[str, Any]) -> str:
        payment = take_one(request, data, Toward.DEPOSIT, requirement.id).lines.get().payment
        receipt = Notice.objects.get(
            account=payment.account_id, kind=RECEIPT.code, key=f"payment:{payment.id}"
        )
        return reverse("notices:notice", args=[receipt.id])

    return form_page(
        request,
        payment_form(request, amount=outstanding),
        title="Take a deposit",
        intro=f"{dollars(outstanding)} is still needed. It is held apart from the balance.",
        submit="Take deposit",
        back=_back(requirement.account),
        act=act,
    )


@requires(Permission.MANAGE_DEPOSITS)
def drop(request: StaffRequest, requirement_id: int) -> HttpResponse:
    requirement, today = get_object_or_404(DepositRequirement, id=requirement_id), clock.today()

    def act(data: dict[str, Any]) -> None:
        requiring.drop_requirement(requirement=requirement, today=today, by=request.user, **data)
        messages.success(request, "The deposit is no longer asked for.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title=f"Stop asking for {dollars(queries.outstanding(requirement))}",
        intro="Anything already paid stays held.",
        submit="Stop asking",
        back=_back(requirement.account),
        act=act,
    )


@requires(Permission.MANAGE_DEPOSITS)
def alternative(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    policy, form = _policy(today), forms.AlternativeForm(posted(request))
    choices = [(kind, DepositAlternative.Kind(kind).label) for kind in policy.alternatives]
    form.fields["kind"].choices = choices  # type: ignore[attr-defined]

    def act(data: dict[str, Any]) -> None:
        requiring.accept_alternative(account=account, today=today, by=request.user, **data)
        messages.success(request, "It is recorded in place of a deposit.")

    return form_page(
        request,
        form,
        title="Accept an alternative",
        intro=f"Any deposit that is unpaid is no longer asked for ({policy.citation}).",
        submit="Accept it",
        back=_back(account),
        act=act,
    )


@requires(Permission.MANAGE_DEPOSITS)
def apply(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)

    def act(data: dict[str, Any]) -> None:
        entry = operations.apply_deposit(
            account=account, today=clock.today(), by=request.user, **data
        )
        messages.success(request, f"{dollars(-entry.balance_change)} is credited to the balance.")

    return form_page(
        request,
        forms.ApplyForm(posted(request)),
        title="Apply the deposit to the balance",
        intro=f"{dollars(queries.total(queries.held(account.id)))} is held.",
        submit="Apply it",
        back=_back(account),
        act=act,
    )


@requires(Permission.MANAGE_DEPOSITS)
def move(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)

    def act(data: dict[str, Any]) -> None:
        entry = operations.move_deposit(
            account=account, today=clock.today(), by=request.user, **data
        )
        messages.success(request, f"{entry.memo} ({data['to'].customer.name}).")

    return form_page(
        request,
        forms.MoveForm(posted(request)),
        title="Move the deposit",
        intro="On the customer's own account it keeps its date. To give it to someone else, this "
        "account must be paid in full, and the customer signs the form that appears in Letters.",
        submit="Move it",
        back=_back(account),
        act=act,
    )


@requires(Permission.APPROVE_MONEY)
def interest_rate(request: StaffRequest) -> HttpResponse:
    today = clock.today()

    def act(data: dict[str, Any]) -> None:
        paid = set_interest_rate(today=today, by=request.user, **data)
        waited = f" Waiting amounts of interest now paid: {paid:,}." if paid else ""
        messages.success(request, f"The rate is saved.{waited}")

    initial = {"effective": _uncovered_since(today) or today}
    return form_page(
        request,
        forms.InterestForm(posted(request), initial=initial),
        title="Enter a deposit interest rate",
        intro="It runs until the next rate. If there were several, enter the latest first: waiting "
        "interest is paid as soon as rates reach back to its deposit, and is not worked out again.",
        submit="Save",
        back=office_link("Deposits"),
        act=act,
    )


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    unpaid = queries.unpaid_requirements().exclude(notice=None)
    return {
        "awaiting_rate": queries.interest_awaiting_rate().count(),
        "overdue": sum(1 for _, due in _with_dates(unpaid) if due and due < today),
    }


def _with_dates(requirements: Iterable[DepositRequirement]) -> list[tuple[Any, date | None]]:
    return [(each, queries.comply_by(each)) for each in requirements]


def _uncovered_since(today: date) -> date | None:
    """The first day on which a deposit earns interest at a rate that nobody has entered."""
    rulebook = current_rulebook()
    if not ((policy := rulebook.find(DEPOSITS, today)) and policy.pays_interest):
        return None
    starts = [lots[0].since_date for lots in queries.holdings().values()]
    starts += queries.interest_awaiting_rate().values_list("start_date", flat=True)
    first = min(starts, default=today)
    return None if rulebook.find(DEPOSIT_INTEREST, first) else first


def _policy(today: date) -> DepositPolicy:
    if (policy := current_rulebook().find(DEPOSITS, today)) is None:
        raise Http404
    return policy


def _back(account: Account) -> Link:
    return account_link(account, "deposits:account")
