"""The rulebook's `dishonored_payments` section."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from billing.payments.rules import MethodName
from core.periods import add_months
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Section, Value

FEE_CODE = "returned-payment"
_Months = Annotated[int, Field(ge=1, le=120)]
_CardChannel = Literal["autopay", "kiosk", "web", "phone", "counter"]


class CashOnly(Value):
    # How many dishonored payments of one customer start it.
    count: Annotated[int, Field(ge=1, le=100)]
    within_months: _Months
    # From the date of the last payment that was dishonored.
    for_months: _Months

    def is_reached(self, days: Iterable[date], *, on: date) -> bool:
        since = add_months(on, -self.within_months)
        return sum(since < day <= on for day in days) >= self.count


class DishonorPolicy(Dated):
    # Any other payment that comes back is reversed, with no fee or mark.
    covers: frozenset[MethodName] = frozenset(
        ("check", "certified_check", "money_order", "bank_draft", "card")
    )
    # A payment that is declined before it is ever posted counts too.
    covers_declines: bool = False
    declines_in: frozenset[_CardChannel] = frozenset(("autopay",))
    working_days_to_redeem: Annotated[int, Field(ge=0, le=60)] = 0
    # Empty when any way of paying will do.
    redeem_in: tuple[MethodName, ...] = ()
    # Once the time to redeem has run, with no further notice.
    may_disconnect: bool = False
    # A dishonored deposit has no time to redeem.
    deposit_due_at_once: bool = False
    bank_letter_waives: bool = True
    cash_only: CashOnly | None = None
    # After a payment made without signing in comes back, nothing follows for this long.
    guest_days_to_pay: Annotated[int, Field(ge=0, le=60)] = 10


DISHONORED_PAYMENTS = Section(
    "dishonored_payments", DishonorPolicy, noun="dishonored payment policy", required=False
)

_USUAL = DishonorPolicy(
    effective=date.min, assumed="The rulebook has no dishonored_payments section."
)


def dishonor_policy(rulebook: Rulebook, day: date) -> DishonorPolicy:
    return rulebook.find(DISHONORED_PAYMENTS, day) or _USUAL
