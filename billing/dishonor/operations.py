"""A payment that the bank did not honor, and the waiver when that was the bank's mistake."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from django.core.files import File
from django.db.models import Q

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.adjustments import waive
from accounts.fees.inputs import given_reason
from accounts.fees.operations import charge_fee
from accounts.journal.operations import attach
from accounts.ledger.allocation import Charge
from accounts.ledger.queries import owing, owings
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from accounts.restrictions.models import Restriction
from accounts.restrictions.operations import impose, lift
from billing.dishonor import guests, queries
from billing.dishonor.models import Dishonor, DishonorPart
from billing.dishonor.rules import FEE_CODE, DishonorPolicy, dishonor_policy
from billing.payments.models import Payment
from billing.payments.operations import Cause, check_amount, reverse_payment
from core.calendars import CALENDAR
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.events.operations import Fact, publish
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, dollars
from core.periods import add_months, spoken

NOTICE = Kind(
    "returned-payment", "Returned payment", "print/letters/returned_payment.html", in_writing=True
)
_GUEST_NOTICE = replace(NOTICE, template="print/letters/returned_guest_payment.html")


def return_payment(
    *, payment: Payment, reason: str, today: date, code: str = "", by: User | None = None
) -> Dishonor:
    """Once only. A check that was split or moved comes back from every account, for one fee."""
    reason = given_reason(reason)
    if payment.method == Payment.Method.CASH:
        raise Refusal("Cash cannot be returned by a bank. Void the payment if it was a mistake.")
    if today < payment.received_date:
        raise Refusal(f"The payment was not made until {spoken(payment.received_date)}.")
    key, family = f"returned:{payment.tender_key}", Payment.objects.made_with(payment.tender_key)
    account_ids = set(family.values_list("account", flat=True))
    with locked(*account_ids):
        if earlier := Dishonor.objects.filter(key=key).first():
            return earlier
        standing = list(family.live().select_related("account", "entry"))
        if not standing:
            raise Conflict("This payment was voided, so there is nothing to return.")
        if not account_ids.issuperset(each.account_id for each in standing):
            raise Conflict("This payment has just been moved. Try again.")
        before, parts = owings(account_ids, today=today), []
        for each in standing:
            part = _part(before[each.account_id].covered_by(each.entry_id), was_posted=True)
            part.account, part.payment, part.amount = each.account, each, each.amount
            part.purpose, part.subject = each.purpose, each.subject
            parts.append(part)
            memo = f"Payment returned by the bank: {reason}"
            reverse_payment(payment=each, memo=memo, cause=Cause.DISHONOR, today=today, by=by)
        dishonor = Dishonor(
            key=key,
            account=next((p for p in standing if p.id == payment.id), standing[0]).account,
            method=payment.method,
            reference=payment.reference,
            paid_date=payment.received_date,
            reason=reason,
            code=code[:60],
        )
        is_guests = family.filter(channel=Payment.Channel.GUEST).exists()
        return _record(dishonor, parts, today, by, is_guests=is_guests)


def record_decline(
    *,
    account: Account,
    amount: Decimal,
    method: str,
    key: str,
    reason: str,
    today: date,
    channel: str = Payment.Channel.AUTOPAY,
    code: str = "",
    by: User | None = None,
) -> Dishonor | None:
    """A payment refused before it was posted. None unless the rules treat that as dishonored.

    However often a customer tries in a day, that is one dishonored payment.
    """
    check_amount(amount)
    policy = dishonor_policy(current_rulebook(), today)
    if not policy.covers_declines or method not in policy.covers:
        return None
    if channel not in policy.declines_in:
        return None
    with locked(account.id):
        declines = account.dishonors.filter(key__startswith="declined:")
        if earlier := declines.filter(Q(key=f"declined:{key}") | Q(returned_date=today)).first():
            return earlier
        left, covered = amount, []
        for charge in owing(account.id, today=today).unpaid:
            if share := min(left, charge.amount):
                covered.append((charge, share))
                left -= share
        part = _part(covered, was_posted=False)
        part.account, part.amount, part.purpose = account, amount, Payment.Purpose.BALANCE
        dishonor = Dishonor(
            key=f"declined:{key}",
            account=account,
            method=method,
            paid_date=today,
            reason=given_reason(reason),
            code=code[:60],
        )
        return _record(dishonor, [part], today, by)


def waive_dishonor(
    *, dishonor: Dishonor, letter: "File[bytes]", today: date, by: User | None = None
) -> Dishonor:
    """On the bank's letter: the fee, the mark and what they led to go. The money is still owed."""
    rulebook = current_rulebook()
    policy = dishonor_policy(rulebook, dishonor.returned_date)
    if not policy.bank_letter_waives:
        raise Refusal(f"The rules give no waiver for a bank's mistake ({policy.citation}).")
    reason = "The bank wrote that the returned payment was its mistake"
    with locked(dishonor.account_id):
        take_turn(f"dishonors:{dishonor.account.customer_id}")
        dishonor.refresh_from_db()
        if dishonor.waived_date:
            return dishonor
        dishonor.bank_letter = attach(
            account=dishonor.account,
            file=letter,
            subject=dishonor.subject,
            description="The bank's letter about a returned payment",
            today=today,
            by=by,
        )
        dishonor.waived_date, dishonor.waived_by = today, by
        dishonor.save()
        if dishonor.fee and not hasattr(dishonor.fee, "reversal"):
            waive(entry=dishonor.fee, reason=reason, source=policy.citation, today=today, by=by)
        theirs = list(Dishonor.objects.filter(account__customer=dishonor.account.customer_id))
        for each in theirs:
            rule = dishonor_policy(rulebook, each.returned_date).cash_only
            if not each.restriction or not rule:
                continue
            days = [d.returned_date for d in theirs if d.counts and d.id <= each.id]
            if each.waived_date or not rule.is_reached(days, on=each.returned_date):
                lift(restriction=each.restriction, reason=reason, today=today)
    return dishonor


