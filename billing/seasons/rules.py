"""The rulebook's `billing_seasons` section: months whose bills are for information only."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from billing.rating.charges import Code
from billing.rating.schema import RATES, DayOfYear
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Problem, Section

# How the subject begins on an entry that puts a payment toward a season.
PAID_BY = "season-paid-by:"


class Season(Dated):
    # As it reads inside a sentence: irrigation season.
    name: Annotated[str, Field(min_length=1, max_length=24)]
    rates: tuple[Code, ...]
    # Bills dated from `starts` up to, not including, `ends` put off these rates' charges.
    starts: DayOfYear
    ends: DayOfYear

    @model_validator(mode="after")
    def _ends_some_time(self) -> Self:
        if self.starts == self.ends:
            raise ValueError("a season must end on another day than it starts")
        return self

    def end_after(self, day: date) -> date | None:
        """When the season that `day` is in ends; nothing if it is in none."""
        return end if (end := _next(self.ends, day)) < _next(self.starts, day) else None


def _next(when: DayOfYear, after: date) -> date:
    this_year = date(after.year, when.month, when.day)
    return this_year if this_year > after else this_year.replace(year=after.year + 1)


def _problems(rulebook: Rulebook) -> Iterator[Problem]:
    season_of: dict[str, str] = {}
    for code in rulebook.codes(SEASONS):
        for season in rulebook.versions(SEASONS, code):
            for rate in season.rates:
                if rate not in rulebook.codes(RATES):
                    yield Problem(code, season.effective, f"there is no rate {rate}")
                elif (other := season_of.setdefault(rate, code)) != code:
                    yield Problem(code, season.effective, f"{rate} is already in season {other}")


SEASONS: Section[Season] = Section(
    "billing_seasons",
    Season,
    noun="billing season",
    keyed=True,
    required=False,
    cross_check=_problems,
)


def seasons_on(rulebook: Rulebook, day: date) -> dict[str, Season]:
    """By the name of each one's plan in the deferred book."""
    return {f"{code}-season": rulebook.get(SEASONS, day, code) for code in rulebook.codes(SEASONS)}
