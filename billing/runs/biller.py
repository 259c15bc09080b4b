"""Measure and price one service's periods in order, carrying its bank and history along."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial

from billing.bills.pricing import Priced, as_text, price_period
from billing.corrections.rules import CORRECTIONS
from billing.metering.adjusting import adjusted
from billing.metering.estimates import ESTIMATES, Estimate, estimate, weather_for
from billing.metering.history import PastPeriod
from billing.metering.measuring import InstalledMeter, Measured, Metering
from billing.metering.spreading import spread
from billing.rating import rules as rating
from billing.rating.facts import CannotRate, Usage
from billing.rating.interval_usage import usage_from_intervals
from billing.rating.schema import RATES
from billing.runs import sub_meters
from billing.runs.cycles import Occasion
from billing.runs.facts import Carried, ServiceFacts
from billing.runs.outcomes import Concern
from core.money import ZERO
from core.periods import Period, add_months, spoken
from core.rulebook.book import Rulebook
from core.utility import time_zone

_NO_METER = "No meter was set yet. The basic charge runs from the day the line was energized."


@dataclass(frozen=True, slots=True)
class Context:
    """What every service in a run shares."""

    rulebook: Rulebook
    supplier_peaks: Mapping[date, datetime]


@dataclass(slots=True)
class Biller:
    context: Context
    facts: ServiceFacts
    carried: Carried
    # What sub-meters behind this service's meter billed on their own rates.
    sub_metered: Sequence[sub_meters.SubUse] = ()

    def needed(self, period: Period) -> frozenset[str]:
        return frozenset() if self._awaits_meter(period) else self._rate_needs(period)

    def _awaits_meter(self, period: Period) -> bool:
        """A new line has had no meter yet, so nothing can have been used."""
        meters = self.facts.meters
        if meters and meters[0].start_date < period.end:
            return False
        return all(past.kwh is None for past in self.carried.history)

    def _rate_needs(self, period: Period) -> frozenset[str]:
        _, rate, terms = self.facts.terms_on(period.start)
        needed = rating.quantities_needed(self.context.rulebook, rate, period, terms)
        # Where the rate buys exports, a register that shows some is never passed over.
        if any(read.readings.get("kwh_received") for m in self.facts.meters for read in m.reads):
            version = self.context.rulebook.get(RATES, period.start, rate)
            if "export" in version.charge_types:
                return needed | {"kwh_received"}
        return needed

    def metering(self, month: date) -> Metering:
        return Metering(
            self.facts.meters,
            self.carried.readings,
            self.facts.accepted(Concern.BACKWARD_READ),
            partial(self._from_intervals, month),
        )

    def estimate(
        self, period: Period, needed: Collection[str], occasion: Occasion
    ) -> Estimate | None:
        by_time_of_use = {"on_peak_kwh", "off_peak_kwh"} <= set(needed)
        return estimate(
            self.context.rulebook.get(ESTIMATES, occasion.bill_date),
            self.carried.history,
            needed=set(needed) - {"kwh"} if by_time_of_use else {*needed, "kwh"},
            month=occasion.billing_month,
            days=period.days,
            months_apart=occasion.months_apart,
            weather=weather_for(
                self.context.rulebook, self.facts.terms_on(period.start).rate, period
            ),
        )

    def price(self, measured: Measured, occasion: Occasion) -> Priced:
        measured, lost_kwh = self._within_look_back(measured), ZERO
        if self.facts.adjustments:
            measured, lost_kwh = adjusted(measured, self.facts.adjustments)
        measured, billed_usage = sub_meters.deducted(measured, self.sub_metered)
        if not billed_usage and (unmeasured := self._rate_needs(measured.period)):
            # It stays out of the history, where a zero would lower later estimates.
            billed_usage = dict.fromkeys(unmeasured, ZERO)
            measured = replace(measured, notes=(*measured.notes, _NO_METER))
        return price_period(
            self.context.rulebook,
            self.facts,
            measured,
            billed_usage=billed_usage,
            lost_kwh=lost_kwh,
            carried=self.carried,
            occasion=occasion,
        )

    def move_past(self, priced: Priced) -> None:
        """Carry on as if this period had been billed."""
        measured, rated = priced.measured, priced.rated
        past = PastPeriod.of(
            measured.period,
            billing_month=priced.billing_month,
            amount=rated.total,
            estimated=measured.estimated,
            usage=as_text(measured.usage),
            demands=as_text(rated.demands),
        )
        self.carried = Carried(
            history=[*self.carried.history, past],
            readings={(span.installation_id, span.meter): span.closing for span in measured.spans},
            bank_kwh=rated.bank.closing if rated.bank else ZERO,
        )

    def _from_intervals(self, month: date, meter: InstalledMeter, period: Period) -> Usage:
        if meter.series is None:
            return {}
        rulebook = self.context.rulebook
        try:
            return usage_from_intervals(
                rulebook,
                self.facts.terms_on(period.start).rate,
                period,
                meter.series,
                zone=time_zone(rulebook),
                supplier_peak_at=self.context.supplier_peaks.get(month)
                if "coincident_kw" in self.needed(period)
                else None,
            )
        except CannotRate as gap:
            meter.interval_faults.append(str(gap))
            return {}

    def _within_look_back(self, measured: Measured) -> Measured:
        """A service that went unbilled for years is billed only as far back as the rules allow."""
        period = measured.period
        policy = self.context.rulebook.find(CORRECTIONS, period.end)
        if not policy or not (months := policy.undercharge_months) or period.days < 28 * months:
            return measured
        earliest = add_months(period.end, -months)
        if earliest <= period.start:
            return measured
        note = (
            f"Service from {spoken(period.start)} to {spoken(earliest)} is not billed: back "
            f"billing is limited to {months} months ({policy.citation}). Use is shared by days."
        )
        parts = [Period(period.start, earliest), Period(earliest, period.end)]
        return spread(measured, parts, meters=self.facts.meters, demands={}, note=note)[1]
