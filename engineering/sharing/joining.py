"""Pay the refunds when a tap takes service."""

from datetime import date
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.services.models import Service
from core.money import ZERO
from engineering.estimates.models import Estimate
from engineering.money.queries import standing
from engineering.orders.models import WorkOrder
from engineering.sharing import queries, repaying
from engineering.sharing.lines import party_accounts
from engineering.sharing.models import PaidLine, Tap
from engineering.sharing.resharing import make_up

REFUND_LETTER = repaying.REFUND_LETTER


def join_order(order: WorkOrder, today: date) -> None:
    """An energized order joins its lines, nearest first. The caller holds its account's lock."""
    if not (taps := list(order.taps.filter(position=None).order_by("id"))):
        return
    asked = queries.share_estimated(order, Estimate.Status.ACCEPTED) or ZERO
    left = min(asked, standing(order).advance_paid)
    for tap in taps:
        tap.account_id, tap.service_id = order.account_id, order.service_id
        tap.joined_date = order.energized_date
        tap.save()
        left -= join_line(tap, left, today)
    # Another neighbor may have joined, or the time run out, since the estimate.
    taps[0].held = left
    taps[0].save()
    for tap in taps:
        make_up(tap.line, today=today)


def join_lot(tap: Tap, service: Service, today: date) -> None:
    with locked(tap.line.account_id):
        # Another service may have started on the lot meanwhile.
        tap.refresh_from_db()
        if tap.joined_date is None:
            tap.account_id, tap.service = service.account_id, service
            tap.joined_date = service.start_date
            tap.save()
            join_line(tap, ZERO, today)
            make_up(tap.line, today=today)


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
                repaying.repay(line, tap, party, amount, today)
    return sharing.pays
