"""Price one service for one period. Pure: the same request always gives the same lines."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Context, Decimal, localcontext
from fractions import Fraction

from billing.rating._demand import demands_to_remember
from billing.rating._eligibility import basic_option, check_terms
from billing.rating._lines import PERCENT, figure, priced_line, total
from billing.rating._proration import scale_for
from billing.rating._sheet import Job, Sheet
from billing.rating._taxes import tax_lines
from billing.rating._taxes import taxes_owed as taxes_owed
from billing.rating._usage import check_quantities, move_bank
from billing.rating.charges import Basic, Cap, ContractPrice
from billing.rating.facts import Bank, CannotRate, Line, LineKind, Rated, RatingRequest, Terms
from billing.rating.losses import factors_offered
from billing.rating.schema import JURISDICTIONS, PRORATION, RATES, TAX_KINDS, Rate
from core.money import ZERO
from core.periods import Period
from core.rulebook.book import NoRule, Rulebook

# Decimal's usual 28 digits could round a long product before its one rounding to the cent.
_EXACT = Context(prec=150)
_DISCOUNTED = (LineKind.BASIC, LineKind.ENERGY, LineKind.DEMAND)
_NOT_DELIVERED = ("power_factor", "kwh_received")


def price(rulebook: Rulebook, request: RatingRequest) -> Rated:
    """The service charges. Raises CannotRate or NoRule, each of which names what is missing."""
    with localcontext(_EXACT):
        request, why_adjusted = _at_delivery_point(rulebook, request)
        policy = rulebook.get(PRORATION, request.prices_on or request.period.start)
        job = Job(rulebook, request, scale_for(policy, request))
        spans = job.spans(RATES, request.rate, request.period)
        for _, rate in spans:
            check_terms(request.rate, rate, request.terms)
        check_quantities(request)
        latest = spans[-1][1]
        bank = _net_meter(job, latest)

        sheets = [Sheet(job, request.rate, rate, part) for part, rate in spans]
        priced = [(sheet, sheet.rate_lines()) for sheet in sheets]
        lines = [line for _, rate_lines in priced for line in rate_lines]
        if request.terms.primary_delivery:
            lines += _primary_discounts(priced)
        if request.lost_kwh and not request.terms.rate_void:
            lines.append(_lost_energy(request, latest))
        if why_adjusted:
            lines = [
                _noted(line, why_adjusted) if line.unit[:2] == "kW" else line for line in lines
            ]
        for sheet in sheets:
            lines += sheet.added_lines()
        if request.terms.jurisdictions:
            # What the utility buys is not a sale, so it does not lower the taxes.
            sold = total(line for line in lines if line.kind is not LineKind.EXPORT)
            lines += tax_lines(job, max(ZERO, sold))
        demands = demands_to_remember(latest, request)
        name = latest.name
        if any(rate.sample for _, rate in spans):
            name = f"{name} (sample prices)"
        factor = request.terms.meter_factor if why_adjusted else None
        return Rated(name, latest.revenue_class, tuple(lines), total(lines), bank, demands, factor)


def remembered_demands(rate: Rate, request: RatingRequest) -> dict[str, Decimal]:
    """What `price` would leave for later ratchets, from whichever quantities there are."""
    with localcontext(_EXACT):
        return demands_to_remember(rate, request)


def months_charged(rulebook: Rulebook, period: Period, *, cycle_months: int = 1) -> Fraction:
    """How many of each monthly charge the period bears."""
    request = RatingRequest("", period, period.start, {}, cycle_months=cycle_months)
    factor = scale_for(rulebook.get(PRORATION, period.start), request).monthly
    return Fraction(factor.value if factor else 1)


def quantities_needed(
    rulebook: Rulebook, rate: str, period: Period, terms: Terms
) -> frozenset[str]:
    """The usage names to measure. On-peak plus off-peak energy can stand in for `kwh`."""
    names: frozenset[str] = frozenset()
    for part, version in rulebook.spans(RATES, period, rate):
        names |= version.measures
        for charge in version.charges if "cap" in version.charge_types else ():
            if isinstance(charge, Cap):
                for _, other in rulebook.spans(RATES, part, charge.compare_with):
                    names |= other.measures - ({"kwh"} if version.prices_energy_by_time else set())
    if names and (terms.net_metered or terms.sells_exports):
        names |= {"kwh_received"}
    return names


def check_eligible(rulebook: Rulebook, rate: str, terms: Terms, on: date) -> None:
    """Raise CannotRate if no amount of reads or rider values would let the service be priced."""
    try:
        version = rulebook.get(RATES, on, rate)
        for code in terms.jurisdictions:
            rulebook.get(JURISDICTIONS, date.max, code)
    except NoRule as missing:
        raise CannotRate(str(missing)) from None
    check_terms(rate, version, terms)
    known = exemptions(rulebook) if terms.tax_exemptions else {}
    for code in terms.tax_exemptions:
        if code not in known:
            raise CannotRate(
                f"No tax has the exemption “{code}”. The rulebook has "
                f"{', '.join(known) or 'none'}.",
                field="tax_exemptions",
            )
    for charge in version.charges:
        if isinstance(charge, Basic) and charge.options:
            basic_option(rate, version, charge, terms)


def rate_codes(rulebook: Rulebook) -> dict[str, str]:
    """Every code and alias, with the code of the rate that it means."""
    codes = rulebook.codes(RATES)
    aliases = {a: code for code in codes for v in rulebook.versions(RATES, code) for a in v.aliases}
    return {code: code for code in codes} | {a: c for a, c in aliases.items() if a not in codes}


def exemptions(rulebook: Rulebook) -> dict[str, str]:
    """What a service may be exempt under, in words: a tax's own code, or a kind that one honors."""
    taxes = [
        (code, kind.label, kind.exempt)
        for code in rulebook.codes(TAX_KINDS)
        for kind in rulebook.versions(TAX_KINDS, code)
    ] + [
        (tax.code, tax.label, tax.exempt)
        for code in rulebook.codes(JURISDICTIONS)
        for place in rulebook.versions(JURISDICTIONS, code)
        for tax in place.taxes
    ]
    known = {code: label for code, label, _ in taxes}
    for _, _, kinds in taxes:
        for kind in kinds:
            known.setdefault(kind, kind.replace("-", " ").replace("_", " ").capitalize())
    return known


