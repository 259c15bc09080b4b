"""The rulebook's `reconnection` section, and what a disconnected account must pay."""

from datetime import date, time
from decimal import Decimal
from typing import Literal

from pydantic import field_validator

from accounts.ledger.allocation import Owing
from billing.seasons.rules import PAID_BY
from core.money import ZERO
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Section

FEE = "nonpayment-reconnect"


class Reconnection(Dated):
    # Past-due charges and every fee, or the whole balance.
    pay: Literal["past_due", "balance"] = "past_due"
    # Rates for which no arrangement stands in for payment.
    full_payment_rates: tuple[str, ...] = ()
    # Staff may ask for the past-due amount, or the usual deposit is always required.
    deposit: Literal["none", "past_due_if_asked", "usual"] = "none"
    # From midnight until then, nobody is reconnected.
    not_before: time = time.min

    @field_validator("not_before")
    @classmethod
    def _is_local(cls, value: time) -> time:
        if value.tzinfo:
            raise ValueError("give a local time")
        return value


RECONNECTION = Section("reconnection", Reconnection, noun="reconnection policy", required=False)


class Prepayment(Dated):
    # Staff may ask a service on these rates for its coming season's estimated energy charge.
    rates: tuple[str, ...]


PREPAYMENT = Section(
    "reconnection_prepayment", Prepayment, noun="prepayment for reconnection", required=False
)

_USUAL = Reconnection(effective=date.min, assumed="The rulebook has no reconnection section.")


def policy_on(rulebook: Rulebook, day: date) -> Reconnection:
    return rulebook.find(RECONNECTION, day) or _USUAL


def owed_and_ahead(
    policy: Reconnection, owing: Owing, *, after_entry: int
) -> tuple[Decimal, Decimal]:
    """What must be paid, and money that counts toward it although the ledger put it elsewhere.

    The fee is not charged until the reconnection is ordered, so money paid for it since the cut
    lands on a bill that is not yet due, goes toward a season, or is left as a credit.
    """
    owed, ahead = ZERO, sum(owing.credits.values(), ZERO)
    for charge in owing.charges.values():
        is_late = charge.due_date is not None and charge.due_date < owing.today
        is_needed = policy.pay == "balance" or is_late or not charge.is_service_charge
        if is_needed:
            owed += charge.amount
        if not is_needed or (charge.subject.startswith(PAID_BY) and not is_late):
            ahead += sum((paid for id, paid in charge.settled_by.items() if id > after_entry), ZERO)
    return owed, ahead
