"""An advance for a line comes back as a discount on each kWh, for a time."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from core.money import ZERO, grouped, to_cents
from core.periods import Period
from core.rulebook.schema import Dated, Section, Text


class ExtensionDiscount(Dated):
    price: Annotated[Decimal, Field(gt=0, le=10)]
    months: Annotated[int, Field(ge=1, le=240)]
    excluded_rates: tuple[Text, ...] = ()


EXTENSION_DISCOUNT = Section(
    "extension_discount", ExtensionDiscount, noun="extension discount", required=False
)


@dataclass(frozen=True, slots=True)
class Use:
    period: Period
    rate: str
    kwh: Decimal


@dataclass(frozen=True, slots=True)
class Discount:
    amount: Decimal
    working: str


def discount(
    policy: ExtensionDiscount, uses: list[Use], *, end_date: date, left: Decimal
) -> Discount:
    """A period that runs past `end_date` counts for its days before it."""
    kwh = sum(
        (
            Fraction(use.kwh)
            * Fraction((min(use.period.end, end_date) - use.period.start).days, use.period.days)
            for use in uses
            if use.period.start < end_date and use.rate not in policy.excluded_rates and use.kwh > 0
        ),
        Fraction(0),
    )
    earned = to_cents(kwh * Fraction(policy.price))
    working = f"{grouped(kwh)} kWh at ${policy.price}"
    if earned > left:
        return Discount(max(left, ZERO), f"{working}, up to what is left of the advance")
    return Discount(earned, working)
