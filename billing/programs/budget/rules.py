"""The rulebook's `budget_billing` section, and the arithmetic of a plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.money import CENT, ZERO, Exact, dollars, rounded, to_cents
from core.periods import add_months, month_of, months_between
from core.rulebook.schema import Dated, Month, Section, Text, Value

# The plan's part of the deferred book. An account has one plan at a time.
PLAN = "budget-billing"
# A working goes into letters and the portal, so it gives none of another household's figures.
FROM_EARLIER_USE = (
    "This goes by past use at this address. It counts the previous occupant's, so we cannot show "
    "the figures."
)

_SHORTEST_MONTH_DAYS = 25
_Months = Annotated[int, Field(ge=1, le=60)]
_Dollars = Annotated[Decimal, Field(gt=0, le=1_000_000, decimal_places=2)]


class Conditions(Value):
    """What is left out is not asked."""

    enroll_months: tuple[Month, ...] = ()
    revenue_classes: tuple[Text, ...] = ()
    # Other classes qualify too while their months average less than this.
    others_under_kwh: Annotated[int, Field(gt=0)] | None = None
    # In the last 12 months.
    most_marks: Annotated[int, Field(ge=0)] | None = None
    # A customer of fewer months than this needs a credit reference.
    reference_months: _Months | None = None
    paid_on_time_months: _Months | None = None
    resident_months: _Months | None = None
    no_dishonor_months: _Months | None = None
    own_readings_months: _Months | None = None
    signed_authorization: bool = False


class Defaults(Value):
    electric_heat: _Dollars
    other: _Dollars


class Method(Value):
    """How a year of history becomes a monthly amount."""

    basis: Literal["as_billed", "repriced"]
    previous_occupant: Literal["never", "without_own_history", "to_fill_the_year"] = "never"
    # The twelve bills start with the one dated in this month. Without it, they are the latest.
    first_bill_month: Month | None = None
    multiplier: Annotated[Decimal, Field(ge=1, le=2)] = Decimal(1)
    round_to: _Dollars = CENT
    without_history: Defaults | None = None


class Review(Value):
    every_months: Annotated[int, Field(ge=1, le=11)]
    # A new estimate against the one in use, or what would clear the plan by its year's end
    # against the amount.
    compares: Literal["estimate", "year_end"]
    trigger_percent: Annotated[Decimal, Field(ge=0, le=100)]
    increases_only: bool = False
    # Otherwise it is suggested to staff.
    is_automatic: bool = False

    def is_triggered(self, *, new: Decimal, in_use: Decimal) -> bool:
        change = new - in_use if self.increases_only else abs(new - in_use)
        return change > 0 and change * 100 >= in_use * self.trigger_percent


class Policy(Dated):
    name: Annotated[str, Field(min_length=1, max_length=40)]
    conditions: Conditions = Conditions()
    amount: Method
    # The amount is worked out again on the first of this month. Without it, on each anniversary.
    year_starts: Month | None = None
    # The year's last bill settles the difference, or the next year's bills share it.
    year_end: Literal["settle", "spread"]
    # Joining late puts the year's earlier bills on the plan too.
    catch_up: bool = False
    review: Review | None = None
    # From the notice of a new amount to the due date of the first bill that asks for it.
    notice_months: Annotated[int, Field(ge=0, le=3)] = 0
    # A credit above this may be refunded without leaving.
    refund_over: Annotated[Decimal, Field(ge=0, decimal_places=2)] | None = None
    due_on_leaving: Literal["at_once", "with_next_bill"]
    rejoin_after: _Months | Literal["next_season"] | None = None
    remove_after_days_late: Annotated[int, Field(ge=1, le=365)]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.year_end == "settle" and not self.year_starts:
            raise ValueError("a plan that settles each year needs `year_starts`")
        if (self.catch_up or self.amount.first_bill_month) and self.year_end != "settle":
            raise ValueError("`catch_up` and `first_bill_month` need `year_end: settle`")
        if self.rejoin_after == "next_season" and not self.conditions.enroll_months:
            raise ValueError("`rejoin_after: next_season` needs `enroll_months`")
        return self

    def settles_in(self, bill_month: date) -> bool:
        return self.year_end == "settle" and add_months(bill_month, 1).month == self.year_starts

    def year_joined(self, day: date) -> date:
        """The start of the plan year that someone joins. In its last month, that is the next."""
        if self.year_starts is None:
            return day
        coming = next_first_of(self.year_starts, after=day)
        return coming if self.settles_in(month_of(day)) else add_months(coming, -12)

    def renewal_after(self, day: date) -> date:
        return add_months(self.year_joined(day), 12)

    def first_bill_counted(self, year_start: date) -> date | None:
        """The month of the first of the twelve bills that set a year's amount."""
        month = self.amount.first_bill_month
        return next_first_of(month, after=add_months(year_start, -24)) if month else None

    def may_rejoin(self, left_date: date) -> date:
        if self.rejoin_after == "next_season":
            return next_first_of(self.conditions.enroll_months[0], after=left_date)
        return add_months(left_date, self.rejoin_after or 0)

    def first_due_date(self, notice_date: date) -> date:
        """A bill that is due before this still asks for the old amount."""
        return add_months(notice_date, self.notice_months)

    def may_remove(self, oldest_due_date: date) -> date:
        return oldest_due_date + timedelta(days=self.remove_after_days_late + 1)


