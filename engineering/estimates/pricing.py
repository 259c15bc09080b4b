"""From what the engineer entered to an estimate's lines. Nothing here touches the database."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from accounts.fees.inputs import MAX_AMOUNT
from accounts.fees.rules import Money
from core.errors import Refusal
from core.money import ZERO, dollars, grouped, plain, to_cents
from core.rulebook.schema import Value
from engineering.estimates.lines import Category, Line, total
from engineering.estimates.rules import MAX_FEET, Phase, PriceList, Span
from engineering.orders.rules import Construction, KindRule, Method

MAX_ITEMS = 50
COSTS = (Category.LABOR, Category.MATERIAL, Category.EQUIPMENT, Category.PASSED_ON)
_Quantity = Annotated[Decimal, Field(gt=0, le=1_000_000, decimal_places=3)]
_PLAIN = r"^[^\x00-\x1f]*$"


class CostItem(Value):
    category: Literal["labor", "material", "equipment", "passed_on"]
    label: Annotated[str, Field(min_length=1, max_length=120, pattern=_PLAIN)]
    quantity: _Quantity = Decimal(1)
    unit: Annotated[str, Field(max_length=20, pattern=_PLAIN)] = ""
    price: Annotated[Decimal, Field(gt=0, le=MAX_AMOUNT, decimal_places=4)]
    # It serves this customer alone, so it is never part of an advance.
    is_service_only: bool = False


class Request(Value):
    """What the engineer enters, beyond the order's design."""

    method: Method
    items: Annotated[tuple[CostItem, ...], Field(max_length=MAX_ITEMS)] = ()
    overhead_percent: Annotated[Decimal, Field(ge=0, le=500, decimal_places=2)] = Decimal(0)
    # By their codes in the price list.
    extras: Annotated[dict[str, _Quantity], Field(max_length=100)] = {}
    adverse_per_foot: Money = ZERO
    waives_advance: bool = False
    # Said outright, so that an empty form is never issued by mistake.
    is_free: bool = False
    # What a modification replaces.
    existing_construction: Construction = "overhead"
    existing_phase: Phase = 1
    existing_feet: Annotated[int, Field(gt=0, le=MAX_FEET)] | None = None
    existing_age_years: Annotated[Decimal, Field(ge=0, le=200, decimal_places=2)] | None = None
    is_customers_hazard: bool = True


@dataclass(frozen=True, slots=True, kw_only=True)
class Design:
    # None when no line is built.
    span: Span | None = None
    construction: Construction = "overhead"
    drop_feet: int = 0
    is_lighting: bool = False


@dataclass(slots=True)
class Priced:
    lines: list[Line] = field(default_factory=list)
    # For the customer.
    notes: list[str] = field(default_factory=list)

    @property
    def total(self) -> Decimal:
        return total(self.lines)

    @property
    def refundable(self) -> Decimal:
        return total(line for line in self.lines if line.is_refundable)


def read_request(given: Mapping[str, Any]) -> Request:
    try:
        return Request.model_validate({k: v for k, v in given.items() if v not in (None, "")})
    except ValidationError as error:
        problem = error.errors()[0]
        place = [str(part + 1) if isinstance(part, int) else part for part in problem["loc"]]
        where = " ".join(place).replace("_", " ").capitalize()[:100]
        raise Refusal(f"{where}: {problem['msg'].lower()}.", field=place[0][:100]) from None


def price(request: Request, design: Design, rule: KindRule, prices: PriceList | None) -> Priced:
    if request.method not in rule.methods:
        ways = " or ".join(rule.methods)
        raise Refusal(f"This kind of work is priced by {ways} ({rule.source}).", field="method")
    if request.adverse_per_foot and request.method is not Method.PRICE_LIST:
        raise Refusal("This goes only with a price from the list.", field="adverse_per_foot")
    if request.method is Method.IDLE_LINE:
        return _idle_line(request, design, rule, prices)
    return _by_method(request, design, rule, prices)


