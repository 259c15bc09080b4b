"""The rulebook's `payroll_deduction` section: a budget plan paid over 24 paydays a year."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from billing.programs.budget.rules import BUDGET_BILLING
from core.money import split
from core.periods import add_months, day_of_month, month_of
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, DayOfMonth, Problem, Section


class Policy(Dated):
    # Offered for a new employer. 31 is the month's last day.
    usual_paydays: tuple[DayOfMonth, DayOfMonth]
    # No bill falls due until an employer has had this long to send its second deduction.
    days_to_remit: Annotated[int, Field(ge=0, le=30)]


def _problems(rulebook: Rulebook) -> Iterator[Problem]:
    for policy in rulebook.versions(PAYROLL_DEDUCTION):
        if not rulebook.versions(BUDGET_BILLING):
            yield Problem("", policy.effective, "its amounts come from `budget_billing`; add that")


PAYROLL_DEDUCTION: Section[Policy] = Section(
    "payroll_deduction", Policy, noun="payroll deduction", required=False, cross_check=_problems
)


def paydays_from(days: Sequence[int], start: date) -> Iterator[date]:
    """Without end. `days` are an employer's two days of the month, in order."""
    month = month_of(start)
    while True:
        yield from (each for day in days if (each := day_of_month(month, day)) >= start)
        month = add_months(month, 1)


def deduction(monthly: Decimal, days: Sequence[int], payday: date) -> Decimal:
    """Half of the plan amount. The month's first payday takes any odd cent."""
    first, second = split(monthly, [1, 1])
    return first if payday == day_of_month(payday, days[0]) else second
