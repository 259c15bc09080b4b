"""A line of an estimate, before it is saved."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Any

from core.money import ZERO, plain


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


def presented(lines: list[Line]) -> dict[str, Any]:
    """As a quote gives them."""
    return {
        "total": f"{total(lines):f}",
        "lines": [
            {
                "kind": "construction",
                "code": line.category.value,
                "label": line.label,
                "quantity": plain(line.quantity),
                "unit": line.unit,
                "price": f"{line.price:f}",
                "amount": f"{line.amount:f}",
                "working": "",
                "source": line.source,
            }
            for line in lines
        ],
    }
