"""Ask for a refund, approve it, or call it off. See payouts.py for paying it."""

from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Sum

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.deposits import releasing
from accounts.deposits.models import DepositInterest
from accounts.fees.adjustments import check_second_person
from accounts.fees.inputs import given_amount, given_reason
from accounts.fees.rules import approvals
from accounts.ledger import operations as ledger
from accounts.ledger.queries import owing
from accounts.ledger.rules import Book, Draft, EntryKind, Leg
from accounts.refunds.models import Refund
from accounts.refunds.queries import awaits_final_bill, refundable
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, dollars


def request_refund(
    *,
    account: Account,
    reason: str,
    key: str,
    today: date,
    amount: Decimal | None = None,
    from_deposit: bool = False,
    by: User | None = None,
) -> Refund:
    """Move the credit balance, or the deposit with its interest, to refunds payable.

    Once for each key. Without `amount`, all of it moves.
    """
    reason = given_reason(reason)
    with locked(account.id):
        take_turn(f"refund:{key}")
        if earlier := Refund.objects.filter(key=key).first():
            is_same_amount = from_deposit or amount in (None, earlier.amount)
            same = (earlier.account_id, earlier.from_deposit) == (account.id, from_deposit)
            if not (same and is_same_amount):
                raise Conflict(f"This is already a refund of {dollars(earlier.amount)}.")
            return earlier
        legs, interest = (_deposit if from_deposit else _credit)(account, amount, today)
        total = sum((leg.amount for leg in legs), ZERO)
        draft = Draft(
            key=f"refund:{key}",
            kind=EntryKind.REFUND,
            account_id=account.id,
            entry_date=today,
            memo=f"{f'Deposit refund of {dollars(total)}' if from_deposit else 'Refund'}: {reason}",
            legs=(*legs, Leg(Book.REFUNDS_PAYABLE, -total)),
        )
        entry = ledger.post(draft, by=by)
        for row in interest:
            row.account, row.release, row.entry = account, entry, entry if row.amount else None
            row.save()
        is_small = _is_within_limit(account, total, today)
        return Refund.objects.create(
            key=key,
            account=account,
            entry=entry,
            amount=total,
            from_deposit=from_deposit,
            reason=reason,
            status=Refund.Status.APPROVED if is_small else Refund.Status.WAITING,
            requested_date=today,
            requested_by=by,
        )


def refund_from_book(
    *,
    account: Account,
    book: Book,
    amount: Decimal,
    subject: str,
    reason: str,
    key: str,
    today: date,
    by: User | None = None,
) -> Refund:
    """Refund money that is kept apart from the balance. Once for each key.

    The caller holds the account's lock, and has seen that the book holds that much.
    """
    if earlier := Refund.objects.filter(key=key).first():
        return earlier
    draft = Draft(
        key=f"refund:{key}",
        kind=EntryKind.REFUND,
        account_id=account.id,
        entry_date=today,
        memo=f"Refund of {dollars(amount)}: {reason}",
        legs=(Leg(book, amount), Leg(Book.REFUNDS_PAYABLE, -amount)),
        subject=subject,
    )
    entry = ledger.post(draft, by=by)
    is_small = _is_within_limit(account, amount, today)
    return Refund.objects.create(
        key=key,
        account=account,
        entry=entry,
        amount=amount,
        reason=reason,
        status=Refund.Status.APPROVED if is_small else Refund.Status.WAITING,
        requested_date=today,
        requested_by=by,
    )


def approve_refund(*, refund: Refund, by: User) -> Refund:
    with locked(refund.account_id):
        refund.refresh_from_db()
        if refund.status == Refund.Status.CANCELLED:
            raise Conflict("This refund was canceled.")
        if refund.status == Refund.Status.WAITING:
            check_second_person(by, asked_by_id=refund.requested_by_id)
            refund.status, refund.approved_by = Refund.Status.APPROVED, by
            refund.save()
    return refund


def cancel_refund(*, refund: Refund, reason: str, today: date, by: User | None = None) -> Refund:
    """Put the money back where it came from: the balance, or the deposit."""
    reason = given_reason(reason)
    with locked(refund.account_id):
        refund.refresh_from_db()
        if refund.status == Refund.Status.CANCELLED:
            return refund
        if refund.status == Refund.Status.ISSUED:
            raise Conflict("A check is out for this refund. Void the check first.")
        if refund.status in (Refund.Status.PAID, Refund.Status.SENDING):
            raise Conflict("This refund has already been sent.")
        # A deposit that is held again earns from its first day, so later interest goes back too.
        interest = DepositInterest.objects.filter(release=refund.entry).select_related("entry")
        for entry in dict.fromkeys([refund.entry, *(row.entry for row in interest if row.entry)]):
            memo = f"Refund canceled: {reason}"
            ledger.post(ledger.reversal_of(entry, memo=memo, today=today), by=by)
        refund.status, refund.cancel_reason = Refund.Status.CANCELLED, reason
        refund.closed_date = today
        refund.save()
    return refund


def _credit(
    account: Account, amount: Decimal | None, today: date
) -> tuple[list[Leg], list[DepositInterest]]:
    if awaits_final_bill(account.id):
        raise Refusal(f"Account {account.number} is waiting for a final bill. Refund after that.")
    if not (credit := refundable(account.id, today=today)):
        raise Refusal(f"Account {account.number} has no credit to refund.")
    amount = credit if amount is None else given_amount(amount)
    if amount > credit:
        raise Refusal(f"At most {dollars(credit)} can be refunded.", field="amount")
    return [Leg(Book.RECEIVABLE, amount)], []


def _deposit(
    account: Account, amount: Decimal | None, today: date
) -> tuple[list[Leg], list[DepositInterest]]:
    lots = releasing.oldest_first(account.id, amount)
    if past_due := owing(account.id, today=today).past_due:
        raise Refusal(
            f"{dollars(past_due)} is past due. Apply the deposit to the balance, "
            "then refund what is left."
        )
    interest = releasing.earned(lots, until=today)
    known = sum((row.amount or ZERO for row in interest), ZERO)
    return [*releasing.debits(lots), Leg(Book.DEPOSIT_INTEREST, known)], interest


def _is_within_limit(account: Account, amount: Decimal, today: date) -> bool:
    limits = approvals(current_rulebook(), today)
    recent = account.refunds.filter(
        approved_by=None, requested_date__gt=today - timedelta(days=limits.within_days)
    ).exclude(status__in=[Refund.Status.CANCELLED, Refund.Status.WAITING])
    already: Decimal = recent.aggregate(sum=Sum("amount", default=ZERO))["sum"]
    return already + amount <= limits.refund_limit
