"""What a service's unbilled days have cost, by the bill run's own measuring and pricing."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from billing.bills.pricing import Priced
from billing.metering.measuring import Measured
from billing.metering.registers import CUMULATIVE
from billing.programs.prepay import rules
from billing.rating.rules import months_charged
from billing.runs import findings
from billing.runs.biller import Biller, Context
from billing.runs.cycles import CYCLES, Occasion, occasion
from billing.runs.facts import ServiceFacts
from billing.runs.outcomes import Held
from core.errors import Refusal
from core.money import ZERO
from core.periods import Period, spoken
from core.rulebook.book import Rulebook


@dataclass(frozen=True, slots=True)
class Accrued:
    """Since the service was last billed."""

    amount: Decimal
    kwh: Decimal
    ends_a_period: bool


def has_data_for(facts: ServiceFacts, day: date) -> bool:
    return any(meter.series is not None or meter.read_on(day) for meter in facts.meters)


def accrued(context: Context, facts: ServiceFacts, end: date) -> Accrued:
    """Refuses, with the reason, unless real reads reach `end` and can be believed."""
    biller = Biller(context, facts, facts.carried)
    start, amount, kwh = facts.billed_to, ZERO, ZERO
    try:
        while True:
            run = _run_after(context.rulebook, facts.cycle, start)
            if end < run.read_date:
                measured, cost = _part(biller, run, Period(start, end))
                return Accrued(amount + cost, kwh + measured.usage["kwh"], ends_a_period=False)
            # The period is over, though its bill may be days away.
            period = Period(start, _closing_day(biller, run, start, end))
            measured = _measure(biller, run, period)
            priced = _believed(biller, run, biller.price(measured, run))
            start, amount, kwh = (
                period.end,
                amount + priced.rated.total,
                kwh + measured.usage["kwh"],
            )
            if start == end:
                return Accrued(amount, kwh, ends_a_period=True)
            biller.move_past(priced)
    except Held as held:
        raise Refusal(held.finding.reason) from None


@lru_cache(maxsize=256)
def _run_after(rulebook: Rulebook, cycle: str, start: date) -> Occasion:
    """The run that will bill a period which begins on `start`."""
    rule = rulebook.get(CYCLES, start, cycle)
    read_date = rule.read_date_after(start + timedelta(days=rule.read_tolerance_days))
    return occasion(rulebook, cycle, rule.scheduled_bill_date(read_date))


def _closing_day(biller: Biller, run: Occasion, start: date, end: date) -> date:
    reads = biller.metering(run.billing_month).closing_reads(start)
    last = min(run.latest_read, end)
    days = [read.read_date for read in reads if run.earliest_read <= read.read_date <= last]
    if not days and all(meter.series is None for meter in biller.facts.meters):
        raise Refusal(f"No read came near {spoken(run.read_date)}, so it waits for that bill.")
    return min(days, key=lambda day: (abs(day - run.read_date), day), default=run.read_date)


def _part(biller: Biller, run: Occasion, elapsed: Period) -> tuple[Measured, Decimal]:
    whole, measured = Period(elapsed.start, run.read_date), _measure(biller, run, elapsed)
    priced = biller.price(replace(measured, period=whole), run)
    _believed(biller, run, replace(priced, measured=measured))
    months = months_charged(biller.context.rulebook, whole, cycle_months=run.months_apart)
    return measured, rules.cost_so_far(priced.rated, months=months, elapsed=elapsed)


def _measure(biller: Biller, run: Occasion, period: Period) -> Measured:
    """Daily reads often lack demand. It is then charged as far as it is known, until the bill."""
    metering, needed = biller.metering(run.billing_month), biller.needed(period)
    try:
        return metering.measure(period, needed)
    except Held:
        measured = metering.measure(period, [name for name in needed if name in CUMULATIVE])
    peaks = _peaks_seen(biller.facts, period, needed - measured.usage.keys())
    return replace(measured, usage=measured.usage | peaks)


def _peaks_seen(facts: ServiceFacts, period: Period, names: Collection[str]) -> dict[str, Decimal]:
    reads = [
        (meter.multiplier, read.readings)
        for meter in facts.meters
        for read in meter.reads
        if period.start < read.read_date <= period.end
    ]
    return {
        name: max((times * shown[name] for times, shown in reads if name in shown), default=ZERO)
        for name in names
    }


def _believed(biller: Biller, run: Occasion, priced: Priced) -> Priced:
    """Use that would hold a bill is not taken from a balance either."""
    for finding in findings.check(biller.context.rulebook, run, biller.facts, priced):
        if finding.concern.holds_bill:
            raise Held(finding)
    return priced
