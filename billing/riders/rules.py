"""What the rates ask staff to enter, and what has been entered."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from billing.rating.charges import Code, Export, Number, Rider
from billing.rating.schema import JURISDICTIONS, RATES, RIDERS, TAX_KINDS, RiderMonth, TaxKind
from billing.riders.worksheets import MAX_DECIMALS, WORKSHEETS, Worked, unit_of, work_out
from core.errors import Refusal
from core.periods import add_months
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Section

# Anything larger was surely typed in cents or mills.
_LIMITS = {"kWh": Decimal(1), "kW": Decimal(1000)}


class RiderForecast(Dated):
    """A rider's expected average over the year that starts on `effective`. No bill uses it."""

    values: Annotated[dict[Code, Number], Field(min_length=1)]
    sample: bool = False


RIDER_FORECASTS = Section(
    "rider_forecasts",
    RiderForecast,
    noun="forecast of rider",
    keyed=True,
    is_price=True,
    required=False,
)


def forecasts_on(rulebook: Rulebook, day: date) -> dict[str, RiderForecast]:
    """By rider. A forecast lapses after its year."""
    return {
        code: forecast
        for code in rulebook.codes(RIDER_FORECASTS)
        if (forecast := rulebook.find(RIDER_FORECASTS, day, code))
        and day < add_months(forecast.effective, 12)
    }


@dataclass(slots=True)
class RiderUse:
    code: str
    # Each value's name, with its words on a bill.
    labels: dict[str, str] = field(default_factory=dict)
    rates: list[str] = field(default_factory=list)
    # The calendar months in which some rate charges it.
    months: set[int] = field(default_factory=set)

    @property
    def label(self) -> str:
        return next(iter(self.labels.values()))


def riders_in(rulebook: Rulebook, month: date | None = None) -> dict[str, RiderUse]:
    """The riders of the rates that a billing month's bills could use; with no month, of all."""
    riders: dict[str, RiderUse] = {}
    for code in rulebook.codes(RATES):
        versions = rulebook.versions(RATES, code)
        ends = [*(rate.effective for rate in versions[1:]), date.max]
        for rate, end in zip(versions, ends, strict=True):
            # A bimonthly bill reaches two months back.
            if month and (end <= add_months(month, -2) or rate.effective >= add_months(month, 1)):
                continue
            for charge in rate.charges:
                if isinstance(charge, Rider):
                    use = riders.setdefault(charge.code, RiderUse(charge.code))
                    use.labels.setdefault(charge.value, charge.label)
                    use.months.update(charge.months)
                    if code not in use.rates:
                        use.rates.append(code)
    return dict(sorted(riders.items()))


def entered_for(rulebook: Rulebook, code: str, month: date) -> RiderMonth | None:
    version = rulebook.find(RIDERS, month, code)
    return version if version and version.effective == month else None


def is_missing(rulebook: Rulebook, rider: RiderUse, month: date) -> bool:
    entered = entered_for(rulebook, rider.code, month)
    is_whole = entered is not None and entered.values.keys() >= rider.labels.keys()
    return month.month in rider.months and not is_whole


def rider_values(
    rulebook: Rulebook,
    code: str,
    month: date,
    *,
    values: Mapping[str, Decimal] | None = None,
    inputs: Mapping[str, Decimal] | None = None,
) -> Worked:
    """A month's values, as typed or from the worksheet's inputs, checked against the rates."""
    rider = riders_in(rulebook, month).get(code)
    if rider is None:
        raise Refusal(f"No rate has the rider {code} in {month:%B %Y}.", field="month")
    if (values is None) == (inputs is None):
        raise Refusal("Give either the values or the worksheet's inputs.")
    if inputs is None:
        worked = Worked(dict(values or {}), {})
    else:
        worked = work_out(rulebook.get(WORKSHEETS, month, code), inputs)
    known = riders_in(rulebook)[code].labels
    if unknown := sorted(worked.values.keys() - known.keys()):
        takes = ", ".join(rider.labels)
        raise Refusal(f"Rider {code} has no value “{unknown[0][:40]}”. It takes {takes}.")
    if lacking := [name for name in rider.labels if name not in worked.values]:
        raise Refusal(f"Rider {code} needs its {lacking[0]} value, even if 0.", field=lacking[0])
    for name, value in worked.values.items():
        check_price(value, unit_of(name), field=name)
    return worked


def check_price(price: Decimal, unit: str, *, field: str) -> None:
    if abs(price) >= _LIMITS[unit]:
        raise Refusal(
            f"That comes to ${abs(price):,f} a {unit}, and it must be under ${_LIMITS[unit]:,}. "
            "Check whether the figures are in dollars, cents or mills.",
            field=field,
        )
    if price.scaleb(MAX_DECIMALS) % 1:
        raise Refusal(f"A price has at most {MAX_DECIMALS} decimals.", field=field)


def exports_in(rulebook: Rulebook) -> dict[str, list[str]]:
    """The code of each purchase price, with the rates that buy at it."""
    found: dict[str, list[str]] = {}
    for code in rulebook.codes(RATES):
        charges = [charge for rate in rulebook.versions(RATES, code) for charge in rate.charges]
        for name in dict.fromkeys(c.code for c in charges if isinstance(c, Export)):
            found.setdefault(name, []).append(code)
    return found


def tax_kinds(rulebook: Rulebook, day: date, jurisdiction: str = "") -> dict[str, TaxKind]:
    """The taxes that a jurisdiction may levy: the rulebook's kinds, and any that it has had."""
    kinds = {code: rulebook.get(TAX_KINDS, day, code) for code in rulebook.codes(TAX_KINDS)}
    for place in rulebook.versions(JURISDICTIONS, jurisdiction):
        for tax in place.taxes:
            if place.effective <= day or tax.code not in kinds:
                kinds[tax.code] = TaxKind(
                    effective=place.effective,
                    source=tax.source or place.citation,
                    label=tax.label,
                    exempt=tax.exempt,
                    does_not_stack_on=tax.does_not_stack_on,
                )
    return kinds
