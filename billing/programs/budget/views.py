from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from accounts.customers.models import Account
from accounts.customers.views import account_link, find_account
from accounts.refunds.models import Refund
from billing.programs.budget import amounts, operations, queries
from billing.programs.budget.eligibility import grounds_for_removal, offer_for
from billing.programs.budget.forms import AmountForm, EnrollForm, LeaveForm, take_answers
from billing.programs.budget.models import BudgetPlan
from billing.programs.budget.rules import BUDGET_BILLING, standing_in_words
from billing.programs.tabs import office_tabs
from core import clock
from core.installation import current_rulebook
from core.money import dollars
from core.periods import spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import Link, form_page, paged, posted, refusals_as_messages

_SUGGESTIONS_SHOWN = 50


@requires(Permission.VIEW_ACCOUNTS)
def plans(request: StaffRequest) -> HttpResponse:
    today = clock.today()
    running = queries.active_plans().select_related("account__customer").prefetch_related("amounts")
    page = paged(request, running.order_by("account__number"))
    suggested = running.exclude(suggested_amount=None).order_by("review_date", "id")
    context = {
        "tabs": office_tabs(request),
        "policy": current_rulebook().find(BUDGET_BILLING, today),
        "page": page,
        "rows": queries.standings(list(page), today=today),
        "suggested": queries.standings(list(suggested[:_SUGGESTIONS_SHOWN]), today=today),
    }
    return render(request, "billing/programs/budget/list.html", context)


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    return {"suggested": queries.active_plans().exclude(suggested_amount=None).count()}


def panel(*, request: StaffRequest, account: Account, today: date) -> dict[str, Any]:
    if (policy := current_rulebook().find(BUDGET_BILLING, today)) is None:
        return {}
    plans = queries.plans_of(account.id)
    if plans and (standing := queries.standing_of(account, today=today)):
        bills = queries.plan_bills(standing.plan, today=today)
        return {"policy": policy, "standing": standing, "bills": bills}
    return {
        "policy": policy,
        "offer": offer_for(account, today=today),
        "earlier": plans[-1] if plans else None,
    }


@requires(Permission.MANAGE_PROGRAMS)
def enroll(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    if (offer := offer_for(account, today=today)) is None:
        return redirect(back_to(account).url)
    form = EnrollForm(posted(request))
    form.ask_for(offer)

    def act(data: dict[str, Any]) -> None:
        answers = take_answers(data)
        plan = operations.enroll(account=account, answers=answers, today=today, by=request.user)
        amount = dollars(queries.latest_amount(plan).amount)
        messages.success(request, f"The account is on the plan, at {amount} a month.")

    return form_page(
        request,
        form,
        title="Start budget billing",
        intro="The customer gets the amount and the terms in a letter.",
        submit="Start the plan",
        back=back_to(account),
        act=act,
        template="billing/programs/budget/enroll.html",
        context={"offer": offer},
    )


@requires(Permission.MANAGE_PROGRAMS)
def change(request: StaffRequest, plan_id: int) -> HttpResponse:
    plan, today = _plan(plan_id), clock.today()
    figure, in_use = amounts.figure_today(plan, today=today), queries.latest_amount(plan)
    initial = (
        {"amount": figure.amount, "reason": "We reviewed your latest bills."} if figure else {}
    )
    due = queries.policy_on(today).first_due_date(today)
    first = queries.next_bill(current_rulebook(), plan, today, due)

    def act(data: dict[str, Any]) -> None:
        if figure and data == initial:
            new = operations.recalculate(plan=plan, today=today, by=request.user)
        else:
            new = operations.set_amount(plan=plan, today=today, by=request.user, **data)
        said = "stays at" if new == in_use else "is changed, by letter, to"
        messages.success(request, f"The plan amount {said} {dollars(new.amount)}.")

    return form_page(
        request,
        AmountForm(posted(request), initial=initial),
        title="Change the plan amount",
        intro=(
            f"It is {dollars(in_use.amount)} now. {figure.working if figure else ''} A new amount "
            f"starts with the bill of {spoken(first.bill_date)}."
        ),
        submit="Change",
        back=back_to(plan.account),
        act=act,
    )


@requires(Permission.MANAGE_PROGRAMS)
@require_POST
def keep(request: StaffRequest, plan_id: int) -> HttpResponse:
    with refusals_as_messages(request):
        operations.keep_amount(plan=_plan(plan_id))
        messages.success(request, "The amount stays as it is until the next review.")
    return redirect("programs:budget")


@requires(Permission.MANAGE_PROGRAMS)
def refund(request: StaffRequest, plan_id: int) -> HttpResponse:
    plan = _plan(plan_id)

    def act(data: dict[str, Any]) -> None:
        made = operations.refund_credit(plan=plan, today=clock.today(), by=request.user)
        messages.success(request, _refunded(made) or "The credit paid what the account owed.")

    return form_page(
        request,
        forms.Form(posted(request)),
        title="Refund the plan's credit",
        intro=(
            f"{_standing(plan)} The credit first pays anything that is owed, and the monthly "
            "amount is worked out again without it."
        ),
        submit="Refund",
        back=back_to(plan.account),
        act=act,
    )


@requires(Permission.MANAGE_PROGRAMS)
def leave(request: StaffRequest, plan_id: int) -> HttpResponse:
    plan, today = _plan(plan_id), clock.today()
    policy, form = queries.policy_on(today), LeaveForm(posted(request))
    if queries.balances([plan.account_id])[plan.account_id] >= 0:
        del form.fields["refund"]
    wait = f"It can join again from {spoken(policy.may_rejoin(today))}."

    def act(data: dict[str, Any]) -> None:
        made = operations.leave(plan=plan, today=today, by=request.user, **data)
        messages.success(request, f"The plan has ended and is settled. {_refunded(made)}")

    return form_page(
        request,
        form,
        title="Leave budget billing",
        intro=(
            f"{_standing(plan)} Any difference goes on the account's balance, and any payroll "
            f"deduction stops. {wait if policy.rejoin_after else ''}"
        ),
        submit="Leave the plan",
        danger=True,
        back=back_to(plan.account),
        act=act,
    )


@requires(Permission.MANAGE_PROGRAMS)
def remove(request: StaffRequest, plan_id: int) -> HttpResponse:
    plan, today = _plan(plan_id), clock.today()
    grounds = " ".join(grounds_for_removal(plan, today=today))

    def act(data: dict[str, Any]) -> None:
        operations.remove(plan=plan, today=today, by=request.user)
        messages.success(request, "The plan has ended. The written notice is waiting in Letters.")

    return form_page(
        request,
        forms.Form(posted(request)),
        title="Remove from budget billing",
        intro=f"{grounds or 'The rules give no grounds for it today.'} {_standing(plan)}",
        submit="Remove",
        danger=True,
        back=back_to(plan.account),
        act=act,
    )


def back_to(account: Account) -> Link:
    return account_link(account, "programs:account")


def _plan(plan_id: int) -> BudgetPlan:
    return get_object_or_404(BudgetPlan.objects.select_related("account__customer"), id=plan_id)


def _standing(plan: BudgetPlan) -> str:
    return standing_in_words(queries.balances([plan.account_id])[plan.account_id])


def _refunded(made: Refund | None) -> str:
    return f"A refund of {dollars(made.amount)} is in the queue." if made else ""