def is_metered(rulebook: Rulebook, rate: str, on: date) -> bool:
    """A withdrawn rate is judged by its earlier versions."""
    version = rulebook.get(RATES, on, rate)
    if version.withdrawn:
        return any(v.measures for v in rulebook.versions(RATES, rate) if v.effective <= on)
    return bool(version.measures)


def _at_delivery_point(rulebook: Rulebook, request: RatingRequest) -> tuple[RatingRequest, str]:
    """The request with the service's meter factor applied, and the reason if it was."""
    if (factor := request.terms.meter_factor) is None:
        return request, ""
    offered = factors_offered(rulebook, request.rate, request.prices_on or request.period.start)
    if "meter_factor" not in offered:
        return request, ""
    usage = {n: v if n in _NOT_DELIVERED else v * factor for n, v in request.usage.items()}
    return replace(request, usage=usage, lost_kwh=request.lost_kwh * factor), (
        f"Metered use is multiplied by {figure(factor)} for losses between the meter and the "
        f"delivery point ({offered['meter_factor']})."
    )


def _noted(line: Line, why: str) -> Line:
    working = f"{line.working}{' ' if line.note else '. '}{why}"
    return replace(line, working=working, note=f"{line.note} {why}".lstrip())


def _net_meter(job: Job, rate: Rate) -> Bank | None:
    if not job.request.terms.net_metered or rate.net_metering is None:
        return None
    job.net_kwh, bank = move_bank(rate, rate.net_metering, job.request)
    received = job.request.usage["kwh_received"]
    delivered = job.net_kwh + bank.drawn + received - bank.added
    job.net_why = (
        f"You used {figure(delivered)} kWh and sent back {figure(received)} kWh"
        + (f"; {figure(bank.drawn)} kWh came from your bank" if bank.drawn else "")
        + (f"; {figure(bank.added)} kWh went into your bank" if bank.added else "")
        + "."
    )
    return bank


def _lost_energy(request: RatingRequest, rate: Rate) -> Line:
    prices = [
        request.terms.prices[price.contract] if isinstance(price, ContractPrice) else price
        for charge in rate.charges
        if charge.type == "energy"
        for price in charge.every_price()
    ]
    if not prices:
        raise CannotRate(f"Rate {request.rate} has no energy price at which to bill lost energy.")
    label = "Lost energy, at the rate's lowest price"
    return priced_line(
        LineKind.ENERGY, "lost-energy", label, request.lost_kwh, "kWh", min(prices), rate.citation
    )


def _primary_discounts(priced: list[tuple[Sheet, list[Line]]]) -> Iterator[Line]:
    """Versions that give the same discount share one line, so it is rounded only once."""
    bases: dict[tuple[str, str, Decimal], Decimal] = {}
    sources = {}
    for sheet, lines in priced:
        for charge in sheet.charges:
            if charge.type == "primary_discount":
                key = (charge.code, charge.label, charge.percent)
                base = total(line for line in lines if line.kind in _DISCOUNTED)
                bases[key] = bases.get(key, ZERO) + base
                sources[key] = sheet.source(charge)
    for key, base in bases.items():
        code, label, percent = key
        credit = -percent * PERCENT
        yield priced_line(LineKind.DISCOUNT, code, label, base, "$", credit, sources[key])
