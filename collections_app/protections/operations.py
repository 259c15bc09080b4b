"""Record a protection, and end one."""

from datetime import date, timedelta
from decimal import Decimal

from django.core.files import File

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.inputs import given_amount, given_reason
from accounts.journal.models import Attachment
from accounts.journal.operations import attach
from billing.bills.models import Bill
from collections_app.ladder.models import Ladder
from collections_app.protections import rules
from collections_app.protections.models import Protection
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.events.operations import Fact, publish
from core.installation import current_rulebook
from core.models import User
from core.money import dollars
from core.periods import add_months, spoken

_DAY = timedelta(days=1)


def protect(
    *,
    account: Account,
    kind: str,
    evidence: str,
    key: str,
    today: date,
    start_date: date | None = None,
    last_date: date | None = None,
    amount: Decimal | None = None,
    bill: Bill | None = None,
    file: "File[bytes] | None" = None,
    by: User | None = None,
) -> Protection:
    """Once for each key. A dispute needs `amount`, and is of the latest bill unless given one."""
    known, start = rules.recordable(current_rulebook(), today), start_date or today
    if kind not in known:
        kinds = f"Choose one of {', '.join(known)}." if known else "The rulebook has none."
        raise Refusal(f"There is no protection “{kind[:60]}”. {kinds}", field="kind")
    if not evidence.strip():
        raise Refusal("Say what evidence you have, and from whom.", field="evidence")
    if start > add_months(today, 12):
        # A mistyped year would leave the household unprotected, with nobody aware of it.
        raise Refusal("Check the year. It must start within the next one.", field="start_date")
    if last_date and last_date < start:
        raise Refusal("It cannot end before it starts.", field="last_date")
    rule, evidence = known[kind], given_reason(evidence, "evidence")
    amount = None if amount is None else given_amount(amount)
    with locked(account.id):
        take_turn(f"protection:{key}")
        if earlier := Protection.objects.filter(key=key).first():
            if (earlier.account_id, earlier.kind) != (account.id, kind):
                raise Conflict("This was already recorded as another protection.")
            return earlier
        bill = _disputed_bill(account, bill, amount) if rule.is_dispute else None
        end = rules.end_date(
            rule, start=start, last=last_date, bill_date=bill.bill_date if bill else None
        )
        if end and end <= max(start, today):
            raise Refusal(
                f"This would protect only through {spoken(end - _DAY)} ({rule.citation}).",
                field="last_date",
            )
        protection = Protection.objects.create(
            key=key,
            account=account,
            kind=kind,
            label=rule.label,
            source=rule.citation,
            start_date=start,
            end_date=end,
            evidence=evidence,
            attachment=_kept(file, account, rule.label, today, by),
            amount=amount,
            bill=bill,
            recorded_date=today,
            recorded_by=by,
        )
        if start <= today and not rule.is_dispute:
            _note_on_ladders(account.id)
        publish(Fact("protection.recorded", account.id, today, {"protection": protection.id}))
    return protection


def end_protection(
    *,
    protection: Protection,
    reason: str,
    today: date,
    last_date: date | None = None,
    is_mistake: bool = False,
    by: User | None = None,
) -> Protection:
    """Its cause ends with `last_date`, today unless given. Any days that the rules add follow.

    One that was recorded by mistake stops at once.
    """
    reason = given_reason(reason)
    rule = current_rulebook().get(rules.PROTECTIONS, protection.recorded_date, protection.kind)
    with locked(protection.account_id):
        protection.refresh_from_db()
        if protection.end_date and protection.end_date <= today:
            raise Conflict("This protection has already ended.")
        end = today
        if not is_mistake:
            end = max((last_date or today) + timedelta(days=1 + rule.days_after_end), today)
        if protection.end_date and end > protection.end_date and not rule.days_after_end:
            message = "That is later than it ends now. Record another protection to add time."
            raise Refusal(message, field="last_date")
        protection.end_date = max(end, protection.start_date)
        protection.end_reason, protection.ended_by = reason, by
        protection.save()
        if not is_mistake and protection.start_date <= today:
            _note_on_ladders(protection.account_id)
    return protection


def _note_on_ladders(account_id: int) -> None:
    """An old notice must be sent again afterward, even if no nightly job sees the protection."""
    noticed = Ladder.objects.standing().filter(account=account_id, final_notice__isnull=False)
    noticed.update(was_protected=True)


def _disputed_bill(account: Account, bill: Bill | None, amount: Decimal | None) -> Bill | None:
    if amount is None:
        raise Refusal("Give the amount that is disputed.", field="amount")
    if bill and bill.account_id != account.id:
        raise Refusal("That bill is another account's.", field="bill")
    bill = bill or account.bills.live().order_by("bill_date", "id").last()
    if bill and amount > (most := max(bill.charges, bill.amount_due)):
        message = f"The bill of {spoken(bill.bill_date)} is for only {dollars(most)}."
        raise Refusal(message, field="amount")
    return bill


def _kept(
    file: "File[bytes] | None", account: Account, label: str, today: date, by: User | None
) -> Attachment | None:
    if not file:
        return None
    return attach(
        account=account, file=file, subject="protection", description=label, today=today, by=by
    )
