"""Money going back to a line's parties. The caller holds their accounts' locks."""

from datetime import date
from decimal import Decimal

from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, Draft, EntryKind, transfer
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from accounts.refunds.operations import request_refund
from accounts.refunds.queries import refundable
from core.money import ZERO, dollars
from engineering.money.queries import entries
from engineering.money.refunds import return_advance
from engineering.orders import moving
from engineering.sharing.models import PaidLine, Repayment, Tap
from engineering.sharing.queries import Stake

REFUND_LETTER = Kind("line-refund", "Refund on your line", "print/letters/line_refund.html")
_SHARE_LETTER = Kind("line-share", "Refund on your line", "print/letters/line_share.html")


def repay(line: PaidLine, tap: Tap, party: Stake, amount: Decimal, today: date) -> None:
    revision, key = _next_revision(tap, party)
    what = "A lot took service in" if line.development else "A service joined the line to"
    reason = f"{what} {line}"[:250]
    if party.order:
        refund = return_advance(
            order=party.order,
            amount=amount,
            key=key,
            reason=reason,
            source=line.source,
            today=today,
        )
        entry = entries(party.order).get(key=key)
    else:
        draft = Draft(
            key=key,
            kind=EntryKind.ADVANCE_RETURNED,
            account_id=party.account.id,
            entry_date=today,
            memo=reason,
            legs=transfer(amount, debit=Book.ADVANCES, credit=Book.RECEIVABLE),
            subject=line.subject,
            source=line.source,
        )
        entry, refund = ledger.post(draft), None
        if spare := min(amount, refundable(party.account.id, today=today)):
            refund = request_refund(
                account=party.account, amount=spare, reason=reason, key=key, today=today
            )
    Repayment.objects.create(
        tap=tap, party=party.position, revision=revision, amount=amount, entry=entry, refund=refund
    )
    sent = min(refund.amount, amount) if refund else ZERO
    send(
        account=party.account,
        kind=REFUND_LETTER,
        key=key,
        today=today,
        clause=line.source,
        summary=f"{reason}, so {dollars(amount)} comes back.",
        context={
            "line": line,
            "tap": tap,
            "party": party,
            "amount": amount,
            "is_further": revision > 0,
            "sent": sent,
            "applied": amount - sent,
            "left": party.left - amount,
        },
    )


def take_back(line: PaidLine, tap: Tap, party: Stake, amount: Decimal, today: date) -> None:
    """Charge a party's order with part of a refund that it has had."""
    assert party.order
    revision, key = _next_revision(tap, party)
    memo = f"The line cost less than estimated, so a refund is {dollars(amount)} less"
    draft = Draft(
        key=key,
        kind=EntryKind.ADVANCE_RETURNED,
        account_id=party.account.id,
        entry_date=today,
        memo=memo,
        legs=transfer(amount, debit=Book.CONSTRUCTION, credit=Book.ADVANCES),
        subject=party.order.subject,
        source=line.source,
    )
    Repayment.objects.create(
        tap=tap, party=party.position, revision=revision, amount=-amount, entry=ledger.post(draft)
    )
    moving.note(party.order, f"{memo}.", today=today)


def return_held(tap: Tap, today: date) -> None:
    """Give a newcomer back what its shares turned out not to need."""
    assert tap.order
    amount, key = tap.held, f"share-not-needed:{tap.id}:{entries(tap.order).count()}"
    share = sum((each.pays for each in tap.order.taps.all()), ZERO)
    tap.collected, tap.held = max(tap.collected, tap.pays + amount), ZERO
    tap.save()
    reason = f"The share of the line came to {dollars(share)}, less than estimated"
    refund = return_advance(
        order=tap.order, amount=amount, key=key, reason=reason, source=tap.line.source, today=today
    )
    sent = min(refund.amount, amount) if refund else ZERO
    send(
        account=tap.order.account,
        kind=_SHARE_LETTER,
        key=key,
        today=today,
        clause=tap.line.source,
        summary=f"{reason}, so {dollars(amount)} comes back.",
        context={
            "tap": tap,
            "share": share,
            "amount": amount,
            "sent": sent,
            "applied": amount - sent,
        },
    )


def _next_revision(tap: Tap, party: Stake) -> tuple[int, str]:
    revision = Repayment.objects.filter(tap=tap, party=party.position).count()
    return revision, f"line-refund:{tap.id}:{party.position}" + (f":{revision}" if revision else "")
