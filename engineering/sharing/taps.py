"""Say where a service joins a line, and pay the refunds when it takes service."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, Draft, EntryKind, transfer
from accounts.notices.operations import send
from accounts.notices.rules import Kind as LetterKind
from accounts.refunds.operations import request_refund
from accounts.refunds.queries import refundable
from accounts.services.models import Location, Service
from billing.rating import rules as rating
from core.errors import Conflict, Refusal
from core.events.models import Event
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, dollars
from core.periods import spoken
from engineering.estimates.lines import Category, Line
from engineering.estimates.models import Estimate
from engineering.hooks import Blocker
from engineering.money.queries import entries, standing
from engineering.money.refunds import return_advance
from engineering.orders import moving
from engineering.orders.models import WorkOrder
from engineering.orders.stages import Kind, Stage
from engineering.sharing import lots, queries, rules
from engineering.sharing.lines import party_accounts
from engineering.sharing.models import PaidLine, Repayment, Tap

REFUND_LETTER = LetterKind("line-refund", "Refund on your line", "print/letters/line_refund.html")
# The kinds of order that bring a lasting service, or several, onto a line.
JOINING_KINDS = (Kind.EXTENSION, Kind.DEVELOPMENT)


def set_tap(
    *, order: WorkOrder, line: PaidLine, feet: int = 0, today: date, by: User | None = None
) -> Tap:
    """The order's service takes off `feet` from the start of the line, or is one of its lots."""
    with locked(order.account_id, *party_accounts(line)):
        order.refresh_from_db()
        _check_order(order, line)
        if not line.development:
            rules.check_length(Decimal(line.feet))
            rules.check_tap(Decimal(feet), Decimal(line.feet))
        tap = Tap.objects.filter(order=order).first() or Tap(order=order)
        if tap.position:
            raise Conflict(f"This service has already joined {tap.line}.")
        tap.line, tap.feet = line, 0 if line.development else feet
        tap.save()
        where = "Is a lot of" if line.development else f"Takes off {feet:,} ft along the line to"
        moving.note(order, f"{where} {line}.", today=today, by=by)
        if order.energized_date:
            _take_service(tap, order.service, order.energized_date, today)
    return Tap.objects.get(id=tap.id)


def add_lot(*, line: PaidLine, location: Location, today: date) -> Tap:
    """Watch a lot that gets its service without a work order."""
    if not line.development:
        raise Refusal("This line is not a development, so it has no lots.", field="line")
    with locked(line.account_id):
        known = Tap.objects.filter(location=location) | Tap.objects.filter(order__location=location)
        if tap := known.first():
            if tap.line_id != line.id:
                raise Conflict(f"{location} is already counted on {tap.line}.", field="location")
            return tap
        tap = Tap.objects.create(line=line, location=location)
        begun = Service.objects.filter(point__location=location, start_date__gte=line.start_date)
        if service := next(filter(_is_normal, begun.order_by("start_date")), None):
            _take_service(tap, service, service.start_date, today)
    return Tap.objects.get(id=tap.id)


def remove_tap(*, tap: Tap, today: date, by: User | None = None) -> None:
    with locked(tap.line.account_id, *([tap.order.account_id] if tap.order else [])):
        if not Tap.objects.filter(id=tap.id, position=None).delete()[0]:
            raise Conflict("This service has joined the line, and its refunds stand.")
        if tap.order:
            moving.note(tap.order, f"No longer joins {tap.line}.", today=today, by=by)


def set_monthly_kwh(*, line: PaidLine, monthly_kwh: Decimal, today: date) -> PaidLine:
    """For a development whose refund depends on it. Lots that were waiting are then refunded."""
    with locked(line.account_id):
        line.refresh_from_db()
        if not line.development or not (policy := queries.lot_policy_of(line)).at_most_use:
            raise Refusal("This line's refunds do not depend on a home's use.")
        if line.monthly_kwh and Repayment.objects.filter(tap__line=line).exists():
            raise Conflict("A lot has been refunded, so the amount for each is settled.")
        lots.per_lot(policy, paid=line.paid, lots=line.lots, monthly_kwh=monthly_kwh)
        line.monthly_kwh = monthly_kwh
        line.save(update_fields=["monthly_kwh"])
        for tap in line.taps.filter(position=None, joined_date__isnull=False).order_by("id"):
            _join(tap, today)
    return line


def estimate_lines(*, order: WorkOrder, today: date) -> Iterator[Line]:
    if (tap := Tap.objects.filter(order=order).select_related("line").first()) is None:
        return
    if amount := tap.collected if tap.position else _share_due(tap, today):
        yield Line(
            category=Category.SHARE,
            label=f"Share of the first {tap.feet:,} ft of a line that others paid for",
            price=amount,
            amount=amount,
            is_refundable=True,
            source=tap.line.source,
        )


