"""Each month's degree days, as staff enter them, and the rates that are estimated by them."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from core.periods import Period, add_months, month_of
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Section, Text

# A month that averaged 30°F below zero would have under 3,000.
MAX_DEGREE_DAYS = 3000

_Count = Annotated[Decimal, Field(ge=0, le=MAX_DEGREE_DAYS, decimal_places=1)]


class MonthsWeather(Dated):
    """For the one calendar month that starts on `effective`."""

    heating: _Count
    cooling: _Count
    normal_heating: _Count
    normal_cooling: _Count
    sample: bool = False

    @model_validator(mode="after")
    def _names_a_month(self) -> Self:
        if self.effective.day != 1:
            raise ValueError("`effective` is the first day of the month")
        return self


class WeatherEstimates(Dated):
    rates: Annotated[tuple[Text, ...], Field(min_length=1)]


DEGREE_DAYS = Section(
    "degree_days", MonthsWeather, noun="month's degree days", is_price=True, required=False
)
WEATHER_ESTIMATES = Section(
    "weather_estimates", WeatherEstimates, noun="rule for estimates by weather", required=False
)


class DegreeDays(NamedTuple):
    heating: Fraction
    cooling: Fraction
    normal_heating: Fraction
    normal_cooling: Fraction


def degree_days(rulebook: Rulebook, periods: Iterable[Period]) -> DegreeDays | None:
    """Each month's are shared evenly among its days. Nothing if a month has not been entered."""
    sums = dict.fromkeys(DegreeDays._fields, Fraction(0))
    for period in periods:
        month = month_of(period.start)
        while part := period.clipped(month, following := add_months(month, 1)):
            entered = rulebook.find(DEGREE_DAYS, month)
            if entered is None or entered.effective != month:
                return None
            for name in sums:
                sums[name] += (
                    Fraction(getattr(entered, name)) * part.days / (following - month).days
                )
            month = following
    return DegreeDays(**sums)
