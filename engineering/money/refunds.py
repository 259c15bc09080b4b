"""Money going back to whoever paid for an order. The caller holds the account's lock."""

from datetime import date
from decimal import Decimal

from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, Draft, EntryKind, transfer
from accounts.refunds.models import Refund
from accounts.refunds.operations import cancel_refund, refund_from_book
from core.errors import Refusal
from core.models import User
from core.money import ZERO, dollars
from engineering.money.queries import entries, standing
from engineering.orders.models import WorkOrder

_UNSENT = (Refund.Status.WAITING, Refund.Status.APPROVED)


def return_advance(
    *,
    order: WorkOrder,
    amount: Decimal,
    key: str,
    reason: str,
    source: str,
    today: date,
    by: User | None = None,
) -> Refund | None:
    """Pay back part of the advance, once for each key. It first settles what the order owes."""
    if entries(order).filter(key=key).exists():
        return Refund.objects.filter(key=key).first()
    money = standing(order)
    if amount > (left := money.advance - money.returned):
        raise Refusal(f"Only {dollars(left)} of the advance is left to pay back.")
    draft = Draft(
        key=key,
        kind=EntryKind.ADVANCE_RETURNED,
        account_id=order.account_id,
        entry_date=today,
        memo=reason,
        legs=transfer(amount, debit=Book.ADVANCES, credit=Book.CONSTRUCTION),
        subject=order.subject,
        source=source,
    )
    ledger.post(draft, by=by)
    return refund_credit(order=order, key=key, reason=reason, today=today, by=by)


def refund_credit(
    *, order: WorkOrder, key: str, reason: str, today: date, by: User | None = None
) -> Refund | None:
    """Send whatever the order has overpaid to the refunds queue."""
    if not (credit := standing(order).credit):
        return None
    return refund_from_book(
        account=order.account,
        book=Book.CONSTRUCTION,
        amount=credit,
        subject=order.subject,
        reason=reason[:250],
        key=key,
        today=today,
        by=by,
    )


def hold_back_refunds(*, order: WorkOrder, key: str, today: date) -> Decimal:
    """Refunds that have not gone out first settle what the order owes again. Gives how much."""
    due = standing(order).due
    unsent = Refund.objects.filter(
        account=order.account_id, entry__subject=order.subject, status__in=_UNSENT
    )
    if not due or not unsent.exists():
        return ZERO
    for refund in unsent.order_by("-id"):
        if standing(order).due:
            cancel_refund(refund=refund, reason="A payment for the work did not hold", today=today)
    refund_credit(
        order=order, key=f"{order.subject}:{key}", reason=f"Credit on {order}", today=today
    )
    return due - standing(order).due
