"""How large a deposit is, what interest it earns, and when it is given back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from accounts.credit.rules import Record, whole_months
from accounts.fees.rules import Money
from core.money import ZERO, dollars, plain, to_cents
from core.periods import Period, add_months, spoken
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Problem, Section, Text, Value

Alternative = Literal["credit_reference", "co_signer", "landlord", "prepay"]
_Months = Annotated[int, Field(ge=1, le=120)]


class AmountRule(Value):
    # With neither, it covers every service.
    rates: tuple[str, ...] = ()
    phase: Literal["1", "3", 1, 3] | None = None
    method: Literal["fixed", "highest_bill", "estimate"]
    amount: Money | None = None
    # How many months of estimated billing.
    months: _Months = 1
    # How long a credit reference must cover.
    reference_months: _Months = 12
    source: Text | None = None
    assumed: Text | None = None

    @model_validator(mode="after")
    def _has_its_amount(self) -> Self:
        if (self.method == "fixed") != (self.amount is not None):
            raise ValueError("give `amount` with `method: fixed`, and only then")
        return self


class Release(Value):
    review: Literal["continuous", "anniversary"]
    good_months: _Months = 12
    # Late payments that an anniversary review overlooks.
    forgiven: Annotated[int, Field(ge=0, le=12)] = 0
    grace_days: Annotated[int, Field(ge=0, le=60)] = 0
    # Whether imported usage history counts as months paid on time.
    trust_earlier_system: bool = True
    source: Text | None = None
    assumed: Text | None = None


class DepositPolicy(Dated):
    # The first that matches a service applies.
    amounts: Annotated[tuple[AmountRule, ...], Field(min_length=1)]
    # Whether a location's highest bill is also the most that may be held.
    highest_bill_is_limit: bool = False
    alternatives: tuple[Alternative, ...] = ()
    reference_within_months: _Months = 3
    days_to_comply: Annotated[int, Field(ge=0, le=365)]
    pays_interest: bool = False
    # Without it, a deposit is held until the final bill.
    release: Release | None = None

    @model_validator(mode="after")
    def _covers_every_service(self) -> Self:
        if self.amounts[-1].rates or self.amounts[-1].phase:
            raise ValueError("the last of `amounts` covers the rest: give it no rates or phase")
        return self

    def rule_for(self, rate: str, phase: int) -> AmountRule:
        return next(
            rule
            for rule in self.amounts
            if (not rule.rates or rate in rule.rates) and int(rule.phase or phase) == phase
        )

    @property
    def release_citation(self) -> str:
        return (self.release and self.release.source) or self.citation


class HeldDeposits(Dated):
    """An account on one of these rates earns no release: its deposit waits for the final bill."""

    rates: Annotated[frozenset[str], Field(min_length=1)]


class InterestRate(Dated):
    # A year's simple interest.
    percent: Annotated[Decimal, Field(ge=0, le=30, decimal_places=4)]


def _unknown_rates(rulebook: Rulebook) -> Iterator[Problem]:
    known = {record.key for record in rulebook.records() if record.section == "rates"}
    for policy in rulebook.versions(DEPOSITS):
        for rate in sorted({rate for rule in policy.amounts for rate in rule.rates} - known):
            yield Problem("", policy.effective, f"it names a rate, {rate}, that the rulebook lacks")


DEPOSITS: Section[DepositPolicy] = Section(
    "deposits", DepositPolicy, noun="deposit policy", required=False, cross_check=_unknown_rates
)
DEPOSIT_INTEREST = Section(
    "deposit_interest", InterestRate, noun="deposit interest rate", is_price=True, required=False
)
HELD_DEPOSITS = Section(
    "held_deposits", HeldDeposits, noun="rule for held deposits", required=False
)
SECTIONS: tuple[Section[Any], ...] = (DEPOSITS, DEPOSIT_INTEREST, HELD_DEPOSITS)


@dataclass(frozen=True, slots=True)
class Lot:
    """Money held since one day."""

    since_date: date
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Suggestion:
    # None until staff estimate a month's bill.
    amount: Decimal | None
    working: str
    source: str
    alternatives: tuple[Alternative, ...] = ()
    # Whether the rules forbid holding more.
    is_limit: bool = False


def suggest(
    policy: DepositPolicy,
    *,
    rate: str,
    phase: int,
    bills: Sequence[tuple[date, Decimal]],
    monthly_estimate: Decimal | None,
) -> Suggestion:
    """`bills` are the location's service charges in each of the last 12 months that has any."""
    rule = policy.rule_for(rate, phase)
    amount, is_limit = rule.amount, False
    months = f"{rule.months} month{'s' * (rule.months > 1)}"
    if rule.method == "fixed":
        working = "The set amount for this kind of service."
    elif rule.method == "highest_bill" and bills:
        month, amount = max(bills, key=lambda bill: bill[1])
        working = f"The location's highest bill in the last 12 months, for {month:%B %Y}."
        is_limit = policy.highest_bill_is_limit
    elif monthly_estimate is not None:
        amount = to_cents(monthly_estimate * rule.months)
        working = f"{months} at an estimated {dollars(monthly_estimate)} a month."
    elif bills:
        total = sum((charges for _, charges in bills), ZERO)
        amount = to_cents(Fraction(total) * rule.months / len(bills))
        working = f"{months} at the location's average: {dollars(total)} over {len(bills)} billed."
    else:
        working = f"{months} of estimated billing. The location has no bills, so give an estimate."
    alternatives = tuple(a for a in policy.alternatives if a != "prepay" or phase == 1)
    return Suggestion(amount, working, rule.source or policy.citation, alternatives, is_limit)


