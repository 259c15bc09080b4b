"""Intervals added up for showing. No bill uses these figures."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from billing.metering.intervals import days
from billing.metering.intervals.series import PLACES, MeterSeries
from billing.rating.charges import Demand, Energy
from billing.rating.schema import Rate
from billing.rating.time_of_use import SLOT_SECONDS, SLOTS_A_DAY

# Longer intervals, such as a month's, say nothing about a day. The longest day has 25 hours.
_LONGEST_SECONDS = 25 * 3600
_HOUR = 3600


@dataclass(frozen=True, slots=True)
class Interval:
    start_at: datetime
    seconds: int
    kwh: Decimal
    exported: Decimal | None
    # None when the rate has no peak hours, or the interval is too long to tell.
    is_peak: bool | None
    is_estimated: bool


def dearest_period(rate: Rate, month: int) -> tuple[str, bool] | None:
    """The time-of-use period that costs most, and whether it is energy's and not demand's."""
    for kind in (Energy, Demand):
        priced = [
            (price, charge.period)
            for charge in rate.charges
            if isinstance(charge, kind) and charge.period and month in charge.months
            if isinstance(price := charge.blocks[0].price, Decimal)
        ]
        if priced and (kind is Demand or min(priced)[0] < max(priced)[0]):
            return max(priced)[1], kind is Energy
    return None


def intervals(
    meters: Sequence[MeterSeries], zone: ZoneInfo, rate_on: Callable[[date], Rate | None]
) -> Iterator[Interval]:
    for series in meters:
        used, sent = series.delivered, series.received
        exports = dict(zip(sent.starts.tolist(), sent.values.tolist(), strict=True)) if sent else {}
        columns = used.starts, used.durations, used.values, days.estimates(used)
        for start, seconds, value, is_estimated in zip(*(c.tolist() for c in columns), strict=True):
            if seconds <= _LONGEST_SECONDS:
                at = datetime.fromtimestamp(start, zone)
                rate = rate_on(at.date()) if seconds <= _HOUR else None
                exported = _kwh(exports[start]) if start in exports else None
                is_peak = _is_peak(rate, at) if rate else None
                yield Interval(at, seconds, _kwh(value), exported, is_peak, is_estimated)


def _is_peak(rate: Rate, at: datetime) -> bool | None:
    period, is_energy = dearest_period(rate, at.month) or ("", True)
    if not (period and (schedule := rate.time_of_use if is_energy else rate.demand_schedule)):
        return None
    slot = (at.hour * _HOUR + at.minute * 60) // SLOT_SECONDS
    cell = ((at.month - 1) * 2 + (at.weekday() >= 5)) * SLOTS_A_DAY + slot
    return schedule.periods[schedule.table[cell]] == period


def _kwh(millionths: int) -> Decimal:
    return Decimal(millionths).scaleb(-PLACES)