def _by_method(
    request: Request, design: Design, rule: KindRule, prices: PriceList | None
) -> Priced:
    priced, is_advance = Priced(), request.method in rule.refundable
    if request.method is not Method.COSTS or request.extras:
        if prices is None:
            raise Refusal("The rulebook has no price list in force.", field="method")
        _from_list(priced, request, design, prices, is_advance)
    priced.lines += cost_lines(request, rule)
    if request.is_free:
        if priced.total:
            raise Refusal(f"This work comes to {dollars(priced.total)}.", field="is_free")
        priced.lines.append(_flat(Category.EXTRA, "No charge for this work", ZERO, rule.source))
    if not priced.lines:
        raise Refusal("There is nothing to price. Add an item, or say that the work is free.")
    if request.waives_advance:
        if not (prices and prices.advance_waiver and priced.refundable):
            raise Refusal(
                "There is no advance that the rules let us waive.", field="waives_advance"
            )
        waiver = _flat(Category.LINE, "Advance waived", -priced.refundable, prices.advance_waiver)
        priced.lines.append(replace(waiver, is_refundable=True))
    if priced.total > MAX_AMOUNT:
        raise Refusal(f"An estimate comes to at most {dollars(MAX_AMOUNT)}.")
    return priced


def cost_lines(request: Request, rule: KindRule) -> list[Line]:
    """Overhead is figured apart on the advance and on the rest, so that each adds up."""
    is_advance = request.method is Method.COSTS and Method.COSTS in rule.refundable
    lines = [
        Line(
            category=Category(item.category),
            label=item.label,
            quantity=item.quantity,
            unit=item.unit,
            price=item.price,
            amount=to_cents(item.quantity * item.price),
            is_refundable=is_advance and not item.is_service_only,
            source=rule.source,
        )
        for item in request.items
    ]
    own = [line for line in lines if line.category is not Category.PASSED_ON]
    for is_refundable in (True, False):
        base = total(line for line in own if line.is_refundable == is_refundable)
        if amount := to_cents(base * request.overhead_percent / 100):
            label = f"Overhead, {plain(request.overhead_percent)}% of {dollars(base)}"
            overhead = _flat(Category.OVERHEAD, label, amount, rule.source)
            lines.append(replace(overhead, is_refundable=is_refundable))
    if total(lines) > MAX_AMOUNT:
        raise Refusal(f"The costs come to more than {dollars(MAX_AMOUNT)}.", field="items")
    return lines


def _idle_line(
    request: Request, design: Design, rule: KindRule, prices: PriceList | None
) -> Priced:
    """The items are its repair, which is never an advance. A drop or extras cost the same."""
    if not (prices and prices.idle_line):
        raise Refusal("The price list has no rule for idle lines.", field="method")
    if design.span is None:
        raise Refusal("Give the design the length of the idle line.", field="method")
    if not request.items:
        raise Refusal("List the costs of bringing the line up to standard.")
    span = design.span.model_copy(update={"kind": "new"})
    repair, anew = cost_lines(request, rule), total(prices.price(span))
    listed = request.model_copy(update={"method": Method.PRICE_LIST, "items": ()})
    if total(repair) < anew:
        priced = Priced(list(repair))
        _from_list(priced, listed, replace(design, span=None), prices, is_advance=False)
    else:
        priced = _by_method(listed, replace(design, span=span), rule, prices)
    priced.notes.append(
        f"An idle line costs the lesser of bringing it up to standard, {dollars(total(repair))}, "
        f"and a new one, {dollars(anew)} ({prices.idle_line})."
    )
    return priced


def _from_list(
    priced: Priced, request: Request, design: Design, prices: PriceList, is_advance: bool
) -> None:
    if request.method is Method.MODIFICATION:
        _modification(priced, request, design.span, prices)
        _drop(priced, design, prices)
    elif request.method is Method.PRICE_LIST:
        if design.span:
            priced.lines += prices.price(design.span, is_refundable=is_advance)
        _drop(priced, design, prices)
        priced.lines += _adverse(request, design, prices, is_advance)
    is_by_length = request.method in (Method.MODIFICATION, Method.PRICE_LIST)
    if is_by_length and design.span and (both := prices.comparison(design.span)):
        priced.notes.append(both)
    extras = list(_extras(request.extras, prices))
    priced.lines += extras
    if request.method is Method.SAFETY:
        priced.lines.append(_safety(extras, request, prices))


def _drop(priced: Priced, design: Design, prices: PriceList) -> None:
    if not design.drop_feet:
        return
    drop = prices.service_drops.get(design.construction)
    if not (drop := (design.is_lighting and prices.lighting_drop) or drop):
        raise Refusal(f"The price list has no {design.construction} service drop.")
    feet = Decimal(max(design.drop_feet - drop.free_feet, 0))
    label = f"Service drop of {design.drop_feet:,} ft"
    if drop.per_foot is None:
        label = f"{label}, which the customer installs and owns"
        priced.lines.append(_flat(Category.SERVICE_DROP, label, ZERO, drop.source))
    else:
        label += f", the first {drop.free_feet:,} ft free" if drop.free_feet else ""
        priced.lines.append(
            _each(Category.SERVICE_DROP, label, feet, "ft", drop.per_foot, drop.source)
        )