def without_past_bills(working: str) -> str:
    """A suggestion's working, for the customer. A location's bills may be another household's."""
    is_from_bills = "location's highest bill" in working or "location's average" in working
    return "This goes by past bills at this address." if is_from_bills else working


def interest(rulebook: Rulebook, lot: Lot, until: date) -> tuple[Decimal, str] | None:
    """Simple interest on a 365-day year, with its working. None while any day has no rate."""
    if until <= lot.since_date:
        return ZERO, ""
    if rulebook.find(DEPOSIT_INTEREST, lot.since_date) is None:
        return None
    spans = rulebook.spans(DEPOSIT_INTEREST, Period(lot.since_date, until))
    percent_days = sum(Fraction(rate.percent) * part.days for part, rate in spans)
    steps = " and ".join(f"{part.days} days at {plain(rate.percent)}%" for part, rate in spans)
    working = f"{dollars(lot.amount)} from {spoken(lot.since_date)}, {steps}"
    return to_cents(Fraction(lot.amount) * percent_days / 36500), working


def has_earned_release(release: Release, record: Record, since: date) -> bool:
    if release.review == "continuous":
        # History alone releases nothing: the earlier system may have had its reason to hold on.
        has_paid_here = any(bill.paid_date for bill in record.bills)
        return has_paid_here and record.good_months(since) >= release.good_months
    months = whole_months(since, record.today)
    if not months or months % release.good_months or add_months(since, months) != record.today:
        return False
    year_start = add_months(since, months - release.good_months)
    return record.is_prompt_since(year_start, forgiven=release.forgiven)


def outlook(release: Release | None, record: Record, since: date) -> str:
    """Where something held since that day stands, in a sentence or two."""
    if release is None:
        return "It is held until the final bill."
    needed = release.good_months
    if release.review == "continuous":
        said = (
            f"{min(record.good_months(since), needed)} of {needed} good months in a row so far. "
            "It is released by itself after the last."
        )
    else:
        done = whole_months(since, record.today) // needed * needed
        review, since = add_months(since, done + needed), add_months(since, done)
        said = f"The next review is on {spoken(review)}; late payments allowed: {release.forgiven}."
    lapses = record.lapses(since)
    return f"{said} Latest setback: {lapses[-1][1]}." if lapses else said
