"""When a month's use counts as high."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from core.money import rounded
from core.periods import add_months

# Below this many kWh more a day, a large percentage is a small matter.
_LEAST_DAILY_RISE = 2


@dataclass(frozen=True, slots=True)
class Rise:
    percent: int
    daily_kwh: Decimal
    compared_month: date


def high_use(history: Sequence[tuple[str, str, int, bool]], *, percent: int) -> Rise | None:
    """The latest month against the same one last year, or else the one before, by the day.

    `history` is a bill's: month, kWh, days, and whether estimated. Estimates prove nothing.
    """
    daily = {
        date.fromisoformat(month): None if estimated else Fraction(Decimal(kwh)) / days
        for month, kwh, days, estimated in history
    }
    if not daily or (now := daily[latest := max(daily)]) is None:
        return None
    for month in (add_months(latest, -12), add_months(latest, -1)):
        if (then := daily.get(month)) and then > 0:
            rise = 100 * now / then - 100
            is_high = rise >= percent and now - then >= _LEAST_DAILY_RISE
            return Rise(int(rounded(rise, 0)), rounded(now, 1), month) if is_high else None
    return None
