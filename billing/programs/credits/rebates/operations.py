"""Take an application for a rebate, and pay or decline it."""

from datetime import date
from decimal import Decimal

from django.core.files import File

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.adjustments import check_second_person
from accounts.fees.inputs import given_amount, given_reason
from accounts.journal.operations import attach
from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, EntryKind
from accounts.notices.operations import send
from accounts.refunds.operations import approve_refund, refund_from_book
from billing.programs.credits import letters
from billing.programs.credits.common import credit_draft, offered, served_on
from billing.programs.credits.models import Rebate
from billing.programs.credits.rules import REBATES
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.models import User
from core.money import dollars
from core.periods import spoken

_MAX_DESCRIPTION = 150


def apply(
    *,
    account: Account,
    measure: str,
    description: str,
    installed_date: date,
    asked: Decimal,
    pay_as: str,
    is_existing_home: bool,
    file: "File[bytes]",
    key: str,
    today: date,
    by: User | None = None,
) -> Rebate:
    """Once for each key, and for each thing installed. `file` is the receipt."""
    policy, asked = offered(REBATES, today), given_amount(asked, "asked")
    if not 0 < len(description := " ".join(description.split())) <= _MAX_DESCRIPTION:
        raise Refusal(f"Write from 1 to {_MAX_DESCRIPTION} characters.", field="description")
    if measure not in policy.measures:
        raise Refusal(f"Choose one of: {'; '.join(policy.measures)}.", field="measure")
    if installed_date > today:
        raise Refusal("Apply once it is installed.", field="installed_date")
    if policy.existing_homes_only and not is_existing_home:
        message = f"Rebates are only for existing homes ({policy.citation})."
        raise Refusal(message, field="is_existing_home")
    with locked(account.id):
        take_turn(f"rebate:{key}")
        if earlier := Rebate.objects.filter(key=key).first():
            first = earlier.account_id, earlier.description, earlier.installed_date, earlier.asked
            if first != (account.id, description, installed_date, asked):
                raise Conflict(f"This is already an application for {dollars(earlier.asked)}.")
            return earlier
        if not served_on(policy.rates, today).filter(service__account=account).exists():
            rates = " or ".join(policy.rates)
            raise Refusal(f"Rebates are for a service on the {rates} rate ({policy.citation}).")
        alike = account.rebates.filter(
            installed_date=installed_date, description__iexact=description
        )
        if earlier := alike.exclude(status=Rebate.Status.DECLINED).first():
            raise Conflict(f"They applied for this on {spoken(earlier.applied_date)}.")
        proof = attach(
            account=account,
            file=file,
            subject=f"rebates:{account.id}",
            description=f"Receipt for a rebate: {description}",
            today=today,
            by=by,
        )
        return Rebate.objects.create(
            key=key,
            account=account,
            measure=measure,
            description=description,
            installed_date=installed_date,
            proof=proof,
            asked=asked,
            pay_as=_given_way(pay_as),
            source=policy.citation,
            applied_date=today,
            taken_by=by,
        )


def approve(
    *, rebate: Rebate, today: date, by: User, amount: Decimal | None = None, pay_as: str = ""
) -> Rebate:
    """As it was asked for, unless told otherwise. A check is then ready to pay under refunds."""
    with locked(rebate.account_id):
        rebate.refresh_from_db()
        amount = rebate.asked if amount is None else given_amount(amount)
        pay_as = _given_way(pay_as or rebate.pay_as)
        if not rebate.is_open and (rebate.amount, rebate.pay_as) == (amount, pay_as):
            return rebate
        key = _decision_key(rebate)
        check_second_person(by, asked_by_id=rebate.taken_by_id)
        if amount > rebate.asked:
            raise Refusal(f"They applied for {dollars(rebate.asked)}.", field="amount")
        rebate.status, rebate.amount, rebate.pay_as = Rebate.Status.APPROVED, amount, pay_as
        memo, subject = f"Rebate: {rebate.description}", f"rebate:{rebate.id}"
        if pay_as == Rebate.PayAs.CHECK:
            refund = refund_from_book(
                account=rebate.account,
                book=Book.REBATES,
                amount=amount,
                subject=subject,
                reason=memo,
                key=key,
                today=today,
                by=rebate.taken_by,
            )
            rebate.refund, rebate.entry = approve_refund(refund=refund, by=by), refund.entry
        else:
            draft = credit_draft(
                EntryKind.REBATE,
                rebate.account_id,
                amount,
                key=key,
                memo=memo,
                source=rebate.source,
                subject=subject,
                today=today,
            )
            rebate.refund, rebate.entry = None, ledger.post(draft, by=by)
        return _decided(rebate, key, today, by)


def decline(*, rebate: Rebate, reason: str, today: date, by: User | None = None) -> Rebate:
    """Also for an application that the customer withdraws."""
    reason = given_reason(reason)
    with locked(rebate.account_id):
        rebate.refresh_from_db()
        if rebate.status == Rebate.Status.DECLINED:
            return rebate
        key = _decision_key(rebate)
        rebate.status, rebate.reason, rebate.amount = Rebate.Status.DECLINED, reason, None
        return _decided(rebate, key, today, by)


def _given_way(pay_as: str) -> str:
    if pay_as not in Rebate.PayAs.values:
        raise Refusal("Choose a credit or a check.", field="pay_as")
    return pay_as


def _decision_key(rebate: Rebate) -> str:
    """There is one decision, and one more after each canceled check."""
    if not rebate.is_open:
        raise Conflict(f"This rebate is already {rebate.status}.")
    return f"rebate:{rebate.id}:{rebate.refund_id or 0}"


def _decided(rebate: Rebate, key: str, today: date, by: User | None) -> Rebate:
    rebate.decided_date, rebate.decided_by = today, by
    rebate.save()
    send(
        account=rebate.account_id,
        kind=letters.REBATE,
        key=key,
        context={"rebate": rebate},
        clause=rebate.source,
        today=today,
        by=by,
    )
    return rebate
