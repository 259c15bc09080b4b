"""Price a period in full under one version of a rate, weighted by that version's days."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from billing.rating._demand import billing_demand
from billing.rating._eligibility import basic_option, check_in_force
from billing.rating._lines import (
    NONE,
    ONE,
    PERCENT,
    Exact,
    Factor,
    counted,
    figure,
    marked,
    plus,
    priced_line,
    times,
    total,
)
from billing.rating._proration import Scale
from billing.rating._usage import measured
from billing.rating.charges import (
    Basic,
    Cap,
    Charge,
    ContractPrice,
    Demand,
    Energy,
    Export,
    Fixtures,
    GreenBlocks,
    Minimum,
    Rider,
    Tiered,
)
from billing.rating.facts import CannotRate, Line, LineKind, RatingRequest
from billing.rating.losses import LOSSES
from billing.rating.schema import PURCHASE_PRICES, RATES, RIDERS, Rate
from core.money import ZERO, dollars, rounded
from core.periods import Period, month_of, spoken
from core.rulebook.book import Rulebook
from core.rulebook.schema import Section, V

_VOID = "This rate is void, so this meter's use is billed on the main meter."


@dataclass(slots=True)
class Job:
    """What every version that prices one request has in common."""

    rulebook: Rulebook
    request: RatingRequest
    scale: Scale
    # For a net-metered service: the kWh left to bill, and how they were reached.
    net_kwh: Decimal | None = None
    net_why: str = ""

    def spans(self, section: Section[V], key: str, part: Period) -> list[tuple[Period, V]]:
        if self.request.prices_on is not None:
            return [(part, self.rulebook.get(section, self.request.prices_on, key))]
        return self.rulebook.spans(section, part, key)

    def share(self, part: Period) -> Factor | None:
        if part is self.request.period or part == self.request.period:
            return None
        days = self.request.period.days
        reason = f"This price applies to {part.days} of the {days} days, from {spoken(part.start)}."
        return Factor(Fraction(part.days, days), f"{part.days}/{days}", reason)


@dataclass(slots=True)
class Sheet:
    job: Job
    code: str
    rate: Rate
    part: Period
    share: Factor | None = field(init=False)
    charges: list[Charge] = field(init=False)
    demands: dict[str, Exact] = field(default_factory=dict)
    deemed_kwh: Exact = NONE

    def __post_init__(self) -> None:
        self.share = self.job.share(self.part)
        month = self.job.request.billing_month.month
        self.charges = [charge for charge in self.rate.charges if month in charge.months]
        if self._is_void():
            self.charges = [charge for charge in self.charges if charge.type == "green_blocks"]

    def _is_void(self) -> bool:
        return self.job.request.terms.rate_void and bool(self.rate.sub_meter_of)

    def rate_lines(self) -> list[Line]:
        """Basic, energy, demand and fixture lines, then any cap and minimum on their sum."""
        if self._is_void():
            names, source = ("void", "No charge on this rate"), self.rate.citation
            return [priced_line(LineKind.BASIC, *names, ONE, "month", ZERO, source, why=_VOID)]
        lines = self._base_lines()
        if "cap" in self.rate.charge_types:
            for cap in [charge for charge in self.charges if isinstance(charge, Cap)]:
                lines += self._cap(cap, total(lines))
        if "minimum" in self.rate.charge_types:
            for minimum in [charge for charge in self.charges if isinstance(charge, Minimum)]:
                lines += self._minimum(minimum, total(lines))
        return lines

    def added_lines(self) -> Iterator[Line]:
        """Riders, green blocks and purchases. They use what `rate_lines` worked out."""
        for charge in self.charges:
            if charge.type == "rider":
                yield self._rider(charge)
            elif charge.type == "green_blocks":
                yield from self._green_blocks(charge)
            elif charge.type == "export":
                yield from self._export(charge)

    def source(self, charge: Charge) -> str:
        if self.rate.sample:
            return "Sample prices, not the utility's own"
        return charge.source or self.rate.citation

    def _base_lines(self) -> list[Line]:
        lines: list[Line] = []
        for charge in self.charges:
            if charge.type == "basic":
                lines.append(self._basic(charge))
            elif charge.type == "energy":
                lines += self._energy(charge)
            elif charge.type == "demand":
                lines += self._demand(charge)
            elif charge.type == "fixtures":
                lines += self._fixtures(charge)
        return lines

    def _price(self, price: Decimal | ContractPrice) -> Decimal:
        if isinstance(price, Decimal):
            return price
        if price.contract not in self.job.request.terms.prices:
            raise CannotRate(f"Rate {self.code} needs the contract price {price.contract}.")
        return self.job.request.terms.prices[price.contract]

    def _line(
        self,
        kind: LineKind,
        charge: Charge,
        names: tuple[str, str],
        quantity: Exact,
        unit: str,
        price: Decimal | ContractPrice,
        scale: Factor | None = None,
        why: str = "",
        losses: Factor | None = None,
    ) -> Line:
        source, factors = self.source(charge), (losses, scale, self.share)
        return priced_line(kind, *names, quantity, unit, self._price(price), source, factors, why)

    def _length(self, per: str) -> tuple[Decimal, Factor | None]:
        if per == "day":
            return Decimal(self.job.request.period.days), None
        return ONE, self.job.scale.monthly

    def _basic(self, charge: Basic) -> Line:
        label, price = charge.label, charge.price
        if price is None:
            option = basic_option(self.code, self.rate, charge, self.job.request.terms)
            label, price = option.label or label, option.price
        count, scale = self._length(charge.per)
        names = (charge.code, label)
        return self._line(LineKind.BASIC, charge, names, count, charge.per, price, scale)

    def _kwh(self, name: str) -> Decimal:
        if name == "kwh" and self.job.net_kwh is not None:
            return self.job.net_kwh
        return measured(self.rate, self.job.request.usage, name)

    def _energy(self, charge: Energy) -> Iterator[Line]:
        stretch, stretched = self._limit_stretch(charge)
        used, kw = self._kwh(charge.measure), self._limit_demand(charge)
        if charge.limits_per == "kw":
            stretch = times(stretch, kw)
        if charge.has_limits_per_kw:
            stretched = f"Tier limits are per kW, for {figure(kw)} kW. {stretched}".strip()
        share = None
        if charge.shares_limits and used:
            own, used = used, self._kwh("kwh")
            share = Fraction(own) / Fraction(used)
            stretched += f" These hours have {figure(own)}/{figure(used)} of each tier."
        why = f"{self.job.net_why} {stretched.strip()}".strip()
        for names, kwh, price in _tiers(charge, used, "kWh", stretch, kw):
            kwh = times(kwh, share) if share else kwh
            yield self._line(LineKind.ENERGY, charge, names, kwh, "kWh", price, why=why)
            why = ""

    def _limit_stretch(self, charge: Energy) -> tuple[Exact, str]:
        """What the tiers' limits are multiplied by, and why."""
        request, scale = self.job.request, self.job.scale.use
        if len(charge.blocks) == 1:
            return ONE, ""
        if charge.limits_per == "day":
            days = Decimal(request.period.days)
            return days, f"Tier limits are daily amounts for {counted(days, 'day')}."
        stretch, why = (scale.value, f"Tier limits are × {scale.sum}.") if scale else (ONE, "")
        return stretch, f"{why} {scale.reason}" if scale else ""

    def _limit_demand(self, charge: Energy) -> Exact:
        """The kW that limits per kW are multiplied by."""
        if not charge.has_limits_per_kw:
            return ONE
        for other in self.charges:
            if other.type == "demand" and other.code == charge.on_demand:
                return billing_demand(other, self.rate, self.job.request)[0]
        return measured(self.rate, self.job.request.usage, "kw")

    def _demand(self, charge: Demand) -> Iterator[Line]:
        demand, why = billing_demand(charge, self.rate, self.job.request)
        self.demands[charge.code] = demand
        scale = self.job.scale.use
        if charge.per == "day":
            days = Decimal(self.job.request.period.days)
            scale = Factor(days, counted(days, "day"), "The price is per kW for each day.")
        for names, kw, price in _tiers(charge, demand, "kW", ONE):
            yield self._line(LineKind.DEMAND, charge, names, kw, "kW", price, scale, why)
            why = ""

    def _fixtures(self, charge: Fixtures) -> Iterator[Line]:
        scale = self.job.scale.monthly
        for code, fixture in charge.each.items():
            if count := Decimal(self.job.request.terms.fixtures.get(code, 0)):
                deemed = times(fixture.kwh * count, scale.value if scale else ONE)
                self.deemed_kwh = plus(self.deemed_kwh, deemed)
                names, price = (code, fixture.label), fixture.price
                yield self._line(LineKind.FIXTURE, charge, names, count, "fixture", price, scale)

    def _cap(self, charge: Cap, billed: Decimal) -> Iterator[Line]:
        compared = NONE
        for part, other in self.job.spans(RATES, charge.compare_with, self.part):
            check_in_force(charge.compare_with, other)
            compared += total(Sheet(self.job, charge.compare_with, other, part)._base_lines())
        if billed > compared:
            why = (
                f"The charges above come to {dollars(billed)}; "
                f"on rate {charge.compare_with} they would be {dollars(compared)}."
            )
            credit, source = -charge.percent * PERCENT, self.source(charge)
            names = (charge.code, charge.label)
            yield priced_line(
                LineKind.DISCOUNT, *names, billed - compared, "$", credit, source, why=why
            )

    def _minimum(self, charge: Minimum, billed: Decimal) -> Iterator[Line]:
        count, scale = self._length(charge.per)
        names = (charge.code, charge.label)
        least = self._line(LineKind.MINIMUM, charge, names, count, charge.per, charge.price, scale)
        if (short := least.amount - billed) > 0:
            why = (
                f"The minimum is {least.working.removesuffix('.')}. "
                f"The charges above come to {dollars(billed)}."
            )
            yield priced_line(LineKind.MINIMUM, *names, ONE, "bill", short, least.source, why=why)

    def _rider(self, charge: Rider) -> Line:
        price, is_sample = _rider_value(self.job, charge)
        code = charge.code if charge.value == "kwh" else f"{charge.code}-{charge.value}"
        names = (code, marked(charge.label, is_sample))
        losses = _lower_losses(self.job, charge)
        if charge.on_demand:
            kw, scale = self.demands[charge.on_demand], self.job.scale.use
            return self._line(LineKind.RIDER, charge, names, kw, "kW", price, scale, losses=losses)
        kwh, why = self.deemed_kwh, ""
        if kwh:
            why = f"The fixtures are taken to use {figure(kwh)} kWh."
        if "energy" in self.rate.charge_types:
            kwh = plus(kwh, self._kwh("kwh"))
        return self._line(LineKind.RIDER, charge, names, kwh, "kWh", price, why=why, losses=losses)

    def _green_blocks(self, charge: GreenBlocks) -> Iterator[Line]:
        if count := Decimal(self.job.request.terms.green_blocks):
            names = (charge.code, f"{charge.label}, {figure(charge.kwh)} kWh blocks")
            scale = self.job.scale.monthly
            yield self._line(LineKind.GREEN, charge, names, count, "block", charge.price, scale)

    def _export(self, charge: Export) -> Iterator[Line]:
        usage, terms = self.job.request.usage, self.job.request.terms
        if terms.net_metered or not (terms.sells_exports or usage.get("kwh_received")):
            return
        kwh, names = measured(self.rate, usage, "kwh_received"), (charge.code, charge.label)
        if charge.code in terms.prices:
            price = -terms.prices[charge.code]
            yield self._line(LineKind.EXPORT, charge, names, kwh, "kWh", price)
            return
        for part, entered in self.job.spans(PURCHASE_PRICES, charge.code, self.part):
            source, share = self.source(charge), [self.job.share(part)]
            names = (charge.code, marked(charge.label, entered.sample))
            yield priced_line(LineKind.EXPORT, *names, kwh, "kWh", -entered.price, source, share)


