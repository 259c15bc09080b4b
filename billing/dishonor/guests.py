"""Time to pay again after a guest's payment comes back.

Anyone with an account number can make a bill look paid. Until the bank returns that payment, the
household has no reason to pay, autopay draws nothing, and its deadlines go by.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from accounts.customers.models import Account
from billing.autopay.models import Pull
from billing.autopay.queries import active_enrollments, obstacles
from billing.autopay.rules import pay_date
from billing.bills.models import Bill
from billing.dishonor.models import DishonorPart
from billing.dishonor.rules import dishonor_policy
from billing.payments.models import Payment
from billing.runs.cycles import CYCLES, next_bill_date, occasion
from core.calendars import CALENDAR
from core.installation import current_rulebook

# A letter that is never mailed must not stop collections for ever.
_LONGEST_IN_THE_TRAY = timedelta(days=60)


@dataclass(frozen=True, slots=True)
class Respite:
    """From the day that a guest paid, through the last day to pay again."""

    account_id: int
    paid_date: date
    last_date: date
    source: str


def respites(account_ids: Collection[int], *, today: date) -> list[Respite]:
    """Past ones too, in one query. The days run from when the letter went out."""
    parts = DishonorPart.objects.filter(
        account__in=account_ids, payment__channel=Payment.Channel.GUEST
    )
    facts = ("paid_date", "returned_date", "notice__sent_date", "source")
    found = []
    for account_id, redeem_date, paid, returned, sent, source in parts.values_list(
        "account", "redeem_date", *(f"dishonor__{name}" for name in facts)
    ):
        days = timedelta(days=dishonor_policy(current_rulebook(), returned).guest_days_to_pay)
        told = min(sent or today, returned + _LONGEST_IN_THE_TRAY)
        found.append(Respite(account_id, paid, max(redeem_date, told + days), source))
    return found


def running(account_ids: Collection[int], *, today: date) -> list[Respite]:
    return [each for each in respites(account_ids, today=today) if today <= each.last_date]


def extended_deadlines(
    account_ids: Collection[int], today: date
) -> Iterable[tuple[int, date, date]]:
    return ((r.account_id, r.paid_date, r.last_date) for r in respites(account_ids, today=today))


def autopay_catches_up(account: Account, *, paid_date: date, today: date) -> date | None:
    """When it will draw what the guest's payment made it pass over. None if there is no such day.

    It has one turn at a bill and takes no more than the bill asked, so that takes a new bill.
    """
    rulebook = current_rulebook()
    passed_over = (
        Pull.objects.filter(enrollment__account=account, made_date__gte=paid_date),
        Bill.objects.live().filter(account=account, bill_date__gte=paid_date),
    )
    if not (
        active_enrollments().filter(account=account).exists()
        and any(rows.exists() for rows in passed_over)
        and account.services.filter(end_date=None).exists()
        and rulebook.find(CYCLES, today, account.cycle)
        and not obstacles([account.id], today=today)
    ):
        return None
    bill_date = next_bill_date(rulebook, account.cycle, today + timedelta(days=1))
    due_date = occasion(rulebook, account.cycle, bill_date).due_date
    return pay_date(rulebook.get(CALENDAR, today), due_date)