def _adverse(request: Request, design: Design, prices: PriceList, is_advance: bool) -> list[Line]:
    if not (per_foot := request.adverse_per_foot):
        return []
    if not (source := prices.adverse_conditions):
        raise Refusal("The rules have no charge for adverse conditions.", field="adverse_per_foot")
    feet = (design.span.feet if design.span else Decimal(0)) + design.drop_feet
    line = _each(Category.EXTRA, "Adverse conditions, whole length", feet, "ft", per_foot, source)
    is_new_line = design.span is not None and design.span.kind == "new"
    return [replace(line, is_refundable=is_advance and is_new_line)]


def _extras(wanted: Mapping[str, Decimal], prices: PriceList) -> Iterator[Line]:
    if unknown := wanted.keys() - prices.extras.keys():
        raise Refusal(f"The price list has no “{min(unknown)[:40]}”.", field="extras")
    source = prices.extras_source or prices.citation
    for code, extra in prices.extras.items():
        if quantity := wanted.get(code):
            if extra.unit == "each" and quantity % 1:
                raise Refusal(f"{extra.label}: give a whole number.", field="extras")
            if extra.base:
                yield _flat(Category.EXTRA, f"{extra.label}, base charge", extra.base, source)
            yield _each(Category.EXTRA, extra.label, quantity, extra.unit, extra.price, source)


def _modification(priced: Priced, request: Request, span: Span | None, prices: PriceList) -> None:
    if not (rule := prices.modification):
        raise Refusal("The price list has no rule for modifications.", field="method")
    if span is None:
        raise Refusal("Give the design the length of the new line.", field="method")
    if request.existing_feet is None:
        raise Refusal("Give the length of the line that is there now.", field="existing_feet")
    if request.existing_age_years is None:
        raise Refusal("Give the average age of what is there now.", field="existing_age_years")
    existing = Span(
        construction=request.existing_construction,
        phase=request.existing_phase,
        feet=Decimal(request.existing_feet),
    )
    priced.lines += prices.price(span)
    new, old = priced.total, total(prices.price(existing))
    years_left = max(rule.life_years - request.existing_age_years, Decimal(0))
    undepreciated = to_cents(Fraction(old) * Fraction(years_left) / rule.life_years)
    least, by_age = to_cents(new * rule.least_percent / 100), new - old + undepreciated
    percent = f"{plain(rule.least_percent)}%"
    if by_age >= least:
        parts = [
            (f"Less an equal new {existing} of {grouped(existing.feet)} ft", -old),
            (f"Its value left, {plain(years_left)} of {rule.life_years} years", undepreciated),
        ]
    else:
        parts = [(f"Less our part, leaving {percent}", least - new)]
    priced.lines += (_flat(Category.MODIFICATION, *part, rule.source) for part in parts)
    priced.notes.append(
        f"A modification costs the larger of {percent} of the new facilities, {dollars(least)}, "
        f"and their cost less the depreciation of the old ones, {dollars(by_age)} ({rule.source})."
    )


def _safety(extras: Sequence[Line], request: Request, prices: PriceList) -> Line:
    if not (rule := prices.safety):
        raise Refusal("The price list has no rule for safety modifications.", field="method")
    if not extras:
        raise Refusal("Choose the listed work that makes it safe.", field="extras")
    listed = total(extras)
    if not request.is_customers_hazard:
        label = "No charge: the customer did not cause the hazard"
        return _flat(Category.MODIFICATION, label, -listed, rule.source)
    label = f"Safety modification, charged at {plain(rule.percent)}%"
    charged = to_cents(listed * rule.percent / 100)
    return _flat(Category.MODIFICATION, label, charged - listed, rule.source)


def _flat(category: Category, label: str, amount: Decimal, source: str) -> Line:
    return Line(category=category, label=label, price=amount, amount=amount, source=source)


def _each(
    category: Category, label: str, quantity: Decimal, unit: str, each: Decimal, source: str
) -> Line:
    line = _flat(category, label, to_cents(quantity * each), source)
    return replace(line, quantity=quantity, unit=unit, price=each)
