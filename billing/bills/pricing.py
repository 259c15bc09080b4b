"""Price one measured period of one service, ready to go on a bill."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, cast

from billing.bills.copies import BankCopy, MeterCopy, PeriodCopy
from billing.metering.history import PastPeriod
from billing.metering.measuring import Measured, MeterSpan
from billing.rating import rules as rating
from billing.rating.facts import CannotRate, PastMonth, Rated, RatingRequest
from billing.rating.schema import RATES
from billing.runs.cycles import Occasion
from billing.runs.facts import Carried, ServiceFacts
from core.money import dollars, plain, rounded
from core.periods import add_months
from core.rulebook.book import Rulebook

MAX_CHARGE = Decimal(1_000_000_000)

# A cycle's bills share a few dates.
_iso = lru_cache(maxsize=512)(date.isoformat)


@dataclass(frozen=True, slots=True)
class Priced:
    service_id: int
    rate: str
    billing_month: date
    measured: Measured
    rated: Rated
    kwh_sold: Decimal | None
    copy: PeriodCopy


class _PastMonths(Sequence[PastMonth]):
    """Past periods' demands, parsed only when read: few rates look back at them."""

    def __init__(self, history: Sequence[PastPeriod]) -> None:
        self._history = history

    @cached_property
    def _months(self) -> list[PastMonth]:
        return [PastMonth(past.billing_month, past.demands) for past in self._history]

    def __getitem__(self, index: Any) -> Any:
        return self._months[index]

    def __len__(self) -> int:
        return len(self._history)


def price_period(
    rulebook: Rulebook,
    facts: ServiceFacts,
    measured: Measured,
    *,
    billed_usage: dict[str, Decimal],
    lost_kwh: Decimal,
    carried: Carried,
    occasion: Occasion,
) -> Priced:
    period, billing_month, history = measured.period, occasion.billing_month, carried.history
    _, rate, terms = facts.terms_on(period.start)
    # A service with history from another system only carries on; it is not a new connection.
    is_new = period.start == facts.start_date and not history
    starts_mid_cycle = is_new and period.start != occasion.whole_cycle.start
    is_partial = starts_mid_cycle or period.end == facts.end_date
    request = RatingRequest(
        rate=rate,
        period=period,
        billing_month=billing_month,
        usage=billed_usage,
        lost_kwh=lost_kwh,
        terms=terms,
        bank_kwh=carried.bank_kwh,
        history=_PastMonths(history),
        cycle_days=occasion.whole_cycle.days if is_partial else None,
        cycle_months=occasion.months_apart,
    )
    rated = rating.price(rulebook, request)
    if abs(rated.total) > MAX_CHARGE:
        raise CannotRate(
            f"The charges come to {dollars(rated.total)}, over the limit of "
            f"{dollars(MAX_CHARGE)}. Check the read and the multiplier."
        )
    copy: PeriodCopy = {
        "location": facts.place.location,
        "address": facts.place.address,
        "map_reference": facts.place.map_reference,
        "rate_name": rated.rate_name,
        "history": _chart(history, measured, billing_month),
        "bank": cast(BankCopy, as_text(asdict(rated.bank))) if rated.bank else None,
        "notes": list(measured.notes),
    }
    if billed_usage != measured.usage:
        copy["billed_usage"] = as_text(billed_usage)
    kwh_sold = billed_usage.get("kwh")
    if kwh_sold is not None:
        # Out of season, a sub-meter's energy is sold through its main meter.
        is_sold_here = rulebook.get(RATES, period.start, rate).prices_energy_in(billing_month)
        kwh_sold = kwh_sold + lost_kwh if is_sold_here and not terms.rate_void else Decimal(0)
        if rated.meter_factor:
            kwh_sold = rounded(kwh_sold * rated.meter_factor, 6)
    return Priced(facts.id, rate, billing_month, measured, rated, kwh_sold, copy)


def as_text(figures: Mapping[str, Decimal]) -> dict[str, str]:
    return {name: plain(value) for name, value in figures.items()}


def meter_copy(span: MeterSpan) -> MeterCopy:
    return {
        "installation": span.installation_id,
        "meter": span.meter,
        "multiplier": plain(span.multiplier),
        "start_date": _iso(span.period.start),
        "end_date": _iso(span.period.end),
        "opening": as_text(span.opening),
        "closing": as_text(span.closing),
        "usage": as_text(span.usage),
        "basis": span.basis.value,
    }


def _chart(
    history: Sequence[PastPeriod], measured: Measured, month: date
) -> list[tuple[str, str, int, bool]]:
    if "kwh" not in measured.usage:
        return []
    earliest = add_months(month, -12)
    periods = [
        (billed, kwh, (end - start).days, estimated)
        for _, start, end, billed, kwh, _, _, estimated, _, _ in history
        if billed >= earliest
    ]
    periods.append((month, measured.usage["kwh"], measured.period.days, measured.estimated))
    months: dict[date, tuple[Decimal, int, bool]] = {}
    for billed, kwh, days, estimated in periods:
        if kwh is None:
            continue
        if earlier := months.get(billed):
            kwh, days, estimated = kwh + earlier[0], days + earlier[1], estimated or earlier[2]
        months[billed] = (kwh, days, estimated)
    return [
        (_iso(billed), plain(kwh), days, estimated)
        for billed, (kwh, days, estimated) in months.items()
    ]
