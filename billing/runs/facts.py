"""Everything that billing a service depends on, gathered before anything is decided."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from billing.metering.adjusting import Adjustment
from billing.metering.history import PastPeriod
from billing.metering.measuring import InstalledMeter
from billing.metering.registers import Readings
from billing.rating.facts import Terms
from billing.runs.outcomes import Concern
from core.money import ZERO
from core.periods import Period

if TYPE_CHECKING:
    from billing.bills.pricing import Priced


class DatedTerms(NamedTuple):
    start_date: date
    rate: str
    terms: Terms


class Acceptance(NamedTuple):
    concern: str
    fingerprint: str
    read_id: int | None


class Place(NamedTuple):
    location: str
    address: str
    map_reference: str


@dataclass(slots=True)
class Carried:
    """What one period hands to the next."""

    bank_kwh: Decimal
    # Oldest first.
    history: list[PastPeriod] = field(default_factory=list)
    # By installation and meter number. Billing goes on from the readings that it last billed, so
    # no kWh is lost or doubled.
    readings: dict[tuple[int, str], Readings] = field(default_factory=dict)


class Summary(NamedTuple):
    """What must be the same for a period to stand as billed."""

    period: Period
    rate: str
    amount: Decimal
    estimated: bool
    usage: Readings
    bank_kwh: Decimal
    closing_readings: list[tuple[str, Readings]]


@dataclass(frozen=True, slots=True)
class BilledBefore:
    """A billed period that may be worked out again."""

    id: int
    period: Period
    billing_month: date
    usage: Readings
    amount: Decimal
    estimated: bool
    # Estimated, or given a share of a later read.
    is_unread: bool
    notes: Sequence[str]
    summary: tuple[object, ...]

    @staticmethod
    def summary_of(priced: "Priced") -> tuple[object, ...]:
        measured, bank = priced.measured, priced.rated.bank
        return Summary(
            period=measured.period,
            rate=priced.rate,
            amount=priced.rated.total,
            estimated=measured.estimated,
            usage=dict(measured.usage),
            bank_kwh=bank.closing if bank else ZERO,
            closing_readings=[(span.meter, dict(span.closing)) for span in measured.spans],
        )


@dataclass(frozen=True, slots=True)
class Rewound:
    """A service as it stood before its latest periods were billed."""

    before: Carried
    periods: Sequence[BilledBefore]


@dataclass(slots=True)
class ServiceFacts:
    id: int
    account_id: int
    cycle: str
    point_id: int
    behind_id: int | None
    start_date: date
    end_date: date | None
    place: Place
    carried: Carried
    # Each oldest first.
    terms: list[DatedTerms] = field(default_factory=list)
    meters: list[InstalledMeter] = field(default_factory=list)
    adjustments: list[Adjustment] = field(default_factory=list)
    acceptances: list[Acceptance] = field(default_factory=list)
    rewound: Rewound | None = None

    @property
    def billed_to(self) -> date:
        history = self.carried.history
        return max(self.start_date, history[-1].end_date) if history else self.start_date

    @property
    def needs_reads_from(self) -> date:
        if not self.rewound:
            return self.billed_to
        earlier = self.rewound.before.history
        return max(self.start_date, earlier[-1].end_date) if earlier else self.start_date

    def terms_on(self, day: date) -> DatedTerms:
        for terms in reversed(self.terms):
            if terms.start_date <= day:
                return terms
        return self.terms[0]

    def accepted(self, concern: Concern) -> Sequence[str]:
        return [item.fingerprint for item in self.acceptances if item.concern == concern]
