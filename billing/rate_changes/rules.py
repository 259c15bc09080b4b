"""The rulebook's `rate_choices` section: which rates a service may ask for, and on what terms."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from billing.rating.charges import Code, Positive
from billing.rating.schema import RATES
from core.money import grouped
from core.periods import add_months
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Problem, Section, Text, Value

MonthCount = Annotated[int, Field(ge=1, le=36)]


class Bounds(Value):
    above: Positive | None = None
    at_most: Positive | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.above is None and self.at_most is None:
            raise ValueError("give `above`, `at_most`, or both")
        if self.above and self.at_most and self.above >= self.at_most:
            raise ValueError("`above` must be less than `at_most`")
        return self

    def holds(self, figure: Decimal) -> bool:
        return (self.above is None or figure > self.above) and (
            self.at_most is None or figure <= self.at_most
        )

    def in_words(self, unit: str) -> str:
        limits = (("over", self.above), ("at most", self.at_most))
        return " and ".join(f"{word} {grouped(limit)} {unit}" for word, limit in limits if limit)


class DemandCondition(Bounds):
    months: MonthCount
    of_months: MonthCount = 12

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.months > self.of_months:
            raise ValueError("`months` cannot be more than `of_months`")
        return self


class RateChoice(Dated):
    """Who may ask for the rate that this is keyed by."""

    open_to: tuple[Code, ...]
    demand_kw: DemandCondition | None = None
    yearly_kwh: Bounds | None = None
    # A condition that no meter shows, for staff to confirm.
    confirm: Text | None = None
    note: Text | None = None


def _unknown_rates(rulebook: Rulebook) -> Iterator[Problem]:
    known = rulebook.codes(RATES)
    for code in rulebook.codes(RATE_CHOICES):
        for choice in rulebook.versions(RATE_CHOICES, code):
            for rate in (rate for rate in (code, *choice.open_to) if rate not in known):
                yield Problem(code, choice.effective, f"the rulebook has no rate {rate}")


RATE_CHOICES: Section[RateChoice] = Section(
    "rate_choices",
    RateChoice,
    noun="rate choice",
    keyed=True,
    required=False,
    cross_check=_unknown_rates,
)


class Use(NamedTuple):
    """What one billed period measured."""

    month: date
    rate: str
    kwh: Decimal | None
    kw: Decimal | None
    estimated: bool


@dataclass(frozen=True, slots=True)
class DemandMonth:
    month: date
    # The month's highest real demand, or else its estimate.
    kw: Decimal | None
    estimated: bool
    # Whether it is one of the months that the rule counts.
    counts: bool = False


@dataclass(frozen=True, slots=True)
class Eligibility:
    qualifies: bool
    # One sentence for each condition.
    findings: Sequence[str]
    months: Sequence[DemandMonth] = ()


def demand_by_month(uses: Iterable[Use], last: date, count: int) -> list[DemandMonth]:
    """Every month up to `last`, oldest first. One that was billed twice counts once."""
    real: dict[date, Decimal] = {}
    guessed: dict[date, Decimal] = {}
    for use in uses:
        if use.kw is not None:
            peaks = guessed if use.estimated else real
            peaks[use.month] = max(use.kw, peaks.get(use.month, use.kw))
    return [
        DemandMonth(
            month, real.get(month, guessed.get(month)), month in guessed and month not in real
        )
        for month in (add_months(last, back) for back in range(1 - count, 1))
    ]


def eligibility(choice: RateChoice, uses: Sequence[Use]) -> Eligibility:
    """Judge the months up to the latest that was billed. An estimated demand always passes."""
    if not uses and (choice.demand_kw or choice.yearly_kwh):
        return Eligibility(False, ["The service has no billed use to judge by yet."])
    qualifies, findings, months = True, [], []
    last = max((use.month for use in uses), default=date.min)
    if rule := choice.demand_kw:
        months = [
            DemandMonth(m.month, m.kw, m.estimated, m.estimated or _meets(rule, m.kw))
            for m in demand_by_month(uses, last, rule.of_months)
        ]
        met = sum(month.counts for month in months)
        qualifies = met >= rule.months
        findings.append(
            f"Demand must be {rule.in_words('kW')} in {rule.months} of the last "
            f"{rule.of_months} months; that holds for {met}."
        )
    if yearly := choice.yearly_kwh:
        recent = (use.kwh for use in uses if use.month > add_months(last, -12))
        kwh = sum(filter(None, recent), Decimal(0))
        qualifies = qualifies and yearly.holds(kwh)
        findings.append(
            f"A year's use must be {yearly.in_words('kWh')}; "
            f"the last 12 months came to {grouped(kwh, 0)} kWh."
        )
    return Eligibility(qualifies, findings, months)


def choices_for(rulebook: Rulebook, rate: str, day: date) -> dict[str, RateChoice]:
    """The rates in force that a service on `rate` may ask for, if it meets their conditions."""
    return {
        code: choice
        for code in rulebook.codes(RATE_CHOICES)
        if code != rate
        and rate in (choice := rulebook.get(RATE_CHOICES, day, code)).open_to
        and (version := rulebook.find(RATES, day, code))
        and not version.withdrawn
    }


def _meets(rule: Bounds, kw: Decimal | None) -> bool:
    return kw is not None and rule.holds(kw)


class GreenPriceNotice(Dated):
    days: Annotated[int, Field(ge=1, le=366)]


GREEN_PRICE_NOTICE = Section(
    "green_price_notice", GreenPriceNotice, noun="notice of a green energy price", required=False
)
