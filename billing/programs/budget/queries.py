"""Where plans stand."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import QuerySet

from accounts.customers.models import Account
from accounts.ledger.queries import deferred
from billing.bills.models import Bill
from billing.programs.budget.models import BudgetAmount, BudgetPlan
from billing.programs.budget.rules import BUDGET_BILLING, PLAN, Policy
from billing.runs.cycles import CYCLES, Occasion, next_bill_date, occasion
from core.errors import Refusal
from core.installation import current_rulebook
from core.money import ZERO
from core.periods import add_months, month_of, months_between
from core.rulebook.book import Rulebook
from core.sharing import shared


def active_plans() -> QuerySet[BudgetPlan]:
    return BudgetPlan.objects.filter(end_date=None)


def policy_on(day: date) -> Policy:
    if (policy := current_rulebook().find(BUDGET_BILLING, day)) is None:
        raise Refusal("This utility does not offer budget billing.")
    return policy


def balances(account_ids: Collection[int]) -> dict[int, Decimal]:
    """Actual charges less what the plan has asked for: negative when the customer is ahead."""
    held = deferred(account_ids)
    return {id: held.get((id, PLAN), ZERO) for id in account_ids}


def amount_for(plan: BudgetPlan, due_date: date) -> BudgetAmount:
    """Prefetch `amounts` when asking this of many."""
    first, *later = plan.amounts.all()
    return next((each for each in reversed(later) if each.first_due_date <= due_date), first)


def latest_amount(plan: BudgetPlan) -> BudgetAmount:
    return list(plan.amounts.all())[-1]


def bill_lag(rulebook: Rulebook, cycle: str, day: date) -> int:
    """How many months after its billing month a bill is dated. Plans speak of the date."""
    rule = rulebook.get(CYCLES, day, cycle)
    read_date = rule.read_date_by(day)
    return months_between(rule.month_billed(read_date), rule.scheduled_bill_date(read_date))


def next_bill(
    rulebook: Rulebook, plan: BudgetPlan, today: date, due_by_earliest: date = date.min
) -> Occasion:
    """The plan's first scheduled bill from `today` that is not due too early."""
    cycle, day = plan.account.cycle, today
    while True:
        found = occasion(rulebook, cycle, next_bill_date(rulebook, cycle, day))
        if found.billing_month >= plan.open_month and found.due_date >= due_by_earliest:
            return found
        day = found.bill_date + timedelta(days=1)


@dataclass(frozen=True, slots=True)
class Standing:
    plan: BudgetPlan
    # What the next bill asks for, and a later amount that has been announced.
    current: BudgetAmount
    coming: BudgetAmount | None
    coming_bill_date: date | None
    difference: Decimal
    may_refund: bool


def standings(plans: Sequence[BudgetPlan], *, today: date) -> list[Standing]:
    """Select `account` and prefetch `amounts`."""
    if not plans:
        return []
    rulebook, over = current_rulebook(), policy_on(today).refund_over
    held, found = balances([plan.account_id for plan in plans]), []
    for plan in plans:
        current = amount_for(plan, next_bill(rulebook, plan, today).due_date)
        coming = last if (last := latest_amount(plan)) != current else None
        starts = next_bill(rulebook, plan, today, last.first_due_date).bill_date if coming else None
        difference = held[plan.account_id]
        may_refund = over is not None and -difference > over
        found.append(Standing(plan, current, coming, starts, difference, may_refund))
    return found


@shared
def plans_of(account_id: int) -> list[BudgetPlan]:
    """Ended or not, oldest first."""
    return list(BudgetPlan.objects.filter(account=account_id).order_by("id"))


def standing_of(account: Account, *, today: date) -> Standing | None:
    plans = active_plans().filter(account=account).select_related("account")
    return next(iter(standings(list(plans.prefetch_related("amounts")), today=today)), None)


@dataclass(frozen=True, slots=True)
class PlanBill:
    bill: Bill
    asked: Decimal
    difference: Decimal


def plan_bills(plan: BudgetPlan, *, today: date) -> list[PlanBill]:
    """The last year's bills on the plan, newest first, as each was issued."""
    since = max(plan.start_date, add_months(month_of(today), -12))
    bills = Bill.objects.live().filter(account=plan.account_id, bill_date__gte=since)
    return [
        PlanBill(bill, bill.charges - Decimal(each["amount"]), Decimal(each["balance"]))
        for bill in bills.order_by("-billing_month", "-id")
        for each in bill.copy["deferrals"]
        if each["plan"] == PLAN
    ]
