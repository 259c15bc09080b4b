"""The rulebook's `budget_projection` section: a past year's use, as in normal weather."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from billing.metering.degree_days import degree_days
from core.periods import Period
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Section

_Column = Sequence[Fraction]


class Projection(Dated):
    """For a plan whose amount is `repriced`."""

    # Use is put on normal weather once there are this many periods to judge by.
    normal_weather_periods: Annotated[int, Field(ge=6, le=12)] | None = None
    forecast_riders: bool = False


BUDGET_PROJECTION = Section(
    "budget_projection", Projection, noun="projection for budget plans", required=False
)


def in_normal_weather(
    rulebook: Rulebook, used: Sequence[tuple[Period, Fraction]]
) -> list[Fraction] | None:
    """Each period's kWh, moved by this service's own kWh for each degree day from normal.

    Nothing if a month's degree days have not been entered.
    """
    weather = [found for period, _ in used if (found := degree_days(rulebook, [period]))]
    if len(weather) < len(used):
        return None
    days = [period.days for period, _ in used]
    per_heating, per_cooling = _slopes(
        _centered([kwh for _, kwh in used], days),
        _centered([each.heating for each in weather], days),
        _centered([each.cooling for each in weather], days),
    )
    return [
        max(
            kwh
            + per_heating * (each.normal_heating - each.heating)
            + per_cooling * (each.normal_cooling - each.cooling),
            Fraction(0),
        )
        for (_, kwh), each in zip(used, weather, strict=True)
    ]


def _centered(totals: _Column, days: Sequence[int]) -> list[Fraction]:
    """Each period's figure a day, less the mean of them all."""
    daily = [total / count for total, count in zip(totals, days, strict=True)]
    mean = sum(daily, Fraction(0)) / len(daily)
    return [each - mean for each in daily]


def _slopes(kwh: _Column, heating: _Column, cooling: _Column) -> tuple[Fraction, Fraction]:
    """Least squares with neither slope below zero, since harsher weather never saves energy."""
    hh, cc, hc = _dot(heating, heating), _dot(cooling, cooling), _dot(heating, cooling)
    hk, ck, none = _dot(heating, kwh), _dot(cooling, kwh), Fraction(0)
    fits = [(none, none), (hk / hh if hh else none, none), (none, ck / cc if cc else none)]
    if determinant := hh * cc - hc * hc:
        fits.append(((hk * cc - ck * hc) / determinant, (ck * hh - hk * hc) / determinant))
    # The best of them explains the most of the variation in use.
    return max((fit for fit in fits if min(fit) >= 0), key=lambda fit: fit[0] * hk + fit[1] * ck)


def _dot(left: _Column, right: _Column) -> Fraction:
    return sum((a * b for a, b in zip(left, right, strict=True)), Fraction(0))
