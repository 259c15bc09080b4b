"""What a topic says about its own kind of order. meterbook/wiring.py lists the kinds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from accounts.orders.models import ServiceOrder
from core.errors import Refusal
from core.models import User
from core.providers import Slot


class NoLongerNeeded(Refusal):
    """Raised by a guard to cancel the order. Any other refusal leaves it open."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Report:
    """What was done in the field."""

    done_date: date
    # When, for a fee that depends on the hour. Without it, the work was in regular hours.
    at: datetime | None = None
    remote: bool = False
    # Of the meter that was there.
    readings: Mapping[str, Decimal] = field(default_factory=dict)
    new_meter: str = ""
    new_readings: Mapping[str, Decimal] = field(default_factory=dict)
    multiplier: Decimal | None = None
    outcome: str = ""
    cost: Decimal | None = None
    note: str = ""


@dataclass(frozen=True, slots=True)
class Completion:
    order: ServiceOrder
    report: Report
    today: date
    by: User | None


@dataclass(frozen=True, slots=True, kw_only=True)
class OrderKind:
    code: str
    label: str
    # Where there is a meter. The read and any new meter are recorded before `complete` runs.
    read: Literal["no", "optional", "required"] = "optional"
    new_meter: Literal["no", "if_none", "required"] = "no"
    # Code to label. Where there are any, the report names one.
    outcomes: Mapping[str, str] = field(default_factory=dict)
    asks_cost: bool = False
    # Whether staff may raise it from an account's page.
    by_hand: bool = False
    # Given the order and the day, under the account's lock. It changes nothing, since the field
    # page also asks it before the work starts.
    guard: Callable[[ServiceOrder, date], None] | None = None
    # What the field page says before the work, without stopping it. Empty for nothing.
    caution: Callable[[ServiceOrder, date], str] | None = None
    complete: Callable[[Completion], None] | None = None


ORDER_KINDS: Slot[OrderKind] = Slot("order kinds")
METER_WORK: Slot[Callable[[OrderKind, Completion], None]] = Slot("order meter work")


def kinds() -> dict[str, OrderKind]:
    return {kind.code: kind for kind in ORDER_KINDS.all()}


def kind_of(code: str) -> OrderKind:
    if code not in (known := kinds()):
        raise Refusal(f"The kinds of order are {', '.join(known)}.", field="kind")
    return known[code]
