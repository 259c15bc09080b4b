"""Everything that the ladder knows about one account. No Django, no clock."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import IntEnum, StrEnum

from accounts.ledger.allocation import Owing
from collections_app.protections.rules import Cover, applying
from core.money import ZERO


class Stops(IntEnum):
    """The first step that a hold stops. None is skipped, so it stops the later ones too."""

    FEES = 1
    NOTICES = 2
    LISTING = 3


@dataclass(frozen=True, slots=True, kw_only=True)
class Hold:
    """Another topic's pause on an account's ladders. Any hold also stops a cut for those debts."""

    account_id: int
    stops: Stops
    # A sentence for staff.
    reason: str
    clause: str
    # It covers only debts that fell due by this day.
    debts_due_by: date = date.max
    # The first day without it, for forecasts.
    end_date: date = date.max


class Origin(StrEnum):
    BILL = "bill"
    BROUGHT = "brought"
    # Already due when it was posted, such as a debt moved from another account.
    MOVED = "moved"
    # It starts at the last step: a broken agreement, a dishonored payment.
    SHORT_NOTICE = "short_notice"


@dataclass(frozen=True, slots=True)
class Asked:
    """A notice. Its time does not run until it, and every copy of it, has gone out."""

    sent_date: date | None
    pay_by_date: date
    is_repeat: bool = False

    def has_run(self, day: date) -> bool:
        return self.sent_date is not None and self.pay_by_date < day


@dataclass(slots=True, kw_only=True, eq=False)
class Debt:
    """One ladder: the charges that fell due together, and how far they have climbed."""

    id: int | None = None
    origin: Origin
    reason: str
    clause: str = ""
    due_date: date
    charge_ids: tuple[int, ...]
    # What is left to pay of it, and what that takes, since older charges are settled first.
    unpaid: Decimal = ZERO
    to_clear: Decimal = ZERO
    start_date: date | None = None
    reminder: Asked | None = None
    final_notice: Asked | None = None
    was_protected: bool = False
    listing_id: int | None = None
    is_listed: bool = False
    # It is unpaid only because of a back bill or a moved debt that the rules excuse.
    is_excused: bool = False
    # The deposit that it asks for, in place of charges.
    deposit_id: int | None = None
    # On this debt alone.
    holds: tuple[Hold, ...] = ()


@dataclass(slots=True, kw_only=True)
class Case:
    account_id: int
    owing: Owing
    # Oldest due first, with those that have no ladder yet.
    debts: list[Debt] = field(default_factory=list)
    forgiven_dates: list[date] = field(default_factory=list)
    covers: list[Cover] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
    has_service: bool = False
    # Services with the power on, each with its location.
    live_services: dict[int, int] = field(default_factory=dict)
    is_prepay: bool = False
    listing_id: int | None = None
    is_listed: bool = False
    # What is owed for excused back bills.
    excused: Decimal = ZERO
    # And for excused debts that were moved in.
    moved_in: Decimal = ZERO

    @property
    def unpaid(self) -> list[Debt]:
        return [debt for debt in self.debts if debt.unpaid]

    @property
    def standing(self) -> list[Debt]:
        """Those that can lead to a notice and a cut."""
        return [debt for debt in self.unpaid if not debt.is_excused]

    @property
    def locations(self) -> int:
        return len(set(self.live_services.values()))

    def protections(self, day: date) -> list[Cover]:
        return applying(self.covers, self.owing, day)

    def holds_on(self, debt: Debt, step: Stops, day: date) -> list[Hold]:
        return [
            hold
            for hold in (*self.holds, *debt.holds)
            if hold.stops <= step and debt.due_date <= hold.debts_due_by and day < hold.end_date
        ]
