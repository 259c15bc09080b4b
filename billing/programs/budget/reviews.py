"""The nightly job that holds each plan's yearly and in-between reviews, before that day's bills."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from django.db.models import Exists, OuterRef, Q

from accounts.customers.locks import locked
from accounts.ledger import operations as ledger
from accounts.notices.models import Notice
from accounts.notices.operations import Letter, send_all
from billing.programs.budget import amounts, estimating, letters, queries
from billing.programs.budget.models import BudgetAmount, BudgetPlan
from billing.programs.budget.rules import BUDGET_BILLING, Figure, Review
from billing.programs.budget.settling import to_balance
from core.db import fetch
from core.installation import current_rulebook
from core.jobs import Job, Night
from core.periods import add_months

_PLANS_PER_CHUNK = 200
_Cause = BudgetAmount.Cause
# Most nights end here, and the ORM would cost more than the question.
_ANY_DUE = """
    SELECT 1 FROM billing_budgetplan
    WHERE end_date IS NULL AND least(renewal_date, review_date) <= %s LIMIT 1
"""


def _review_plans(night: Night) -> str:
    day = night.business_date
    _announce_method(day, night.today)
    if not fetch(_ANY_DUE, [day]):
        return ""
    due = queries.active_plans().filter(Q(renewal_date__lte=day) | Q(review_date__lte=day))
    ids = list(due.order_by("account").values_list("account", flat=True))
    changed = 0
    for start in range(0, len(ids), _PLANS_PER_CHUNK):
        chunk = ids[start : start + _PLANS_PER_CHUNK]
        with locked(*chunk):
            plans = due.filter(account__in=chunk).select_related("account")
            changed += _review(list(plans.prefetch_related("amounts")), day, night.today)
    return f"{len(ids):,} reviewed, and {changed:,} given a new amount." if ids else ""


def _announce_method(day: date, today: date) -> None:
    """When the rulebook changes how amounts are worked out, tell those who joined before."""
    versions = [v for v in current_rulebook().versions(BUDGET_BILLING) if v.effective <= day]
    changes = [new for old, new in pairwise(versions) if new.amount != old.amount]
    if not changes:
        return
    policy, kind = changes[-1], letters.NEW_METHOD
    key = policy.effective.isoformat()
    told = Notice.objects.filter(kind=kind.code, key=key, account=OuterRef("account"))
    plans = queries.active_plans().filter(~Exists(told), start_date__lt=policy.effective)
    send_all(
        (
            Letter(
                account=id, kind=kind, key=key, context={"policy": policy}, clause=policy.citation
            )
            for id in plans.values_list("account", flat=True)
        ),
        today=today,
    )


def _review(plans: Sequence[BudgetPlan], day: date, today: date) -> int:
    """Notices are dated `today`, which is after `day` when missed nights are made up."""
    rulebook, policy = current_rulebook(), queries.policy_on(day)
    ids = [plan.account_id for plan in plans]
    supplies, balances = estimating.supplies(ids, today=day), queries.balances(ids)
    changes: list[tuple[BudgetPlan, BudgetAmount.Cause, Figure]] = []
    settlements, review = [], policy.review
    for plan in plans:
        its, held = supplies[plan.account_id], balances[plan.account_id]
        plan.suggested_amount, plan.suggestion = None, ""
        if plan.renewal_date <= day:
            if figure := amounts.yearly_figure(policy, plan, its, held, day):
                changes.append((plan, _Cause.YEARLY, figure))
            if policy.year_end == "settle":
                lag = queries.bill_lag(rulebook, plan.account.cycle, day)
                plan.open_month = add_months(plan.renewal_date.replace(day=1), -lag)
                # The year's last bill was not issued, or a correction came after it.
                if held:
                    key, memo = f"year:{plan.id}:{day}", f"{policy.name}: the year is settled"
                    settlements.append(
                        to_balance(plan.account_id, held, key=key, memo=memo, today=day)
                    )
            plan.renewal_date = policy.renewal_after(day)
        elif review:
            figure = amounts.midyear_figure(policy, plan, its, held, day)
            if figure and _calls_for_change(review, figure, queries.latest_amount(plan)):
                if review.is_automatic:
                    changes.append((plan, _Cause.REVIEW, figure))
                else:
                    plan.suggested_amount, plan.suggestion = figure.amount, figure.working
        plan.review_date = add_months(day, review.every_months) if review else None
    fields = ["open_month", "renewal_date", "review_date", "suggested_amount", "suggestion"]
    BudgetPlan.objects.bulk_update(plans, fields)
    ledger.post_all(settlements)
    return len(amounts.announce(changes, today=today))


def _calls_for_change(review: Review, figure: Figure, in_use: BudgetAmount) -> bool:
    if figure.amount == in_use.amount or (review.increases_only and figure.amount < in_use.amount):
        return False
    if review.compares == "estimate":
        return review.is_triggered(new=figure.estimate, in_use=in_use.estimate)
    return review.is_triggered(new=figure.amount, in_use=in_use.amount)


REVIEW_BUDGET_PLANS = Job(
    "review-budget-plans",
    "Review budget plans",
    _review_plans,
    works_on=lambda: [queries.active_plans()],
)
