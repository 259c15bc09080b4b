"""The rulebook's `prepay` section, and the arithmetic of paying by the day."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Annotated

from pydantic import Field

from accounts.ledger.rules import Book, Leg
from billing.rating.facts import LineKind, Rated
from core.errors import Refusal
from core.money import ZERO, dollars, to_cents
from core.periods import Period, spoken
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Section, Text, Value

# In the deferred book: daily charges that no bill has yet turned into revenue, and old debt.
TAKEN, DEBT = "prepay", "prepay-debt"

_Money = Annotated[Decimal, Field(ge=0, le=100_000, decimal_places=2)]
_Days = Annotated[int, Field(ge=0, le=60)]
_MONTHLY = (LineKind.BASIC, LineKind.FIXTURE, LineKind.GREEN, LineKind.MINIMUM)


class Compulsory(Value):
    source: Text
    # Stays on the disconnect list in one calendar year.
    listings: Annotated[int, Field(ge=1, le=12)]
    # On prepay, with no switch-off, before the customer may go back.
    years: Annotated[int, Field(ge=0, le=20)]


class Closing(Value):
    source: Text
    days_off: Annotated[int, Field(ge=1, le=365)]


class PrepayPolicy(Dated):
    # The code of a fee charged when a running service changes over by choice.
    fee: Text | None = None
    opening_credit: _Money = ZERO
    debt_percent: Annotated[Decimal, Field(gt=0, lt=100)] = Decimal(25)
    low_balance: _Money = ZERO
    low_days: _Days = 3
    # For an account that starts with less than the opening credit.
    days_to_fund: _Days = 5
    oldest_read_days: _Days = 1
    days_after_gap: _Days = 1
    closing: Closing | None = None
    compulsory: Compulsory | None = None


PREPAY = Section("prepay", PrepayPolicy, noun="prepay policy", required=False)


def policy_on(rulebook: Rulebook, day: date) -> PrepayPolicy:
    if policy := rulebook.find(PREPAY, day):
        return policy
    raise Refusal("This rulebook does not offer prepay.")


@dataclass(frozen=True, slots=True)
class Condition:
    text: str
    is_met: bool


def require(conditions: list[Condition]) -> None:
    if unmet := [each.text for each in conditions if not each.is_met]:
        raise Refusal(" ".join(unmet))


def from_balance(amount: Decimal, plan: str) -> tuple[Leg, Leg]:
    """Takes it from the prepay balance; a negative amount gives it back."""
    return Leg(Book.RECEIVABLE, amount), Leg(Book.DEFERRED, -amount, plan)


def cost_so_far(whole: Rated, *, months: Fraction, elapsed: Period) -> Decimal:
    """`whole` prices the use so far as if the period, which counts as `months`, had ended.

    Use is charged in full, so tiers run over the period. Monthly charges come a day at a time.
    """
    monthly = sum(line.amount for line in whole.lines if line.kind in _MONTHLY)
    taxes = sum(line.amount for line in whole.lines if line.kind is LineKind.TAX)
    untaxed = Fraction(whole.total - taxes)
    to_come = Fraction(monthly) * max(1 - _calendar_months(elapsed) / months, Fraction(0))
    return to_cents(Fraction(whole.total) * (untaxed - to_come) / untaxed if untaxed else 0)


@lru_cache(maxsize=512)
def _calendar_months(period: Period) -> Fraction:
    days = (period.start + timedelta(days=n) for n in range(period.days))
    return sum((Fraction(1, monthrange(day.year, day.month)[1]) for day in days), Fraction(0))


def days_left(credit: Decimal, daily_cost: Decimal | None) -> int | None:
    """Whole days, or nothing until there is a day's cost to go by."""
    if credit <= 0:
        return 0
    return int(credit // daily_cost) if daily_cost and daily_cost > 0 else None


def is_low(policy: PrepayPolicy, credit: Decimal, daily_cost: Decimal | None) -> bool:
    days = days_left(credit, daily_cost)
    return credit <= policy.low_balance or (days is not None and days <= policy.low_days)


def debt_share(percent: Decimal, *, payment: Decimal, debt: Decimal) -> Decimal:
    return min(to_cents(payment * percent / 100), debt)


def oldest_usable_read(policy: PrepayPolicy, today: date) -> date:
    return today - timedelta(days=policy.oldest_read_days)


def why_stays_on(
    policy: PrepayPolicy,
    *,
    credit: Decimal,
    read_date: date | None,
    safe_until: date | None,
    today: date,
) -> str:
    """Nothing, if the power goes off. `read_date` is how far real reads have been charged."""
    if credit > 0:
        return f"The account has {dollars(credit)} of credit."
    if read_date is None or read_date < oldest_usable_read(policy, today):
        return "The meter has no recent read, and nobody is switched off without one."
    if safe_until and today < safe_until:
        return f"The customer has until {spoken(safe_until)} to pay."
    return ""
