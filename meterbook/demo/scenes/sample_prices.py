"""Fill the gaps that would leave the history unpriced, with values labelled as samples."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from random import Random

from billing.metering.degree_days import DEGREE_DAYS, WEATHER_ESTIMATES
from billing.programs.budget.projection import BUDGET_PROJECTION
from billing.rating.schema import PURCHASE_PRICES, RATES
from billing.riders import operations, rules
from billing.riders.worksheets import WORKSHEETS, AverageCost, Worksheet, unit_of
from core.installation import add_versions, current_rulebook
from core.money import rounded
from core.periods import add_months, month_of, months_between
from core.permissions import Role
from core.rulebook.book import Record
from meterbook.demo.world import Scene

# The first bills cover days, and billing months, from before the first simulated day.
_LEAD_MONTHS = 3
_SOURCE = "A sample, for the demo"
_PURCHASE_PRICE = Decimal("0.031")
_KWH_A_MONTH = 24_000_000
# Made up, from January on.
_NORMAL_DEGREE_DAYS = {
    "heating": (1400, 1150, 900, 480, 190, 30, 5, 15, 120, 450, 830, 1250),
    "cooling": (0, 0, 0, 10, 60, 190, 280, 230, 90, 10, 0, 0),
}


class SamplePrices(Scene):
    def before_history(self) -> None:
        world = self.world
        rulebook, clerk = world.rulebook, world.staff(Role.BILLING_CLERK)
        earliest = add_months(world.first_day, -_LEAD_MONTHS)
        firsts: dict[str, Record] = {}
        for record in rulebook.records():
            if record.section == RATES.name:
                firsts.setdefault(record.key, record)
        label = {"effective": str(earliest), "sample": True, "assumed": _SOURCE}
        add_versions(
            Record(RATES.name, code, earliest, first.values | label)
            for code, first in firsts.items()
            if first.effective > earliest
        )
        for back in range(_LEAD_MONTHS, 0, -1):
            self._enter_riders(add_months(world.first_day, -back))
        for code in rules.exports_in(rulebook):
            if rulebook.find(PURCHASE_PRICES, earliest, code) is None:
                operations.enter_purchase_price(
                    code=code,
                    effective_date=earliest,
                    price=_PURCHASE_PRICE,
                    source=_SOURCE,
                    is_sample=True,
                    by=clerk,
                )
        for code, place in world.plan.jurisdictions.items():
            operations.enter_taxes(
                code=code,
                name=place.name,
                effective_date=earliest,
                percents=place.percents,
                source=_SOURCE,
                is_sample=True,
                by=clerk,
            )

        self._enter_outlook(earliest)

    def each_day(self, day: date) -> None:
        if day == month_of(day):
            self._enter_riders(day)

    def at_end(self) -> Iterator[str]:
        if self.world.rulebook.codes(WORKSHEETS):
            yield "Work out next month's rider from wholesale costs, under Riders and taxes."

    def _enter_outlook(self, earliest: date) -> None:
        rulebook, today = self.world.rulebook, self.world.made_date
        if rulebook.versions(WEATHER_ESTIMATES):
            months = range(months_between(earliest, today))
            add_versions(_weather(add_months(month_of(earliest), n)) for n in months)
        projection = rulebook.find(BUDGET_PROJECTION, today)
        if projection and projection.forecast_riders:
            for code, rider in rules.riders_in(rulebook, today).items():
                operations.enter_forecast(
                    code=code,
                    effective_date=month_of(today),
                    values={name: _value(name, Random(code)) for name in rider.labels},
                    source=_SOURCE,
                    is_sample=True,
                    by=self.world.staff(Role.BILLING_CLERK),
                )

    def _enter_riders(self, month: date) -> None:
        rulebook = current_rulebook()
        for code, rider in rules.riders_in(rulebook, month).items():
            if not rules.is_missing(rulebook, rider, month):
                continue
            dice, sheet = Random(f"{code} {month}"), rulebook.find(WORKSHEETS, month, code)
            is_worked = sheet is not None and sheet.values.keys() >= rider.labels.keys()
            operations.enter_rider(
                code=code,
                month=month,
                inputs=_costs(sheet, dice) if sheet and is_worked else None,
                values=None if is_worked else {name: _value(name, dice) for name in rider.labels},
                source=_SOURCE,
                is_sample=True,
                by=self.world.staff(Role.BILLING_CLERK),
            )


def _weather(month: date) -> Record:
    dice, values = Random(str(month)), {"effective": str(month), "source": _SOURCE, "sample": True}
    for name, normals in _NORMAL_DEGREE_DAYS.items():
        normal = normals[month.month - 1]
        values |= {name: str(normal * dice.randint(85, 110) // 100), f"normal_{name}": str(normal)}
    return Record(DEGREE_DAYS.name, "", month, values)


def _value(name: str, dice: Random) -> Decimal:
    return Decimal(dice.randint(200, 900)).scaleb(-3 if unit_of(name) == "kW" else -5)


def _costs(sheet: Worksheet, dice: Random) -> dict[str, Decimal]:
    """Costs that come out a little either side of each formula's base."""
    inputs = {}
    for formula in sheet.values.values():
        cost = formula.base * dice.randint(985, 1090) / 1000
        if isinstance(formula, AverageCost):
            inputs["balance"] = Decimal(dice.randint(-2_000_000, 3_000_000)).scaleb(-2)
            for prefix in ("", "prior_"):
                sold = inputs[f"{prefix}sold"] = Decimal(_KWH_A_MONTH + dice.randint(0, 4_000_000))
                inputs[f"{prefix}cost"] = rounded(cost * sold / formula.in_a_dollar, 2)
        else:
            inputs |= dict.fromkeys(formula.prices, rounded(cost / len(formula.prices), 3))
    return inputs