def blockers(*, order: WorkOrder, stage: Stage, today: date) -> Iterator[Blocker]:
    """A share is collected before construction."""
    if stage.is_before(Stage.ACCEPTANCE) or Stage.SCHEDULING.is_before(stage):
        return
    tap = Tap.objects.filter(order=order).select_related("line").first()
    asked = queries.share_estimated(order, Estimate.Status.OFFERED, Estimate.Status.ACCEPTED)
    how = (
        "Issue a new estimate."
        if stage is Stage.ACCEPTANCE
        else "Change the design to price it again."
    )
    if tap and asked is not None and asked < (due := _share_due(tap, today)):
        yield Blocker(
            f"Its share of the line to {tap.line} is {dollars(due)}, but the estimate asks for "
            f"{dollars(asked)}. {how}",
            tap.line.source,
        )
    elif asked and not tap:
        yield Blocker(f"The estimate shares a line that this order has left. {how}")


def on_energized(events: Sequence[Event]) -> None:
    days = {event.data["work_order"]: event.business_date for event in events}
    for tap in Tap.objects.filter(order__in=days, position=None).select_related("order"):
        assert tap.order
        day = days[tap.order.id]
        _take_service(tap, tap.order.service, tap.order.energized_date or day, day)


def on_cancelled(events: Sequence[Event]) -> None:
    cancelled = [event.data["work_order"] for event in events]
    Tap.objects.filter(order__in=cancelled, position=None).delete()


def on_services_started(events: Sequence[Event]) -> None:
    days = {event.data["service"]: event.business_date for event in events}
    watched = Tap.objects.filter(joined_date=None, position=None, location__isnull=False)
    started = Service.objects.filter(id__in=days, point__location__in=watched.values("location"))
    for service in filter(_is_normal, started.select_related("point").order_by("id")):
        if tap := watched.filter(location=service.point.location_id).first():
            _take_service(tap, service, service.start_date, days[service.id])


def _check_order(order: WorkOrder, line: PaidLine) -> None:
    if order.kind not in JOINING_KINDS:
        raise Refusal("Only a new extension or a development joins a line.", field="order")
    if order.stage == Stage.CANCELLED:
        raise Conflict("This order was canceled.")
    if line.order_id == order.id:
        raise Refusal("An order cannot join its own line.", field="line")
    if order.energized_date and order.energized_date < line.start_date:
        message = (
            f"This service began before that line, which dates from {spoken(line.start_date)}."
        )
        raise Refusal(message, field="line")
    if order.location_id and Tap.objects.filter(location=order.location_id).exists():
        raise Conflict(f"{order.location} is already counted as a lot.", field="line")
    policy = queries.policy_of(line)
    if not line.development and not policy:
        raise Refusal(rules.NOT_OFFERED)
    if policy and policy.funded_by == "newcomer" and Stage.SCHEDULING.is_before(Stage(order.stage)):
        raise Conflict(f"A share is collected before construction begins ({line.source}).")


def _is_normal(service: Service) -> bool:
    """Lights and construction power are not a building's own service."""
    first = service.terms.order_by("start_date").first()
    is_metered = first and rating.is_metered(current_rulebook(), first.rate, service.start_date)
    return bool(is_metered) and not service.work_orders.filter(kind=Kind.TEMPORARY).exists()


def _share_due(tap: Tap, today: date) -> Decimal:
    return queries.sharing_for(tap.line, queries.stakes(tap.line), feet=tap.feet, day=today).pays


def _take_service(tap: Tap, service: Service | None, day: date, today: date) -> None:
    holder = service or tap.order
    assert holder
    tap.account_id, tap.service, tap.joined_date = holder.account_id, service, day
    tap.save()
    _join(tap, today)


def _join(tap: Tap, today: date) -> None:
    # The first lock holds the line still, so that the second takes in everyone on it.
    with locked(tap.line.account_id), locked(*party_accounts(tap.line)):
        line = PaidLine.objects.get(id=tap.line_id)
        if line.development and queries.per_lot(line) is None:
            return
        if tap.order:
            asked = queries.share_estimated(tap.order, Estimate.Status.ACCEPTED) or ZERO
            tap.collected = min(asked, standing(tap.order).advance_paid)
        assert tap.joined_date
        parties = queries.stakes(line)
        sharing = queries.sharing_for(
            line, parties, feet=tap.feet, day=tap.joined_date, collected=tap.collected
        )
        tap.pays, tap.why, tap.position = sharing.pays, sharing.why, len(parties)
        tap.save()
        for party, amount in zip(parties, sharing.refunds, strict=True):
            if amount:
                _repay(line, tap, party, amount, today)
        # Another neighbor may have joined, or the time run out, since the estimate.
        if tap.order and (over := tap.collected - tap.pays):
            return_advance(
                order=tap.order,
                amount=over,
                key=f"share-not-needed:{tap.id}",
                reason=f"The share of the line came to {dollars(tap.pays)}, less than estimated",
                source=line.source,
                today=today,
            )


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
