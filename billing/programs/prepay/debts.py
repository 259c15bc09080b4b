"""Old debt is kept apart from the prepay balance. Callers hold the account's lock."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal

from accounts.ledger import operations as ledger
from accounts.ledger.models import Entry
from accounts.ledger.queries import deferred
from accounts.ledger.rules import Draft, EntryKind
from billing.payments.models import Payment
from billing.programs.prepay import rules
from billing.programs.prepay.models import PrepayEnrollment
from core.money import ZERO, dollars, plain


def set_aside(enrollment: PrepayEnrollment, amount: Decimal, *, key: str, today: date) -> None:
    percent = plain(enrollment.debt_percent)
    memo = f"Set aside as old debt, to be paid by {percent}% of each payment"
    ledger.post(_draft(enrollment, -amount, rules.DEBT, f"debt:{key}", memo, today))


def take_shares(
    enrollments: Mapping[int, PrepayEnrollment], entry_ids: Collection[int], *, today: date
) -> None:
    """Of those entries that are payments. `enrollments` are by account."""
    debts = {id: owed for (id, plan), owed in deferred(enrollments).items() if plan == rules.DEBT}
    payments = Payment.objects.live().filter(entry__in=entry_ids, account__in=debts)
    for payment in payments.order_by("id"):
        id, key = payment.account_id, f"share:{payment.id}"
        percent = enrollments[id].debt_percent
        if share := rules.debt_share(percent, payment=payment.amount, debt=debts[id]):
            debts[id] -= share
            memo = f"To old debt, from your {dollars(payment.amount)}; {dollars(debts[id])} is left"
            ledger.post(_draft(enrollments[id], share, rules.DEBT, key, memo, today))


def return_share(enrollment: PrepayEnrollment, payment_id: int, *, today: date) -> None:
    key = f"{enrollment.subject}:share:{payment_id}"
    if entry := Entry.objects.filter(key=key, reversal=None).first():
        memo = "Back to old debt, because the payment did not stand"
        ledger.post(ledger.reversal_of(entry, memo=memo, today=today))


def clear_plans(enrollment: PrepayEnrollment, *, today: date) -> bool:
    """Once every prepay day is billed. Returns whether that changed the balance."""
    memos = {rules.DEBT: "Old debt, now due", rules.TAKEN: "Prepay days that were not served"}
    drafts = [
        _draft(enrollment, amount, plan, f"end:{plan}", memos[plan], today)
        for (_, plan), amount in deferred([enrollment.account_id]).items()
        if plan in memos and amount != ZERO
    ]
    return bool(ledger.post_all(drafts))


def _draft(
    enrollment: PrepayEnrollment, amount: Decimal, plan: str, key: str, memo: str, today: date
) -> Draft:
    return Draft(
        key=f"{enrollment.subject}:{key}",
        kind=EntryKind.DEFERRAL,
        account_id=enrollment.account_id,
        entry_date=today,
        memo=memo,
        legs=rules.from_balance(amount, plan),
        subject=enrollment.subject,
        source=enrollment.source,
    )
