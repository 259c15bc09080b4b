"""Enter rider values, purchase prices and tax rates. Each becomes a version in the rulebook."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from billing.metering.degree_days import DEGREE_DAYS, MAX_DEGREE_DAYS
from billing.rating.schema import JURISDICTIONS, PURCHASE_PRICES, RIDERS
from billing.riders import queries, rules
from billing.riders.worksheets import WORKSHEETS
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.installation import add_versions, current_rulebook
from core.models import User
from core.money import plain
from core.periods import month_of
from core.rulebook.book import Record, Rulebook
from core.rulebook.schema import Section

MAX_TAX_PERCENT = Decimal(50)

_NEW_CODE = re.compile(r"[a-z0-9][a-z0-9-]{0,39}")


class AlreadyBilled(Conflict):
    """Bills were made with what this would replace."""


@dataclass(frozen=True, slots=True)
class Entered:
    is_new: bool
    # Bills made before it was entered. They stand until they are corrected.
    bills_to_correct: int = 0


@transaction.atomic
def enter_rider(
    *,
    code: str,
    month: date,
    values: Mapping[str, Decimal] | None = None,
    inputs: Mapping[str, Decimal] | None = None,
    source: str = "",
    is_correction: bool = False,
    is_sample: bool = False,
    by: User | None,
) -> Entered:
    rulebook, month = _rulebook_to_change(), month_of(month)
    worked = rules.rider_values(rulebook, code, month, values=values, inputs=inputs)
    version: dict[str, Any] = {"values": {n: f"{value:f}" for n, value in worked.values.items()}}
    if inputs is not None:
        source = source or rulebook.get(WORKSHEETS, month, code).citation
        version["inputs"] = {name: plain(figure) for name, figure in inputs.items()}
        version["working"] = list(worked.working.values())

    def billed(_: date) -> int:
        was = rules.entered_for(rulebook, code, month)
        if was is None or was.values == worked.values:
            return 0
        return queries.bills_with_rider(rules.riders_in(rulebook)[code], month)

    record = _record(RIDERS, code, month, version, source, is_sample)
    return _add(rulebook, RIDERS, record, billed, is_correction, by)


@transaction.atomic
def enter_purchase_price(
    *,
    code: str,
    effective_date: date,
    price: Decimal,
    source: str,
    is_correction: bool = False,
    is_sample: bool = False,
    by: User | None,
) -> Entered:
    rulebook = _rulebook_to_change()
    if code not in rules.exports_in(rulebook):
        raise Refusal(f"No rate buys energy at a price named {code}.")
    if price < 0:
        raise Refusal("Give what we pay, without a minus sign.", field="price")
    rules.check_price(price, "kWh", field="price")

    def billed(end_date: date) -> int:
        was = rulebook.find(PURCHASE_PRICES, effective_date, code)
        is_unused = was is None or was.price == price
        return 0 if is_unused else queries.bills_with_export(code, effective_date, end_date)

    version = {"price": f"{price:f}"}
    record = _record(PURCHASE_PRICES, code, effective_date, version, source, is_sample)
    return _add(rulebook, PURCHASE_PRICES, record, billed, is_correction, by)


@transaction.atomic
def enter_taxes(
    *,
    code: str,
    name: str,
    effective_date: date,
    percents: Mapping[str, Decimal],
    source: str,
    is_correction: bool = False,
    is_sample: bool = False,
    by: User | None,
) -> Entered:
    """All of a jurisdiction's taxes from a date. One that is left out, or 0, is not charged."""
    rulebook = _rulebook_to_change()
    if code not in rulebook.codes(JURISDICTIONS) and not _NEW_CODE.fullmatch(code):
        message = "A code is 1 to 40 small letters, digits or dashes, such as lake-county."
        raise Refusal(message, field="code")
    kinds = rules.tax_kinds(rulebook, effective_date, code)
    for kind, percent in percents.items():
        if kind not in kinds:
            known = ", ".join(kinds) or "none"
            raise Refusal(f"There is no kind of tax “{kind[:40]}”. The rulebook has {known}.")
        if not 0 <= percent <= MAX_TAX_PERCENT or percent.scaleb(6) % 1:
            message = f"Give a percent from 0 to {MAX_TAX_PERCENT}, with at most 6 decimals."
            raise Refusal(message, field=f"percent-{kind}")
    charged = {kind: percents[kind] for kind in kinds if percents.get(kind)}
    taxes = [
        {
            "code": kind,
            "label": kinds[kind].label,
            "percent": plain(percent),
            "exempt": list(kinds[kind].exempt),
            "does_not_stack_on": list(kinds[kind].does_not_stack_on),
            **({"source": kinds[kind].source} if kinds[kind].source else {}),
        }
        for kind, percent in charged.items()
    ]

    def billed(end_date: date) -> int:
        was = rulebook.find(JURISDICTIONS, effective_date, code)
        if was is None or {tax.code: tax.percent for tax in was.taxes} == charged:
            return 0
        return queries.bills_in_jurisdiction(code, effective_date, end_date)

    version = {"name": name, "taxes": taxes}
    record = _record(JURISDICTIONS, code, effective_date, version, source, is_sample)
    return _add(rulebook, JURISDICTIONS, record, billed, is_correction, by)