BUDGET_BILLING: Section[Policy] = Section(
    "budget_billing", Policy, noun="budget billing plan", required=False
)


@dataclass(frozen=True, slots=True)
class PastBill:
    """What one service cost in one billing month."""

    month: date
    days: int
    cost: Decimal
    kwh: Decimal


@dataclass(frozen=True, slots=True)
class Figure:
    """A monthly amount, with its sum in words."""

    amount: Decimal
    # Before any share of the plan's balance.
    estimate: Decimal
    working: str


def next_first_of(month: int, *, after: date) -> date:
    this_year = date(after.year, month, 1)
    return this_year if this_year > after else add_months(this_year, 12)


def months_in(days: int) -> Fraction:
    """A short first or last bill is part of a month, so that it cannot drag an average down."""
    if days < _SHORTEST_MONTH_DAYS:
        return Fraction(days, 30)
    return Fraction(rounded(Fraction(days, 30), 0))


def is_history(bills: Sequence[PastBill]) -> bool:
    return sum(bill.days for bill in bills) >= _SHORTEST_MONTH_DAYS


def monthly_mean(bills: Sequence[PastBill], name: Literal["cost", "kwh"] = "cost") -> Fraction:
    total = sum(Fraction(getattr(bill, name)) for bill in bills)
    return total / sum((months_in(bill.days) for bill in bills), Fraction(0))


def level(method: Method, monthly: Exact) -> Decimal:
    """Rounded once, with a half going up."""
    steps = Fraction(monthly) * Fraction(method.multiplier) / Fraction(method.round_to)
    return max(to_cents(rounded(steps, 0) * method.round_to), ZERO)


def with_balance(figure: Figure, held: Decimal) -> Figure:
    """The next twelve bills share the plan's balance."""
    if not held:
        return figure
    share = to_cents(Fraction(held) / 12)
    how = "Plus" if held > 0 else "Less"
    what = "still to pay" if held > 0 else "credit"
    working = f"{how} {dollars(abs(share))}, a twelfth of the plan's {dollars(abs(held))} {what}."
    return Figure(
        max(figure.estimate + share, ZERO), figure.estimate, f"{figure.working} {working}"
    )


def to_clear(figure: Figure, *, held: Decimal, expected: Sequence[Exact]) -> Figure:
    """What each bill left in the year must ask, if their charges are as `expected`."""
    coming = sum((Fraction(each) for each in expected), Fraction(0))
    amount = max(to_cents((coming + Fraction(held)) / len(expected)), ZERO)
    bills = f"{len(expected)} bills" if len(expected) > 1 else "one bill"
    working = (
        f"Going by last year, {dollars(to_cents(coming))} is to come on the {bills} left before "
        f"the yearly review. {standing_in_words(held)} {dollars(amount)} a month would cover both."
    )
    return Figure(amount, figure.estimate, working)


def standing_in_words(held: Decimal) -> str:
    if not held:
        return "The plan is even with the actual charges."
    side = "behind" if held > 0 else "ahead of"
    return f"The plan is {dollars(abs(held))} {side} the actual charges."


def months_through(first: date, last: date) -> int:
    return months_between(first, last) + 1