def _tiers(
    charge: Tiered, quantity: Exact, unit: str, stretch: Exact, kw: Exact = ONE
) -> Iterator[tuple[tuple[str, str], Exact, Decimal | ContractPrice]]:
    """Code and label, quantity and price of the first tier and of each further one reached."""
    if len(charge.blocks) == 1:
        yield (charge.code, charge.label), quantity, charge.blocks[0].price
        return
    floor: Exact = NONE
    for number, tier in enumerate(charge.blocks, start=1):
        limits: list[Exact] = [tier.up_to] if tier.up_to else []
        if tier.up_to_per_kw:
            limits.append(times(tier.up_to_per_kw, kw))
        if not limits:
            top, extent = quantity, f"over {figure(rounded(floor, 2))}"
        else:
            top = times(min(limits), stretch)
            if number > 1 and top <= floor:
                # A limit per kW has overtaken this tier.
                continue
            extent = f"{'first' if number == 1 else 'next'} {figure(rounded(plus(top, -floor), 2))}"
        names = (f"{charge.code}-{number}", f"{charge.label}, {extent} {unit}")
        yield names, plus(min(quantity, top), -floor), tier.price
        if quantity <= top:
            return
        floor = top


def _lower_losses(job: Job, charge: Rider) -> Factor | None:
    if (factor := job.request.terms.rider_factor) is None:
        return None
    rule = job.rulebook.find(LOSSES, job.request.prices_on or job.request.period.start)
    if rule is None or charge.code not in rule.riders:
        return None
    reason = f"Multiplied by {figure(factor)} for the lower losses of delivery at high voltage."
    return Factor(factor, figure(factor), reason)


def _rider_value(job: Job, charge: Rider) -> tuple[Decimal, bool]:
    """The price, and whether it is a sample."""
    month = month_of(job.request.billing_month)
    values, is_sample = job.request.riders.get(charge.code), False
    if values is None:
        entered = job.rulebook.find(RIDERS, month, charge.code)
        values = entered.values if entered and entered.effective == month else {}
        is_sample = bool(entered and entered.sample)
    if charge.value not in values:
        raise CannotRate(
            f"Rider {charge.code} ({charge.label}) has no {charge.value} value for {month:%B %Y}."
        )
    return values[charge.value], is_sample
