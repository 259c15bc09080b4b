"""Pay the refunds when a tap takes service."""

from datetime import date
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, Draft, EntryKind, transfer
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from accounts.refunds.operations import request_refund
from accounts.refunds.queries import refundable
from accounts.services.models import Service
from core.money import ZERO, dollars
from engineering.estimates.models import Estimate
from engineering.money.queries import entries, standing
from engineering.money.refunds import return_advance
from engineering.orders.models import WorkOrder
from engineering.sharing import queries
from engineering.sharing.lines import party_accounts
from engineering.sharing.models import PaidLine, Repayment, Tap

REFUND_LETTER = Kind("line-refund", "Refund on your line", "print/letters/line_refund.html")


def join_order(order: WorkOrder, today: date) -> None:
    """An energized order joins its lines, nearest first. The caller holds its account's lock."""
    if not (taps := list(order.taps.filter(position=None).order_by("id"))):
        return
    asked = queries.share_estimated(order, Estimate.Status.ACCEPTED) or ZERO
    collected = left = min(asked, standing(order).advance_paid)
    for tap in taps:
        tap.account_id, tap.service_id = order.account_id, order.service_id
        tap.joined_date = order.energized_date
        tap.save()
        left -= join_line(tap, left, today)
    # Another neighbor may have joined, or the time run out, since the estimate.
    if left:
        nearest, paid = taps[0], dollars(collected - left)
        nearest.collected += left
        nearest.save()
        return_advance(
            order=order,
            amount=left,
            key=f"share-not-needed:{nearest.id}",
            reason=f"The share of the line came to {paid}, less than estimated",
            source=nearest.line.source,
            today=today,
        )


def join_lot(tap: Tap, service: Service, today: date) -> None:
    with locked(tap.line.account_id):
        # Another service may have started on the lot meanwhile.
        tap.refresh_from_db()
        if tap.joined_date is None:
            tap.account_id, tap.service = service.account_id, service
            tap.joined_date = service.start_date
            tap.save()
            join_line(tap, ZERO, today)


def join_line(tap: Tap, collected: Decimal, today: date) -> Decimal:
    """Gives what it passed on, out of what was `collected` from it."""
    # The first lock holds the line still, so that the second takes in everyone on it.
    with locked(tap.line.account_id), locked(*party_accounts(tap.line)):
        line = PaidLine.objects.get(id=tap.line_id)
        if line.development and queries.per_lot(line) is None:
            return ZERO
        assert tap.joined_date
        parties = queries.stakes(line)
        sharing = queries.sharing_for(
            line, parties, feet=tap.feet, day=tap.joined_date, collected=collected
        )
        tap.collected = tap.pays = sharing.pays
        tap.why, tap.position = sharing.why, len(parties)
        tap.save()
        for party, amount in zip(parties, sharing.refunds, strict=True):
            if amount:
                _repay(line, tap, party, amount, today)
    return sharing.pays


def _repay(line: PaidLine, tap: Tap, party: queries.Stake, amount: Decimal, today: date) -> None:
    key = f"line-refund:{tap.id}:{party.position}"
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
        tap=tap, party=party.position, amount=amount, entry=entry, refund=refund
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
            "sent": sent,
            "applied": amount - sent,
            "left": party.left - amount,
        },
    )
