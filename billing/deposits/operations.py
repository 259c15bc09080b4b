"""Deposit money as it arrives, and when its payment is reversed."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.deposits import queries
from accounts.deposits.holding import policy_for
from accounts.deposits.models import DepositRequirement
from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, Draft, EntryKind, Leg
from accounts.notices.operations import hand_over
from accounts.notices.rules import Kind
from billing.payments.models import Payment
from billing.payments.operations import take_payment
from core.errors import Refusal
from core.events.operations import Fact, publish
from core.models import Event, User
from core.money import ZERO, dollars

RECEIPT = Kind("deposit-receipt", "Deposit receipt", "print/letters/deposit_receipt.html")


def receive_deposit(
    *,
    requirement: DepositRequirement,
    method: str,
    key: str,
    today: date,
    amount: Decimal | None = None,
    reference: str = "",
    tender: str = "",
    by: User | None = None,
) -> Payment:
    """Take all that is outstanding, or part, and write the receipt. Once for each key."""
    with locked(requirement.account_id):
        earlier = Payment.objects.filter(key=key).first()
        outstanding = queries.outstanding(requirement)
        if amount is None:
            amount = earlier.amount if earlier else outstanding
        if not earlier and not outstanding:
            raise Refusal("Nothing more is needed for this deposit.")
        if not earlier and amount.is_finite() and amount > outstanding:
            raise Refusal(f"Only {dollars(outstanding)} is still needed.", field="amount")
        payment, _ = take_payment(
            account=requirement.account,
            amount=amount,
            method=method,
            key=key,
            reference=reference,
            tender=tender,
            purpose=Payment.Purpose.DEPOSIT,
            subject=requirement.subject,
            today=today,
            by=by,
        )
        hand_over(
            account=requirement.account,
            kind=RECEIPT,
            key=f"payment:{payment.id}",
            context={
                "payment": payment,
                "outstanding": queries.outstanding(requirement),
                "held": queries.total(queries.held(requirement.account_id)),
                "policy": policy_for(requirement.account_id, today=today),
            },
            clause=requirement.source,
            summary=f"{dollars(payment.amount)} received as a deposit.",
            today=today,
            by=by,
        )
    return payment


def reopen_deposits(events: Sequence[Event]) -> None:
    """Handles payment.reversed. The ledger has reopened the requirement already."""
    days = {event.data["payment"]: event.business_date for event in events}
    for payment in Payment.objects.filter(id__in=days, purpose=Payment.Purpose.DEPOSIT):
        account_id, today = payment.account_id, days[payment.id]
        charged_back = ZERO
        for lot in queries.held(account_id):
            # The money had already been credited, refunded or moved, so it is owed back.
            if lot.amount < 0:
                day = lot.since_date.isoformat()
                draft = Draft(
                    key=f"deposit-shortfall:{payment.id}:{day}",
                    kind=EntryKind.DEPOSIT_SHORTFALL,
                    account_id=account_id,
                    entry_date=today,
                    memo="Deposit payment reversed after the deposit was used",
                    legs=(Leg(Book.RECEIVABLE, -lot.amount), Leg(Book.DEPOSITS, lot.amount, day)),
                    subject=payment.subject,
                )
                ledger.post(draft)
                charged_back -= lot.amount
        if charged_back < payment.amount:
            publish(Fact("deposit.reopened", account_id, today, {"payment": payment.id}))
