"""The rulebook's sections for credits and rebates, and the arithmetic that they call for."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from hashlib import sha256
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from billing.rating.charges import Code
from billing.rating.schema import RATES, DayOfYear
from core.money import ZERO, split
from core.periods import Period, add_months, month_of
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Problem, Section

_Name = Annotated[str, Field(min_length=1, max_length=100)]
_Names = Annotated[tuple[_Name, ...], Field(min_length=1)]
_Amount = Annotated[Decimal, Field(gt=0, le=100_000, decimal_places=2)]


def _in_year(when: DayOfYear, year: int) -> date:
    return date(year, when.month, when.day)


def _next(when: DayOfYear, after: date) -> date:
    return _in_year(when, after.year + (_in_year(when, after.year) <= after))


class _Program(Dated):
    # As bills and letters call it.
    name: _Name
    rates: Annotated[tuple[Code, ...], Field(min_length=1)]


class _Seasonal(_Program):
    # From `starts` up to, not including, `ends`.
    starts: DayOfYear
    ends: DayOfYear

    @model_validator(mode="after")
    def _ends_some_time(self) -> Self:
        if self.starts == self.ends:
            raise ValueError("`ends` must be another day than `starts`")
        return self

    def season(self, year: int) -> Period:
        """The one that starts in that year."""
        start = _in_year(self.starts, year)
        return Period(start, _next(self.ends, start))

    def season_from(self, day: date) -> Period:
        """The one that `day` is in, or else the next."""
        seasons = (self.season(year) for year in range(day.year - 1, day.year + 2))
        return next(season for season in seasons if day < season.end)


class SeniorPolicy(_Seasonal):
    amount: _Amount
    least_age: Annotated[int, Field(ge=1, le=120)]
    income_proofs: _Names
    disability_proofs: _Names
    proof_months: Annotated[int, Field(ge=1, le=240)]
    remind_days: Annotated[int, Field(ge=1, le=180)]

    def credit(self, bill_date: date, charges: Decimal) -> Decimal:
        is_in_season = self.season_from(bill_date).start <= bill_date
        return max(min(self.amount, charges), ZERO) if is_in_season else ZERO

    def proof_ends(self, given: date) -> date:
        """Never in the middle of a season."""
        end = add_months(given, self.proof_months)
        season = self.season_from(end)
        return season.end if season.start < end else end

    def remind_date(self, proof_ends: date) -> date:
        return self.season_from(proof_ends).start - timedelta(days=self.remind_days)


def age_on(birth_date: date, day: date) -> int:
    return day.year - birth_date.year - ((day.month, day.day) < (birth_date.month, birth_date.day))


class DrawPolicy(_Program):
    amount: _Amount
    winners: Annotated[int, Field(ge=1, le=100)]
    one_entry_per: Literal["account", "customer"] = "account"
    # A monthly draw is among those who have paid on time for this long.
    good_months: Annotated[int, Field(ge=1, le=120)] | None = None
    # A yearly one is among those who paid on time the bill dated in the month from this day.
    yearly_bill: DayOfYear | None = None

    @model_validator(mode="after")
    def _is_monthly_or_yearly(self) -> Self:
        if (self.good_months is None) == (self.yearly_bill is None):
            raise ValueError("give either `good_months` or `yearly_bill`")
        return self

    def round_on(self, day: date) -> date:
        """The first day of the month or year that a draw held on `day` is for."""
        if self.yearly_bill is None:
            return month_of(day)
        return _in_year(self.yearly_bill, _next(self.yearly_bill, day).year - 1)

    def title(self, round_date: date) -> str:
        return f"{self.name}, {round_date.year if self.yearly_bill else f'{round_date:%B %Y}'}"


# Stored with each draw. Another way of drawing needs another name.
DRAW_METHOD = "lowest-sha256"


def ranked(seed: str, entrants: Iterable[str]) -> list[tuple[str, str]]:
    """Each entrant's ticket and account number, winners first."""
    return sorted((sha256(f"{seed}:{each}".encode()).hexdigest(), each) for each in entrants)


class IrrigationPolicy(_Seasonal):
    pass


def use_within(season: Period, billed: Period, kwh: Decimal) -> Fraction:
    """A period that is partly in the season counts by its days."""
    days = (min(season.end, billed.end) - max(season.start, billed.start)).days
    return Fraction(max(kwh, ZERO)) * max(days, 0) / billed.days


def shares_of(total: Decimal, uses: Mapping[str, Fraction]) -> dict[str, Decimal]:
    """By account number. They add up to `total`, whatever the order of `uses`."""
    numbers = sorted(uses)
    return dict(zip(numbers, split(total, [uses[each] for each in numbers]), strict=True))


class RebatePolicy(_Program):
    measures: _Names
    existing_homes_only: bool = False


def _section(name: str, policy: type[Any], noun: str, *, keyed: bool = False) -> Section[Any]:
    def problems(rulebook: Rulebook) -> Iterator[Problem]:
        for code in rulebook.codes(section) if keyed else [""]:
            for version in rulebook.versions(section, code):
                for rate in sorted(set(version.rates) - set(rulebook.codes(RATES))):
                    yield Problem(code, version.effective, f"there is no rate {rate}")

    section = Section(name, policy, noun=noun, keyed=keyed, required=False, cross_check=problems)
    return section


SENIOR_CREDIT: Section[SeniorPolicy] = _section("senior_credit", SeniorPolicy, "senior credit")
DRAWS: Section[DrawPolicy] = _section("customer_draws", DrawPolicy, "customer draw", keyed=True)
IRRIGATION_CREDIT: Section[IrrigationPolicy] = _section(
    "irrigation_credit", IrrigationPolicy, "irrigation credit"
)
REBATES: Section[RebatePolicy] = _section("rebates", RebatePolicy, "rebate program")
SECTIONS: tuple[Section[Any], ...] = (SENIOR_CREDIT, DRAWS, IRRIGATION_CREDIT, REBATES)
