"""The rulebook's `construction_prices` section, and the price of a line from it."""

from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from accounts.fees.rules import Money
from core.errors import Refusal
from core.money import ZERO, dollars, grouped, to_cents
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Section, Text, Value
from engineering.estimates.lines import Category, Line, total
from engineering.orders.rules import Code, Construction, Label

MAX_FEET = 528_000
_Feet = Annotated[int, Field(ge=0, le=MAX_FEET)]
# Rulebooks and forms give it as text.
Phase = Annotated[Literal[1, 3], BeforeValidator(lambda v: {"1": 1, "3": 3}.get(str(v), str(v)))]
_Percent = Annotated[Decimal, Field(ge=0, le=100)]


class Span(Value):
    """A stretch of line, as the price list tells them apart."""

    construction: Construction
    phase: Phase = 1
    kind: Literal["new", "rebuild"] = "new"
    feet: Annotated[Decimal, Field(gt=0, le=MAX_FEET)]

    def __str__(self) -> str:
        phases = "single-phase" if self.phase == 1 else "multi-phase"
        return f"{self.construction} {phases} {'line' if self.kind == 'new' else 'rebuild'}"


class Formula(Value):
    source: Text
    construction: Construction
    phase: Phase
    # Without one, it prices both.
    kind: Literal["new", "rebuild"] | None = None
    # The longest line that it prices. A longer one is priced whole by the next formula.
    up_to_feet: _Feet | None = None
    base: Money = ZERO
    per_foot: Money
    # Flat charges by name, such as a transformer. They are never refundable.
    plus: dict[Label, Money] = {}

    def lines(self, span: Span, *, is_refundable: bool) -> list[Line]:
        name, refundable = str(span).capitalize(), is_refundable and span.kind == "new"
        parts = [
            (f"{name}, base charge", Decimal(1), "", self.base, refundable),
            (name, span.feet, "ft", self.per_foot, refundable),
            *((label, Decimal(1), "", price, False) for label, price in self.plus.items()),
        ]
        return [
            Line(
                category=Category.LINE,
                label=label,
                quantity=quantity,
                unit=unit,
                price=price,
                amount=to_cents(quantity * price),
                is_refundable=is_advance,
                source=self.source,
            )
            for label, quantity, unit, price, is_advance in parts
            if price
        ]


class Drop(Value):
    source: Text
    free_feet: _Feet = 0
    # Without a price, the customer builds and owns it.
    per_foot: Money | None = None


class Extra(Value):
    label: Label
    price: Money
    unit: Literal["each", "ft"] = "each"
    # Charged once, whatever the quantity.
    base: Money = ZERO


class Modification(Value):
    source: Text
    least_percent: _Percent
    life_years: Annotated[int, Field(ge=1, le=200)]


class Safety(Value):
    source: Text
    # Of the listed price, when the customer caused the hazard. Otherwise it is free.
    percent: _Percent


class PriceList(Dated):
    lines: tuple[Formula, ...] = ()
    # An estimate this near to a formula's limit also shows the price on its other side.
    compare_within_percent: _Percent = Decimal(10)
    service_drops: dict[Construction, Drop] = {}
    lighting_drop: Drop | None = None
    extras: dict[Code, Extra] = {}
    extras_source: Text | None = None
    modification: Modification | None = None
    safety: Safety | None = None
    # The clauses that allow a charge for hard ground, and the waiver of an advance.
    adverse_conditions: Text | None = None
    advance_waiver: Text | None = None
    # The clause by which an idle line costs the lesser of its repair and a new one.
    idle_line: Text | None = None

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        for kind in ("new", "rebuild"):
            fits = [each for each in self.lines if each.kind in (None, kind)]
            if len({(f.construction, f.phase, f.up_to_feet) for f in fits}) < len(fits):
                raise ValueError("two formulas in `lines` price the same line")
        return self

    def price(self, span: Span, *, is_refundable: bool = False) -> list[Line]:
        for formula in self._formulas(span):
            if formula.up_to_feet is None or span.feet <= formula.up_to_feet:
                return formula.lines(span, is_refundable=is_refundable)
        raise Refusal(f"The price list has no price for {grouped(span.feet)} ft of {span}.")

    def comparison(self, span: Span) -> str | None:
        """Both prices, for a line that is near the length at which the formula changes."""
        formulas = self._formulas(span)
        for short, long in pairwise(formulas):
            limit = short.up_to_feet or 0
            if abs(span.feet - limit) * 100 <= limit * self.compare_within_percent:
                under, over = (total(f.lines(span, is_refundable=False)) for f in (short, long))
                return (
                    f"{grouped(span.feet)} ft is near the {limit:,} ft limit. It comes to "
                    f"{dollars(under)} by the formula up to the limit, and {dollars(over)} by the "
                    f"one over it. The {'first' if span.feet <= limit else 'second'} applies "
                    f"({short.source})."
                )
        return None

    def _formulas(self, span: Span) -> list[Formula]:
        fits = [
            each
            for each in self.lines
            if (each.construction, each.phase) == (span.construction, span.phase)
            and each.kind in (None, span.kind)
        ]
        return sorted(fits, key=lambda each: (each.up_to_feet is None, each.up_to_feet))


CONSTRUCTION_PRICES = Section(
    "construction_prices", PriceList, noun="construction price list", is_price=True, required=False
)


def price_list(rulebook: Rulebook, day: date) -> PriceList:
    if not rulebook.versions(CONSTRUCTION_PRICES):
        raise Refusal(
            "This rulebook has no price list for line extensions. Each is estimated from its costs."
        )
    return rulebook.get(CONSTRUCTION_PRICES, day)
