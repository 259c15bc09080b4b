"""The facts of a job, as the applicant gives them and the engineer settles them."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from accounts.customers.rules import clean_zip
from accounts.identity.rules import one_line
from billing.rating.rules import rate_codes
from core.errors import Refusal
from core.installation import current_rulebook
from engineering.estimates.rules import MAX_FEET
from engineering.orders.models import WorkOrder
from engineering.orders.queries import policy_of, rule_of
from engineering.orders.stages import Kind

_TEXTS = {"description": 1000, "address": 200, "city": 60, "state": 30, "map_reference": 60}
_COUNTS = {"feet": MAX_FEET, "drop_feet": 5280, "lots": 10_000}
_LOAD = ("height_feet", "width_feet")
FACTS = (
    *(*_TEXTS, *_COUNTS, *_LOAD, "zip", "conditions", "construction", "phase", "is_rebuild"),
    *("is_commercial", "rate", "fixtures", "wanted_date"),
)


def set_facts(order: WorkOrder, facts: Mapping[str, Any]) -> None:
    """Check them and put them on the order, unsaved. None leaves a fact as it is."""
    if unknown := facts.keys() - set(FACTS):
        raise TypeError(f"A work order has no {min(unknown)}.")
    for name, value in facts.items():
        if value is not None:
            setattr(order, name, value)
    for name, limit in _TEXTS.items():
        setattr(order, name, one_line(getattr(order, name), name, limit))
    order.zip = clean_zip(order.zip.strip())
    if not any(map(str.isalnum, order.address)):
        raise Refusal("Give the address of the work, or describe the place.", field="address")
    for name, limit in _COUNTS.items():
        if not 0 <= getattr(order, name) <= limit:
            raise Refusal(f"Give a number from 0 to {limit:,}.", field=name)
    if order.construction not in WorkOrder.Construction.values:
        raise Refusal("Choose overhead or underground.", field="construction")
    if order.phase not in (1, 3):
        raise Refusal("Choose single phase (1) or three phase (3).", field="phase")
    known = policy_of(order).conditions
    if not set(order.conditions) <= known.keys():
        raise Refusal(f"The conditions are: {', '.join(known) or 'none'}.", field="conditions")
    order.conditions = sorted(set(order.conditions))
    if order.rate and order.rate not in (codes := rate_codes(current_rulebook())):
        raise Refusal(f"The rates are {', '.join(codes)}.", field="rate")
    _check_load(order)


def _check_load(order: WorkOrder) -> None:
    for name in _LOAD:
        size: Decimal | None = getattr(order, name)
        if size is None and order.kind == Kind.STRUCTURE_MOVE:
            source = rule_of(order).source
            raise Refusal(f"Give the loaded structure's height and width ({source}).", field=name)
        if size is not None and not (size.is_finite() and 1 <= size <= 300):
            raise Refusal("Give a size from 1 to 300 feet.", field=name)
