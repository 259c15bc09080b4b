"""Energy that a sub-meter bills on its own rate comes off the main meter in front of it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.bills.pricing import Priced
from billing.metering.adjusting import less_energy
from billing.metering.measuring import Measured
from billing.rating.facts import CannotRate, Usage
from billing.rating.schema import RATES
from billing.runs.facts import ServiceFacts
from core.money import grouped
from core.periods import Period
from core.rulebook.book import Rulebook


class SubUse(NamedTuple):
    period: Period
    usage: Usage
    rate_name: str


def mains_of(
    rulebook: Rulebook, sub: ServiceFacts, services: Sequence[ServiceFacts]
) -> list[ServiceFacts]:
    """The services whose meters may stand in front of this one; none unless it is a sub-meter."""
    rate = rulebook.find(RATES, date.max, sub.terms[-1].rate)
    if not rate or not rate.sub_meter_of:
        return []
    running = [s for s in services if s is not sub and (s.end_date or date.max) > sub.start_date]
    if sub.behind_id:
        return [service for service in running if service.point_id == sub.behind_id]
    return [
        service
        for service in running
        if service.place.location == sub.place.location
        and any(terms.rate in rate.sub_meter_of for terms in service.terms)
    ]


def bills_energy(rulebook: Rulebook, sub: ServiceFacts, day: date, month: date) -> bool:
    """Out of season, or once its rate is void, a sub-meter leaves its energy to the main meter."""
    _, code, terms = sub.terms_on(day)
    rate = rulebook.find(RATES, day, code)
    return bool(rate and rate.prices_energy_in(month) and not terms.rate_void)


def uses(rulebook: Rulebook, sub: ServiceFacts, newly_priced: Iterable[Priced]) -> list[SubUse]:
    """The sub-meter's billed periods, with these in place of any that they restate."""
    earlier = sub.rewound.before.history if sub.rewound else []
    periods: dict[date, tuple[Period, date, Usage]] = {
        past.end_date: (Period(past.start_date, past.end_date), past.billing_month, past.usage)
        for past in (*earlier, *sub.carried.history)
    }
    for past in sub.rewound.periods if sub.rewound else ():
        periods[past.period.end] = (past.period, past.billing_month, past.usage)
    for priced in newly_priced:
        period = priced.measured.period
        periods = {end: old for end, old in periods.items() if old[0].start != period.start}
        periods[period.end] = (period, priced.billing_month, priced.measured.usage)
    return [
        SubUse(
            period, usage, rulebook.get(RATES, period.start, sub.terms_on(period.start).rate).name
        )
        for period, month, usage in periods.values()
        if "kwh" in usage and bills_energy(rulebook, sub, period.start, month)
    ]


def deducted(measured: Measured, subs: Sequence[SubUse]) -> tuple[Measured, dict[str, Decimal]]:
    """The main meter's period with a note of what came off, and the use that is left to price."""
    usage = measured.usage
    # The two meters are read on or about the same day, so a period goes with its middle.
    for sub in (sub for sub in subs if sub.period.midpoint in measured.period):
        kwh = sub.usage["kwh"]
        periods = [name for name in usage if name.endswith("_kwh")]
        by_period = periods and all(name in sub.usage for name in periods)
        if any(sub.usage[name] > usage[name] for name in ("kwh", *(periods if by_period else ()))):
            raise CannotRate(
                f"The {sub.rate_name} meter shows more use ({grouped(kwh)} kWh) than the main "
                f"meter in front of it ({grouped(usage['kwh'])} kWh), in all or at some times of "
                "day. Check both reads."
            )
        if by_period:
            usage = usage | {name: usage[name] - sub.usage[name] for name in ("kwh", *periods)}
        else:
            usage = less_energy(usage, kwh)
        how = ", from each time of day in proportion" if periods and not by_period else ""
        note = f"{grouped(kwh)} kWh billed as {sub.rate_name} are taken off this meter's use{how}."
        measured = replace(measured, notes=(*measured.notes, note))
    return measured, usage
