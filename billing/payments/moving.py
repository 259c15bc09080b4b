"""A payment that went to the wrong account."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.inputs import given_reason
from billing.payments.acceptance import check_accepted
from billing.payments.models import Payment, PaymentMove
from billing.payments.operations import (
    Cause,
    PaymentOrder,
    check_amount,
    reverse_payment,
    take_payments,
)
from core.errors import Conflict, Refusal
from core.models import User
from core.money import dollars


def move_payment(
    *,
    payment: Payment,
    to: Account,
    reason: str,
    today: date,
    amount: Decimal | None = None,
    by: User | None = None,
) -> PaymentMove:
    """Move all of it, or `amount`. It keeps the day that it was received. Once only."""
    reason, amount = given_reason(reason), payment.amount if amount is None else amount
    check_amount(amount)
    if amount > payment.amount:
        raise Refusal(f"The payment was only {dollars(payment.amount)}.", field="amount")
    if to.id == payment.account_id:
        raise Refusal("The payment is already on that account.", field="to")
    if payment.purpose == Payment.Purpose.CONSTRUCTION:
        raise Refusal("A payment for construction cannot be moved. Void it, and take it again.")
    if payment.purpose != Payment.Purpose.BALANCE:
        raise Refusal("Only a payment toward the balance can be moved. Transfer a deposit instead.")
    with locked(payment.account_id, to.id):
        payment = Payment.objects.get(id=payment.id)
        earlier = PaymentMove.objects.filter(payment=payment).first()
        if earlier and (earlier.moved.account_id, earlier.moved.amount) == (to.id, amount):
            return earlier
        if payment.status != "posted":
            raise Conflict(f"This payment was already {payment.status}.")
        # The money is in hand, so only a block matters.
        check_accepted(to, Payment.Method.CASH, today)
        memo = f"Payment moved to another account: {reason}"
        reverse_payment(payment=payment, memo=memo, cause=Cause.MOVE, today=today, by=by)
        order = PaymentOrder(
            account_id=to.id,
            amount=amount,
            method=payment.method,
            key=f"moved:{payment.id}",
            channel=payment.channel,
            received_date=payment.received_date,
            reference=payment.reference,
            tender=payment.tender_key,
            already_accepted=True,
        )
        orders = [order]
        if rest := payment.amount - amount:
            key = f"kept:{payment.id}"
            orders.append(replace(order, account_id=payment.account_id, amount=rest, key=key))
        posted = []
        for outcome in take_payments(orders, today=today, by=by):
            if isinstance(outcome, Refusal):
                raise outcome
            posted.append(outcome[0])
        return PaymentMove.objects.create(
            payment=payment,
            moved=posted[0],
            kept=posted[1] if rest else None,
            reason=reason,
            moved_by=by,
        )