@transaction.atomic
def enter_forecast(
    *,
    code: str,
    effective_date: date,
    values: Mapping[str, Decimal],
    source: str,
    is_sample: bool = False,
    by: User | None,
) -> Entered:
    """A rider's expected average for a year, for budget plans."""
    rulebook, section = _rulebook_to_change(), rules.RIDER_FORECASTS
    worked = rules.rider_values(rulebook, code, month_of(effective_date), values=values)
    version = {"values": {name: f"{value:f}" for name, value in worked.values.items()}}
    record = _record(section, code, effective_date, version, source, is_sample)
    return _add(rulebook, section, record, lambda _: 0, False, by)


@transaction.atomic
def enter_degree_days(
    *,
    month: date,
    heating: Decimal,
    cooling: Decimal,
    normal_heating: Decimal,
    normal_cooling: Decimal,
    source: str,
    today: date,
    by: User | None,
) -> Entered:
    """Estimates that were already billed stand until a read replaces them."""
    if (month := month_of(month)) >= month_of(today):
        raise Refusal(f"{month:%B %Y} is not over yet.", field="month")
    figures = {"heating": heating, "cooling": cooling}
    figures |= {"normal_heating": normal_heating, "normal_cooling": normal_cooling}
    for name, figure in figures.items():
        if not 0 <= figure <= MAX_DEGREE_DAYS or figure.scaleb(1) % 1:
            message = f"Give the month's total, from 0 to {MAX_DEGREE_DAYS:,}, to one decimal."
            raise Refusal(message, field=name)
    version = {name: plain(figure) for name, figure in figures.items()}
    record = _record(DEGREE_DAYS, "", month, version, source, False)
    return _add(_rulebook_to_change(), DEGREE_DAYS, record, lambda _: 0, False, by)


def _rulebook_to_change() -> Rulebook:
    take_turn("entered values")
    return current_rulebook()


def _record(
    section: Section[Any],
    code: str,
    effective: date,
    version: dict[str, Any],
    source: str,
    is_sample: bool,
) -> Record:
    if not source.strip():
        raise Refusal("Say where the figures come from.", field="source")
    heading = {"effective": effective.isoformat(), "source": source}
    return Record(section.name, code, effective, heading | version | {"sample": is_sample})


def _add(
    rulebook: Rulebook,
    section: Section[Any],
    record: Record,
    billed_before: Callable[[date], int],
    is_correction: bool,
    by: User | None,
) -> Entered:
    """`billed_before` counts the bills that would differ, up to the day of the next version."""
    versions = rulebook.versions(section, record.key)
    if section.model.model_validate(record.values) in versions:
        return Entered(is_new=False)
    later = (version.effective for version in versions if version.effective > record.effective)
    bills = billed_before(next(later, date.max))
    if bills and not is_correction:
        raise AlreadyBilled(
            f"{bills:,} {'bill was' if bills == 1 else 'bills were'} made with the figures that "
            "this replaces. Mark it as a correction to save it; bills stand until they are "
            "corrected."
        )
    add_versions([record], by=by)
    return Entered(True, bills)
