"""How a plan reads on an account's timeline. Its letters and entries appear by themselves."""

from collections.abc import Iterator
from datetime import date

from accounts.customers.models import Account
from accounts.journal.timeline import Item, Source, Step
from billing.programs.budget import queries
from billing.programs.budget.models import BudgetAmount, BudgetPlan

SOURCES = (
    Source(
        group="Bills",
        icon="calendar",
        rows=lambda account_id: BudgetAmount.objects.filter(plan__account=account_id),
        day="set_date",
        by="set_by",
        fields=("cause", "amount", "working", "plan__source"),
        describe=lambda row: Item(
            "Joined budget billing"
            if row["cause"] == BudgetAmount.Cause.ENROLLED
            else "Budget amount set",
            row["working"],
            amount=row["amount"],
            clause=row["plan__source"],
        ),
    ),
    Source(
        group="Bills",
        icon="calendar",
        rows=lambda account_id: BudgetPlan.objects.filter(account=account_id).exclude(
            end_date=None
        ),
        day="end_date",
        by="ended_by",
        fields=("end_reason", "source"),
        describe=lambda row: Item("Budget billing ended", row["end_reason"], clause=row["source"]),
    ),
)


def yearly_review(*, account: Account, today: date) -> Iterator[Step]:
    for plan in queries.active_plans().filter(account=account):
        yield Step(plan.renewal_date, "The budget amount is worked out again", clause=plan.source)