def close_redeemed(*, today: date) -> int:
    """Note which have been made good, so that they are not worked out again."""
    parts = DishonorPart.objects.filter(redeemed_date=None)
    done = [id for id, amount in queries.left_to_redeem(parts, today=today).items() if not amount]
    return parts.filter(id__in=done).update(redeemed_date=today) if done else 0


def _part(covered: Iterable[tuple[Charge, Decimal]], *, was_posted: bool) -> DishonorPart:
    part = DishonorPart(covered=[], uncovered=ZERO)
    for charge, share in covered:
        what = {"entry": charge.entry_id, "kind": charge.kind, "subject": charge.subject}
        part.covered.append({**what, "amount": str(share)})
        part.uncovered += charge.amount if was_posted else charge.amount - share
    return part


def _record(
    dishonor: Dishonor,
    parts: list[DishonorPart],
    today: date,
    by: User | None,
    *,
    is_guests: bool = False,
) -> Dishonor:
    rulebook, account = current_rulebook(), dishonor.account
    policy = dishonor_policy(rulebook, today)
    # Two accounts of one customer share the count, but not a lock.
    take_turn(f"dishonors:{account.customer_id}")
    dishonor.amount = sum((part.amount for part in parts), ZERO)
    dishonor.returned_date, dishonor.recorded_by, dishonor.source = today, by, policy.citation
    # Anyone who knows an account's number can pay as a guest, so it is not held against them.
    dishonor.is_counted = dishonor.method in policy.covers and not is_guests
    dishonor.save()
    deadline = rulebook.get(CALENDAR, today).working_day_after(today, policy.working_days_to_redeem)
    autopay_date = None
    if is_guests:
        autopay_date = guests.autopay_catches_up(account, paid_date=dishonor.paid_date, today=today)
        deadline = max(today + timedelta(days=policy.guest_days_to_pay), autopay_date or today)
    for part in parts:
        is_urgent = policy.deposit_due_at_once and part.purpose == Payment.Purpose.DEPOSIT
        part.dishonor, part.redeem_date = dishonor, today if is_urgent else deadline
        # Unpaid construction stops the work, never the power.
        is_for_service = part.purpose != Payment.Purpose.CONSTRUCTION
        part.may_disconnect = policy.may_disconnect and dishonor.is_counted and is_for_service
    DishonorPart.objects.bulk_create(parts)
    if dishonor.is_counted:
        subject = dishonor.subject
        dishonor.fee = charge_fee(
            account=account, code=FEE_CODE, key=subject, subject=subject, today=today, by=by
        )
        dishonor.restriction = _restrict(dishonor, policy, by)
    when = f"by {spoken(deadline)}" if deadline > today else "now"
    follows = "is off the account" if is_guests else f"must be paid {when}"
    dishonor.notice = send(
        account=account,
        kind=_GUEST_NOTICE if is_guests else NOTICE,
        key=dishonor.subject,
        context={
            "dishonor": dishonor,
            "parts": parts,
            "when": when,
            "deadline": deadline,
            "autopay_date": autopay_date,
            "balance": owing(account.id, today=today).balance if is_guests else None,
            "ways": queries.ways_to_redeem(policy) if dishonor.is_counted else "",
            "policy": policy,
            "may_disconnect": any(part.may_disconnect for part in parts),
            "stops_work": any(part.purpose == Payment.Purpose.CONSTRUCTION for part in parts),
            "is_urgent": any(part.redeem_date < deadline for part in parts),
        },
        clause=policy.citation,
        summary=f"{dollars(dishonor.amount)} was not honored, and {follows}.",
        today=today,
        by=by,
    )
    dishonor.save()
    publish(*(_fact(part, today) for part in parts))
    return dishonor


def _restrict(dishonor: Dishonor, policy: DishonorPolicy, by: User | None) -> Restriction | None:
    rule, customer, today = policy.cash_only, dishonor.account.customer, dishonor.returned_date
    days = [
        d.returned_date for d in Dishonor.objects.filter(account__customer=customer) if d.counts
    ]
    if rule is None or not rule.is_reached(days, on=today):
        return None
    end_date = add_months(dishonor.paid_date, rule.for_months)
    if end_date <= today:
        return None
    return impose(
        customer=customer,
        kind=Restriction.Kind.CASH_ONLY,
        reason=f"{rule.count} or more payments were dishonored within {rule.within_months} months",
        key=dishonor.subject,
        source=policy.citation,
        end_date=end_date,
        today=today,
        by=by,
    )


def _fact(part: DishonorPart, today: date) -> Fact:
    data = {
        "dishonor": part.dishonor_id,
        "payment": part.payment_id,
        "amount": part.amount,
        "purpose": part.purpose,
        "subject": part.subject,
        "covered": part.covered,
        "redeem_date": part.redeem_date,
        "is_guests": bool(part.payment and part.payment.channel == Payment.Channel.GUEST),
    }
    return Fact("payment.dishonored", part.account_id, today, data)
