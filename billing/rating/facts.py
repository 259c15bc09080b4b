"""What rating is told, and what it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum

from core.errors import Refusal
from core.periods import Period

Usage = Mapping[str, Decimal]
"""A period's quantities, after the meter's multiplier. What was not measured is absent.

The names are `kwh`, `kwh_received`, `kw`, `coincident_kw`, `power_factor` (0 to 1), and for each
time-of-use period such as `on_peak`, `on_peak_kwh` and `on_peak_kw`.
"""


class CannotRate(Refusal):
    """A price, quantity or rider is missing, or the rate does not serve this service."""


@dataclass(frozen=True, slots=True)
class Terms:
    """What the price depends on, other than use."""

    phase: int = 1
    net_metered: bool = False
    primary_delivery: bool = False
    prepay: bool = False
    fixtures: Mapping[str, int] = field(default_factory=dict)
    green_blocks: int = 0
    power_factor_exempt_until: date | None = None
    # Prices that the rate leaves to each service's contract, by name.
    prices: Mapping[str, Decimal] = field(default_factory=dict)
    jurisdictions: Sequence[str] = ()
    tax_exemptions: Sequence[str] = ()
    # The customer generates and sells, so a missing `kwh_received` is an error.
    sells_exports: bool = False
    # The size of the generator, where it is known.
    facility_kw: Decimal | None = None
    # Each multiplies only where the rulebook's `losses` section says: readings, and riders.
    meter_factor: Decimal | None = None
    rider_factor: Decimal | None = None
    # A sub-meter's rate was forfeited, so its use stays on the main meter.
    rate_void: bool = False


@dataclass(frozen=True, slots=True)
class PastMonth:
    month: date
    demands: Mapping[str, Decimal]


@dataclass(frozen=True, slots=True)
class RatingRequest:
    rate: str
    period: Period
    billing_month: date
    usage: Usage
    terms: Terms = field(default_factory=Terms)
    bank_kwh: Decimal = Decimal(0)
    history: Sequence[PastMonth] = ()
    # Set when the service starts or ends within its cycle: the days in that whole cycle.
    cycle_days: int | None = None
    # 2 for a bimonthly cycle.
    cycle_months: int = 1
    prices_on: date | None = None
    # Energy that a fault let into the ground, apart from `usage`. It pays the lowest energy price.
    lost_kwh: Decimal = Decimal(0)
    # Rider values by code and name, used instead of the rulebook's.
    riders: Mapping[str, Mapping[str, Decimal]] = field(default_factory=dict)


class LineKind(StrEnum):
    BASIC = "basic"
    ENERGY = "energy"
    DEMAND = "demand"
    FIXTURE = "fixture"
    MINIMUM = "minimum"
    DISCOUNT = "discount"
    RIDER = "rider"
    GREEN = "green"
    EXPORT = "export"
    TAX = "tax"


@dataclass(frozen=True, slots=True)
class Line:
    kind: LineKind
    # Stable across versions and periods: energy-2, or a rider's or tax's own code.
    code: str
    label: str
    quantity: Decimal
    unit: str
    price: Decimal
    amount: Decimal
    source: str
    # The whole sum in words, with any scaling, adjustment or share of days.
    working: str
    # Only what quantity times price leaves unexplained; empty on an ordinary line.
    note: str = ""


@dataclass(frozen=True, slots=True)
class Bank:
    """A net-metering bank's movement in kWh: closing = opening - drawn - expired + added."""

    opening: Decimal
    drawn: Decimal
    expired: Decimal
    added: Decimal
    closing: Decimal


@dataclass(frozen=True, slots=True)
class Rated:
    rate_name: str
    revenue_class: str
    lines: tuple[Line, ...]
    total: Decimal
    bank: Bank | None = None
    # What later months' ratchets and seasonal averages must remember of this one.
    demands: Mapping[str, Decimal] = field(default_factory=dict)
    # What the metered use was multiplied by, if anything.
    meter_factor: Decimal | None = None
