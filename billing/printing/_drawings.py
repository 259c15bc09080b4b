"""The usage chart and the barcode, as SVG paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from barcode import Code128

from core.languages.dates import spanish_month
from core.money import grouped, rounded
from core.periods import add_months

# On the grid of the viewBox in templates/print/_chart.html.
_STEP, _BAR, _BASELINE, _TALLEST = 14, 10, 56, 45
# The seven inches of `.code` in static/print/bill.css.
_STUB_MODULES = 525


@dataclass(frozen=True, slots=True)
class _Month:
    kwh: Decimal
    days: int
    estimated: bool

    def __str__(self) -> str:
        days = f"{self.days} day{'' if self.days == 1 else 's'}"
        return f"{grouped(self.kwh, 0)} kWh in {days}{' (estimated)' if self.estimated else ''}"


@dataclass(frozen=True, slots=True)
class Chart:
    # Paths: the two compared months, those between, and those that were estimated.
    compared: str
    between: str
    estimated: str
    initials: list[str]
    spanish_initials: list[str]
    scale: str
    headline: str
    details: list[str]


def usage_chart(history: Sequence[tuple[str, str, int, bool]]) -> Chart | None:
    """Thirteen months. One that was not billed is a gap, and one with no use is a flat bar."""
    billed = {
        date.fromisoformat(month): _Month(Decimal(kwh), days, estimated)
        for month, kwh, days, estimated in history
    }
    if not billed:
        return None
    months = [add_months(max(billed), back) for back in range(-12, 1)]
    top = _round_up(max(month.kwh for month in billed.values()))
    paths = {"compared": "", "between": "", "estimated": ""}
    for position, month in enumerate(months):
        if use := billed.get(month):
            height = max(rounded(use.kwh * _TALLEST / top, 1), Decimal("0.6"))
            kind = "estimated" if use.estimated else "between" if position % 12 else "compared"
            paths[kind] += f"M{position * _STEP + 2} {_BASELINE}v-{height}h{_BAR}v{height}z"
    first, last = months[0], months[-1]
    details = [f"{month:%b %Y}: {billed[month]}" for month in (last, first) if month in billed]
    if first not in billed:
        details.append(f"There is no {first:%B %Y} bill to compare.")
    return Chart(
        **paths,
        initials=[f"{month:%b}"[0] for month in months],
        spanish_initials=[spanish_month(month)[0].upper() for month in months],
        scale=f"{top:,} kWh",
        headline=_comparison(billed[last], billed.get(first), f"last {first:%B}"),
        details=details,
    )


def _round_up(kwh: Decimal) -> int:
    step: int = 5 * 10 ** max(len(str(int(kwh))) - 2, 0)
    return max(-(-Fraction(kwh) // step), 1) * step


def _comparison(now: _Month, then: _Month | None, when: str) -> str:
    """By the day, because the two periods are seldom the same length."""
    daily = Fraction(now.kwh) / now.days
    if now.estimated:
        return f"We estimated {grouped(daily, 1)} kWh a day"
    if then is None or then.kwh <= 0:
        return f"You used {grouped(daily, 1)} kWh a day"
    change = rounded(100 * daily * then.days / Fraction(then.kwh) - 100, 0)
    if not change:
        return f"The same daily use as {when}"
    return f"{abs(change):,}% {'more' if change > 0 else 'less'} daily use than {when}"


@dataclass(frozen=True, slots=True)
class Bars:
    path: str
    modules: int
    inches: Decimal


def barcode(text: str) -> Bars:
    """Code 128. A module is 1/75 inch, which is a whole number of dots on office printers."""
    marks = Code128(text).build()[0]
    # Bars of any length end at the right of a drawing of one size, so more bills share a layout.
    path, left = "", max(_STUB_MODULES - len(marks), 0)
    for mark, run in groupby(marks):
        width = len(list(run))
        if mark == "1":
            path += f"M{left} 0h{width}v1h-{width}z"
        left += width
    return Bars(path, left, rounded(Fraction(left, 75), 5))
