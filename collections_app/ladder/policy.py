"""The rulebook's `collections` section, and the small ones that qualify it."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import Field

from accounts.fees.rules import FEES, Money
from collections_app.protections.rules import Season
from core.calendars import Calendar
from core.money import ZERO, dollars, plain, to_cents
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Problem, Section, Text, Value

_Label = Annotated[str, Field(min_length=1, max_length=100)]
_Days = Annotated[int, Field(ge=1, le=365)]


class Wait(Value):
    days: Annotated[int, Field(ge=0, le=3650)] = 0
    # Count only the calendar's working days.
    working: bool = False

    def after(self, day: date, calendar: Calendar) -> date:
        if self.working:
            return calendar.working_day_after(day, self.days)
        return day + timedelta(days=self.days)


class _Step(Value):
    label: _Label
    # Its own clause, where the ladder's is too broad.
    source: Text | None = None


class LateCharge(_Step):
    kind: Literal["late_fee", "interest"] = "late_fee"
    percent: Annotated[Decimal, Field(ge=0, le=100)]
    minimum: Money = ZERO
    # The unpaid service charges of that bill alone, or of it and all that fell due before it.
    base: Literal["bill", "past_due"]
    forgiven_per_year: Annotated[int, Field(ge=0, le=12)] = 0
    # A balance from another system may hold fees, or have been charged for already.
    on_brought_balances: bool = False

    def on(self, base: Decimal) -> Decimal:
        return max(to_cents(base * self.percent / 100), self.minimum) if base > 0 else ZERO

    def working(self, base: Decimal) -> str:
        least = f", at least {dollars(self.minimum)}" if self.minimum else ""
        return f"{plain(self.percent)}% of {dollars(base)} in past-due service charges{least}"


class Reminder(_Step):
    to_pay: Wait


class FinalNotice(_Step):
    # From the reminder's due date, or with no reminder from the ladder's first day.
    after: Wait = Wait()
    to_pay: Wait
    fee: str | None = None
    # When a protection ends, a notice older than this is sent again.
    resend_after_days: _Days | None = None
    rights: Annotated[tuple[Text, ...], Field(min_length=1, max_length=20)]


class ListStep(_Step):
    fees: tuple[str, ...] = ()


class Policy(Dated):
    # The ladder's first day, which brings the late charge and the reminder.
    days_after_due: _Days
    late_charge: LateCharge | None = None
    reminder: Reminder | None = None
    final_notice: FinalNotice
    disconnect_list: ListStep = ListStep(label="Disconnect list")
    # The clause by which a back bill for a slow meter or an undercharge never leads to a cut.
    back_bills_excused_by: Text | None = None

    def clause(self, step: _Step) -> str:
        return step.source or self.citation


def _problems(rulebook: Rulebook) -> Iterator[Problem]:
    for policy in rulebook.versions(COLLECTIONS):
        if not policy.final_notice.to_pay.days:
            yield Problem("", policy.effective, "a final notice must give at least a day to pay")
        for code in filter(None, (policy.final_notice.fee, *policy.disconnect_list.fees)):
            fees = rulebook.versions(FEES, code)
            if not fees or any(fee.plus_cost for fee in fees):
                message = f"it names a fee, {code}, that the rulebook gives no fixed amount"
                yield Problem("", policy.effective, message)


COLLECTIONS: Section[Policy] = Section(
    "collections", Policy, noun="collections ladder", required=False, cross_check=_problems
)


class ChangedDueDates(Dated):
    # Accounts of these revenue classes may ask whatever they use, and others under the limit.
    classes: frozenset[str] = frozenset()
    under_kwh: Annotated[Decimal, Field(gt=0)] | None = None


CHANGED_DUE_DATES = Section(
    "changed_due_dates", ChangedDueDates, noun="rule for changing a due date", required=False
)


class MovedDebts(Dated):
    """Which debts, once transferred to an account, never lead to its disconnection."""

    from_another_customer: bool = False
    from_another_class: bool = False


class UnpaidDeposits(Dated):
    # What the disconnect notice gives, after the time to pay the deposit has run.
    notice_days: _Days
    # No account of these revenue classes is cut for a deposit in this season.
    spared_season: Season | None = None
    spared_classes: frozenset[str] = frozenset({"residential"})


class ArrearsLimit(Dated):
    rates: Annotated[frozenset[str], Field(min_length=1)]
    months: Annotated[int, Field(ge=1, le=12)]


MOVED_DEBTS = Section("moved_debts", MovedDebts, noun="rule for moved debts", required=False)
UNPAID_DEPOSITS = Section(
    "unpaid_deposits", UnpaidDeposits, noun="rule for unpaid deposits", required=False
)
ARREARS_LIMIT = Section("arrears_limit", ArrearsLimit, noun="limit on arrears", required=False)
GROSS_AMOUNTS = Section("gross_amounts", Dated, noun="rule for gross amounts", required=False)
SECTIONS: tuple[Section[Any], ...] = (MOVED_DEBTS, UNPAID_DEPOSITS, ARREARS_LIMIT, GROSS_AMOUNTS)
