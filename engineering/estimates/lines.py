"""A line of an estimate, before it is saved."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from core.money import ZERO


class Category(StrEnum):
    # From a price list.
    LINE = "line"
    SERVICE_DROP = "service_drop"
    EXTRA = "extra"
    MODIFICATION = "modification"
    # From costs.
    LABOR = "labor"
    MATERIAL = "material"
    EQUIPMENT = "equipment"
    OVERHEAD = "overhead"
    # Paid to others, such as a permit, and passed on without overhead.
    PASSED_ON = "passed_on"
    # Of a line that others paid for.
    SHARE = "share"

    @property
    def label(self) -> str:
        return self.replace("_", " ").capitalize()


@dataclass(frozen=True, slots=True, kw_only=True)
class Line:
    category: Category
    label: str
    quantity: Decimal = Decimal(1)
    unit: str = ""
    price: Decimal
    # In whole cents.
    amount: Decimal
    # Part of the advance, which neighbors and discounts may pay back. The rest is a contribution.
    is_refundable: bool = False
    source: str = ""


def total(lines: Iterable[Line]) -> Decimal:
    return sum((line.amount for line in lines), ZERO)
