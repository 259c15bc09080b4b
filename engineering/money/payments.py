"""Money arriving for an order, and what happens when it does not hold."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from accounts.customers.locks import locked
from billing.counter.items import WorkOrders
from billing.dishonor.models import DishonorPart
from billing.payments.models import Payment
from billing.payments.operations import Cause, check_amount, take_payment
from core.errors import Conflict, Refusal
from core.events.operations import Fact, publish
from core.models import Event, User
from core.money import dollars
from engineering.money.queries import standing, standings
from engineering.money.refunds import hold_back_refunds
from engineering.orders import moving
from engineering.orders.models import WorkOrder
from engineering.orders.queries import is_stopped


def pay_work_order(
    *,
    order: WorkOrder,
    amount: Decimal,
    key: str,
    today: date,
    by: User | None = None,
    **details: Any,
) -> Payment:
    """All that is due, or part. Once for each key. `details` are PaymentOrder's."""
    check_amount(amount)
    with locked(order.account_id):
        order.refresh_from_db()
        earlier, due = Payment.objects.filter(key=key).first(), standing(order).due
        if earlier and earlier.subject != order.subject:
            raise Conflict("This was already recorded as a payment for something else.")
        if not earlier and amount > due:
            owed = f"Only {dollars(due)}" if due else "Nothing"
            raise Refusal(f"{owed} is due on {str(order).lower()}.", field="amount")
        payment, is_new = take_payment(
            account=order.account,
            amount=amount,
            key=key,
            purpose=Payment.Purpose.CONSTRUCTION,
            subject=order.subject,
            today=today,
            by=by,
            **details,
        )
        if is_new:
            moving.note(order, f"{dollars(amount)} was paid.", today=today, by=by)
            note_paid_up(order, today=today)
            moving.catch_up(order, today=today)
    return payment


def note_paid_up(order: WorkOrder, *, today: date) -> None:
    """A dishonored payment is made good once the order owes nothing, however that came about."""
    if not standing(order).due:
        parts = DishonorPart.objects.filter(account=order.account_id, subject=order.subject)
        parts.filter(redeemed_date=None).update(redeemed_date=today)
        if order.energized_date:
            data = {"work_order": order.id, "kind": order.kind}
            publish(Fact("work_order.paid_up", order.account_id, today, data))


def on_payments_reversed(events: Sequence[Event]) -> None:
    """Handles payment.reversed. The ledger has made the money due again, which stops the work."""
    by_payment = {event.data["payment"]: event for event in events}
    for payment in Payment.objects.filter(id__in=by_payment, purpose=Payment.Purpose.CONSTRUCTION):
        event = by_payment[payment.id]
        order = WorkOrder.objects.get(id=int(payment.subject.partition(":")[2]))
        held = hold_back_refunds(
            order=order, key=f"reversed:{payment.id}", today=event.business_date
        )
        how = "dishonored" if event.data["cause"] == Cause.DISHONOR else "voided"
        stops = " Work stops until it is paid." if is_stopped(order, standing(order)) else ""
        text = f"A payment of {dollars(payment.amount)} was {how}.{stops}"
        if held:
            text += f" {dollars(held)} that was waiting to be refunded goes toward it."
        moving.note(order, text, today=event.business_date)
        note_paid_up(order, today=event.business_date)


def _accounts(ids: Collection[int]) -> dict[int, int]:
    return dict(WorkOrder.objects.filter(id__in=ids).values_list("id", "account"))


def _due(account_id: int) -> dict[int, Decimal]:
    money = standings(WorkOrder.objects.filter(account=account_id).order_by("id"))
    return {id: each.due for id, each in money.items() if each.due}


def _pay(id: int, **details: Any) -> Payment:
    return pay_work_order(order=WorkOrder.objects.get(id=id), **details)


AT_COUNTER = WorkOrders(accounts=_accounts, due=_due, pay=_pay)
