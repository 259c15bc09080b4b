"""Work out a running plan's amount again, record it, and tell the customer."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from accounts.notices.operations import Letter, send_all
from billing.programs.budget import estimating, letters, queries, rules
from billing.programs.budget.estimating import Supply
from billing.programs.budget.models import BudgetAmount, BudgetPlan
from billing.programs.budget.rules import Figure, Policy
from core.installation import current_rulebook
from core.models import User
from core.money import dollars
from core.periods import add_months, month_of, months_between


def yearly_figure(
    policy: Policy, plan: BudgetPlan, its: Sequence[Supply], held: Decimal, today: date
) -> Figure | None:
    """For the year that starts on the plan's renewal date."""
    rulebook = current_rulebook()
    if first := policy.first_bill_counted(plan.renewal_date):
        first = add_months(first, -queries.bill_lag(rulebook, plan.account.cycle, today))
    year = estimating.year_of(rulebook, policy.amount, its, today=today, first_month=first)
    figure = estimating.figure_from(policy.amount, year)
    return rules.with_balance(figure, held) if figure and policy.year_end == "spread" else figure


def midyear_figure(
    policy: Policy, plan: BudgetPlan, its: Sequence[Supply], held: Decimal, today: date
) -> Figure | None:
    """From the latest twelve months. Nothing if there are no bills to go by."""
    rulebook = current_rulebook()
    year = estimating.year_of(rulebook, policy.amount, its, today=today)
    if (figure := estimating.figure_from(policy.amount, year)) is None:
        return None
    if policy.review and policy.review.compares == "year_end":
        coming = queries.next_bill(rulebook, plan, today)
        if (left := months_between(month_of(coming.bill_date), plan.renewal_date)) > 0:
            expected = [year.expected(add_months(coming.billing_month, n)) for n in range(left)]
            clearing = rules.to_clear(figure, held=held, expected=expected)
            if year.has_previous_occupant:
                working = f"{figure.working} {rules.standing_in_words(held)}"
                return replace(clearing, working=working)
            return clearing
    return rules.with_balance(figure, held) if policy.year_end == "spread" else figure


def figure_today(plan: BudgetPlan, *, today: date) -> Figure | None:
    """What recalculating would give. It only reads."""
    id = plan.account_id
    its, held = estimating.supplies([id], today=today)[id], queries.balances([id])[id]
    return midyear_figure(queries.policy_on(today), plan, its, held, today)


def announce(
    changes: Sequence[tuple[BudgetPlan, BudgetAmount.Cause, Figure]],
    *,
    today: date,
    by: User | None = None,
) -> list[BudgetAmount]:
    """The caller holds the accounts' locks."""
    if not changes:
        return []
    rulebook, policy = current_rulebook(), queries.policy_on(today)
    plans, first_due_date = [plan for plan, _, _ in changes], policy.first_due_date(today)
    before, held = (
        [queries.latest_amount(plan) for plan in plans],
        queries.balances([plan.account_id for plan in plans]),
    )
    amounts = BudgetAmount.objects.bulk_create(
        BudgetAmount(
            plan=plan,
            cause=cause,
            set_date=today,
            first_due_date=first_due_date,
            amount=figure.amount,
            estimate=figure.estimate,
            working=figure.working,
            set_by=by,
        )
        for plan, cause, figure in changes
    )
    decided = BudgetPlan.objects.filter(id__in=[plan.id for plan in plans])
    decided.update(suggested_amount=None, suggestion="")
    over = policy.refund_over
    send_all(
        (
            Letter(
                account=plan.account_id,
                kind=letters.CHANGED,
                key=str(new.id),
                context={
                    "policy": policy,
                    "old": old,
                    "new": new,
                    "first_bill": queries.next_bill(rulebook, plan, today, first_due_date),
                    "may_refund": over is not None and -held[plan.account_id] > over,
                },
                clause=policy.citation,
                summary=f"The plan amount is {dollars(new.amount)} a month.",
            )
            for plan, old, new in zip(plans, before, amounts, strict=True)
        ),
        today=today,
        by=by,
    )
    return amounts
