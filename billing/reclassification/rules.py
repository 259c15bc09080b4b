"""The rulebook's `demand_limits` and `rate_limits`: when a service has outgrown its rate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from enum import Enum
from itertools import takewhile
from typing import Annotated, Self

from pydantic import Field, model_validator

from billing.rate_changes.rules import DemandMonth, MonthCount, Use, demand_by_month
from billing.rating.charges import Code, Positive
from billing.rating.schema import RATES
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Problem, Section, Text


class DemandLimit(Dated):
    """For the rate that this is keyed by."""

    above_kw: Positive
    moves_to: Code
    within_months: MonthCount = 12
    warn_at: MonthCount
    review_at: MonthCount
    # Added to the notice of the change.
    note: Text | None = None

    @model_validator(mode="after")
    def _warns_first(self) -> Self:
        if not self.warn_at < self.review_at <= self.within_months:
            raise ValueError("`review_at` must be above `warn_at`, and at most `within_months`")
        return self


def _unknown_rates(rulebook: Rulebook) -> Iterator[Problem]:
    known = rulebook.codes(RATES)
    for code in rulebook.codes(DEMAND_LIMITS):
        for limit in rulebook.versions(DEMAND_LIMITS, code):
            for rate in (rate for rate in (code, limit.moves_to) if rate not in known):
                yield Problem(code, limit.effective, f"the rulebook has no rate {rate}")
            if limit.moves_to == code:
                yield Problem(code, limit.effective, "`moves_to` must be another rate")


DEMAND_LIMITS: Section[DemandLimit] = Section(
    "demand_limits",
    DemandLimit,
    noun="demand limit",
    keyed=True,
    required=False,
    cross_check=_unknown_rates,
)


class RateLimit(Dated):
    """Who may stay on the rate that this is keyed by. It lists them for staff, and no more."""

    most_kw: Positive | None = None
    most_kwh_a_bill: Positive | None = None
    yearly_kwh_over: Positive | None = None
    least_fixtures: Annotated[int, Field(ge=1)] | None = None
    most_fixtures: Annotated[int, Field(ge=1)] | None = None
    no_generator: bool = False
    # The exceptions that no record shows, and what to do otherwise.
    advice: Text | None = None


def _limits_on_unknown_rates(rulebook: Rulebook) -> Iterator[Problem]:
    for code in rulebook.codes(RATE_LIMITS):
        if code not in rulebook.codes(RATES):
            for limit in rulebook.versions(RATE_LIMITS, code):
                yield Problem(code, limit.effective, f"the rulebook has no rate {code}")


RATE_LIMITS: Section[RateLimit] = Section(
    "rate_limits",
    RateLimit,
    noun="rate limit",
    keyed=True,
    required=False,
    cross_check=_limits_on_unknown_rates,
)


class Step(Enum):
    WARN = "warn"
    REVIEW = "review"


def exceedances(
    limit: DemandLimit, rate: str, uses: Sequence[Use], last: date
) -> list[DemandMonth]:
    """The months up to `last`. One counts if a real demand was over the limit, and the service
    has been on the rate ever since."""
    on_this_rate = takewhile(lambda use: use.rate == rate, reversed(uses))
    return [
        replace(month, counts=not month.estimated and (month.kw or 0) > limit.above_kw)
        for month in demand_by_month(on_this_rate, last, limit.within_months)
    ]


def next_step(
    limit: DemandLimit,
    months: Sequence[DemandMonth],
    *,
    warned_for: date | None,
    reviewed_for: date | None,
) -> Step | None:
    """`warned_for` and `reviewed_for` are the months that brought the latest of each.

    A review always follows a warning, and a further month over the limit after it.
    """
    over = [month.month for month in months if month.counts]
    if len(over) < limit.warn_at or over[-1] <= max(
        warned_for or date.min, reviewed_for or date.min
    ):
        return None
    was_told = any(told and told >= months[0].month for told in (warned_for, reviewed_for))
    if len(over) >= limit.review_at and was_told:
        return Step.REVIEW
    # Between the two counts, the letter that was sent for these same months still stands.
    return None if len(over) > limit.warn_at and was_told else Step.WARN
