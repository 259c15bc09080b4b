"""How programs and policies have their say on a bill before it is issued."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from accounts.ledger.rules import Draft
from billing.bills.pricing import Priced
from core.money import ZERO
from core.providers import Slot
from core.rulebook.book import Rulebook


@dataclass(frozen=True, slots=True)
class Deferral:
    """Part of the charges that this bill does not ask for; negative when it asks for more."""

    # Divides the deferred book: one running balance for each plan.
    plan: str
    label: str
    amount: Decimal
    # What the plan holds after this bill, for the bill to show.
    balance: Decimal
    balance_label: str


@dataclass(slots=True)
class BillDraft:
    account_id: int
    billing_month: date
    due_date: date
    periods: Sequence[Priced]
    run_id: int | None = None
    # Whether it ends the account's last service.
    is_final: bool = False
    # For a corrected bill: the cancelled one.
    replaces_id: int | None = None
    # The rest is for shapers to add to.
    deferrals: list[Deferral] = field(default_factory=list)
    # Credits and charges that go with the bill. They show on it and are cancelled with it, and
    # each key need only be unique within the bill.
    entries: list[Draft] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)
    # It says that it is final, but what a final bill settles is already settled.
    replaces_final: bool = False

    @property
    def charges(self) -> Decimal:
        return sum((priced.rated.total for priced in self.periods), ZERO)

    @property
    def deferred(self) -> Decimal:
        return sum((deferral.amount for deferral in self.deferrals), ZERO)


# Given the rulebook, the bill date and one draft for each account, a shaper adds to those that
# concern it, in a fixed number of queries. It saves nothing.
Shaper = Callable[[Rulebook, date, Sequence[BillDraft]], None]

BILL_SHAPERS: Slot[Shaper] = Slot("bill shapers")
# A corrected bill starts with the deferrals and entries of the one it replaces, so that only the
# difference is asked for. These may amend them.
REBILL_SHAPERS: Slot[Shaper] = Slot("rebill shapers")


@dataclass(frozen=True, slots=True)
class Posted:
    """A bill whose entry is in the ledger."""

    account_id: int
    entry_id: int
    due_date: date
    balance_forward: Decimal
    added: Decimal


# Given the rulebook, the bill date and the bills: by account, what paying late would add.
LATE_CHARGES: Slot[Callable[[Rulebook, date, Sequence[Posted]], Mapping[int, Decimal]]] = Slot(
    "bill late charges"
)
