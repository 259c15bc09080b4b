"""A bond or letter of credit in place of a cash advance.

The advance stays owed, but is not due. Refunds lower it, and the rest falls due when it is called.
"""

from datetime import date, timedelta
from decimal import Decimal

from django.core.files import File
from django.db.models import QuerySet

from accounts.fees.inputs import given_reason
from accounts.journal.operations import attach
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from core.errors import Conflict, Refusal
from core.models import User
from core.money import ZERO, dollars
from core.periods import spoken
from engineering.estimates.models import Estimate
from engineering.money.payments import note_paid_up
from engineering.money.queries import Standing, standing, standings
from engineering.orders import moving
from engineering.orders.models import WorkOrder
from engineering.orders.queries import policy_of
from engineering.orders.stages import Stage
from engineering.sharing.queries import share_estimated

_CALLED = Kind("surety-called", "Your advance is due", "print/letters/surety_called.html")
_NONE = "No surety stands behind anything on this order."
# Time to ask for a renewal, and then to call it and wait for the money while it still holds.
_WARNING = timedelta(days=60)


def securable(order: WorkOrder, money: Standing) -> Decimal:
    """What a surety could cover now. A share of another's line is passed on, so it needs cash."""
    if order.stage != Stage.PAYMENT or not policy_of(order).surety:
        return ZERO
    share = share_estimated(order, Estimate.Status.ACCEPTED) or ZERO
    return max(min(money.advance - share, money.balance), ZERO)


def accept_surety(
    *,
    order: WorkOrder,
    description: str,
    file: "File[bytes]",
    today: date,
    expiry_date: date | None = None,
    by: User | None = None,
) -> WorkOrder:
    """It covers all of the advance that is unpaid, and replaces any earlier one."""
    description = given_reason(description, "description")
    with moving.changing(order, (Stage.PAYMENT,)):
        if not (source := policy_of(order).surety):
            raise Refusal("This rulebook takes an advance only in cash.")
        if not (amount := securable(order, standing(order))):
            raise Refusal(f"A surety stands in only for an advance, and none is unpaid ({source}).")
        _file(order, file, expiry_date, today, by)
        order.surety, order.surety_date = amount, today
        order.save()
        text = f"A surety stands in for {dollars(amount)} of the advance ({source}): {description}"
        moving.note(order, text, today=today, by=by)
        note_paid_up(order, today=today)
        moving.catch_up(order, today=today)
    return order


def renew_surety(
    *,
    order: WorkOrder,
    description: str,
    file: "File[bytes]",
    today: date,
    expiry_date: date | None = None,
    by: User | None = None,
) -> WorkOrder:
    """A renewal or a replacement, for the same amount."""
    description = given_reason(description, "description")
    with moving.changing(order, list(Stage)):
        if not standing(order).secured:
            raise Conflict(_NONE)
        _file(order, file, expiry_date, today, by)
        until = f"until {spoken(expiry_date)}" if expiry_date else "with no expiry"
        moving.note(order, f"The surety is renewed {until}: {description}", today=today, by=by)
    return order


def with_expiry() -> QuerySet[WorkOrder]:
    return WorkOrder.objects.filter(surety__gt=0, surety_expiry_date__isnull=False)


def expiring(*, today: date) -> list[tuple[WorkOrder, Decimal]]:
    """Expired or soon to be, earliest first, each with what it still stands behind."""
    soon = with_expiry().filter(surety_expiry_date__lte=today + _WARNING)
    orders = list(soon.select_related("account__customer").order_by("surety_expiry_date", "id"))
    money = standings(orders)
    return [(order, money[order.id].secured) for order in orders if money[order.id].secured]


def call_surety(*, order: WorkOrder, reason: str, today: date, by: User | None = None) -> WorkOrder:
    """What it still stands behind falls due in cash."""
    reason = given_reason(reason)
    with moving.changing(order, list(Stage)):
        if not (secured := standing(order).secured):
            raise Conflict(_NONE)
        order.surety = ZERO
        order.save()
        policy, text = policy_of(order), f"The surety is called for {dollars(secured)}: {reason}"
        send(
            account=order.account,
            kind=_CALLED,
            key=f"{order.subject}:{order.steps.count()}",
            context={
                "order": order,
                "reason": reason.rstrip("."),
                "due": secured,
                "due_date": today + timedelta(days=policy.days_to_pay_difference),
            },
            clause=policy.surety or policy.citation,
            summary=text[:300],
            today=today,
            by=by,
        )
        moving.note(order, text, today=today, by=by)
    return order


def _file(
    order: WorkOrder, file: "File[bytes]", expiry_date: date | None, today: date, by: User | None
) -> None:
    if expiry_date and expiry_date <= today:
        raise Refusal("A surety must expire after today.", field="expiry_date")
    attach(
        account=order.account,
        file=file,
        subject=order.subject,
        description=f"{order}: surety",
        today=today,
        by=by,
    )
    order.surety_expiry_date = expiry_date
    order.save()
