"""The rulebook's `estimates` section: what to bill when no read arrives."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Annotated, Literal

from pydantic import Field

from billing.metering.degree_days import WEATHER_ESTIMATES, degree_days
from billing.metering.history import PastPeriod
from billing.metering.registers import is_demand, with_total
from core.money import grouped, rounded
from core.periods import Period, months_between
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Section

# A period this long counts as a month as it stands; any other is scaled by days.
_ORDINARY_MONTH = range(25, 36)


class Estimates(Dated):
    # monthly_mean averages whole months; daily_average multiplies use a day by the days billed.
    method: Literal["monthly_mean", "daily_average"]
    previous_months: Annotated[int, Field(ge=1, le=12)]
    same_month_last_year: bool
    most_in_a_row: Annotated[int, Field(ge=0)] | None = None


ESTIMATES = Section("estimates", Estimates, noun="estimation rule")


@dataclass(frozen=True, slots=True)
class Estimate:
    usage: dict[str, Decimal]
    working: str


# Given the past periods that an estimate is made from: what to multiply it by, and why.
_Weather = Callable[[Sequence[PastPeriod]], tuple[Fraction, str]]


def weather_for(rulebook: Rulebook, rate: str, period: Period) -> _Weather | None:
    """For `estimate`, if this rate's estimates follow the weather."""
    rule = rulebook.find(WEATHER_ESTIMATES, period.start)
    if rule is None or rate not in rule.rates:
        return None
    return partial(_by_degree_days, rulebook, rule.citation, period)


def _by_degree_days(
    rulebook: Rulebook, clause: str, period: Period, basis: Sequence[PastPeriod]
) -> tuple[Fraction, str]:
    now = degree_days(rulebook, [period])
    then = degree_days(rulebook, (Period(past.start_date, past.end_date) for past in basis))
    if now is None or then is None or not then.heating + then.cooling:
        return Fraction(1), "It is not adjusted for weather, for lack of degree days to compare."
    new = (now.heating + now.cooling) / period.days
    old = (then.heating + then.cooling) / sum(past.days for past in basis)
    return new / old, (
        f"It is adjusted for weather: {grouped(rounded(new, 2))} degree days a day, against "
        f"{grouped(rounded(old, 2))} then ({clause})."
    )


def estimate(
    policy: Estimates,
    history: Sequence[PastPeriod],
    *,
    needed: Collection[str],
    month: date,
    days: int,
    months_apart: int = 1,
    weather: _Weather | None = None,
) -> Estimate | None:
    """Every needed quantity from the months that exist, or nothing if one has no history."""
    previous = range(1, policy.previous_months * months_apart + 1)
    basis = [
        past
        for past in history
        if (age := months_between(past.billing_month, month)) in previous
        or (age == 12 and policy.same_month_last_year)
    ]
    usages = [(past, past.usage) for past in basis]
    scale, adjusted = weather(basis) if weather and basis else (Fraction(1), "")
    usage = {}
    for name in needed:
        known = [(past.days, Fraction(used[name])) for past, used in usages if name in used]
        if not known:
            return None
        if is_demand(name):
            usage[name] = rounded(Fraction(sum(value for _, value in known)) / len(known), 3)
        else:
            usage[name] = rounded(
                _energy(policy, known, days) * (1 if name == "kwh_received" else scale), 0
            )
    months = ", ".join(dict.fromkeys(f"{past.billing_month:%b %Y}" for past in basis))
    average = "average use" if policy.method == "monthly_mean" else "average daily use"
    working = f"Estimated from the {average} of {months} ({policy.citation})."
    return Estimate(with_total(usage), f"{working} {adjusted}".rstrip())


def _energy(policy: Estimates, known: list[tuple[int, Fraction]], days: int) -> Fraction:
    if policy.method == "daily_average":
        return Fraction(sum(kwh for _, kwh in known)) / sum(length for length, _ in known) * days
    return (
        Fraction(sum(kwh / _months(length) for length, kwh in known)) / len(known) * _months(days)
    )


def _months(days: int) -> Fraction:
    return Fraction(1) if days in _ORDINARY_MONTH else Fraction(days, 30)
