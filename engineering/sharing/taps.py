"""Say where a service joins a line, and have its share collected."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Max, QuerySet

from accounts.customers.locks import locked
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
from engineering.orders import moving
from engineering.orders.models import WorkOrder
from engineering.orders.stages import Kind, Stage
from engineering.sharing import lots, queries, rules
from engineering.sharing.joining import join_line, join_lot, join_order
from engineering.sharing.lines import party_accounts
from engineering.sharing.models import PaidLine, Repayment, Tap

# The kinds of order that bring a lasting service, or several, onto a line.
JOINING_KINDS = (Kind.EXTENSION, Kind.DEVELOPMENT)


def set_tap(
    *, order: WorkOrder, line: PaidLine, feet: int = 0, today: date, by: User | None = None
) -> Tap:
    """The order's service takes off `feet` from the start of the line, or is one of its lots.

    If that line is a branch, the service also joins each line that feeds it.
    """
    with locked(order.account_id, *party_accounts(line)):
        order.refresh_from_db()
        _check_order(order, line)
        if not line.development:
            rules.check_length(Decimal(line.feet))
            rules.check_tap(Decimal(feet), Decimal(line.feet))
        if joined := order.taps.exclude(position=None).first():
            raise Conflict(f"This service has already joined {joined.line}.")
        tap = order.taps.filter(is_upstream=False).first() or Tap(order=order)
        order.taps.filter(is_upstream=True).delete()
        tap.line, tap.feet = line, 0 if line.development else feet
        tap.save()
        for above in _feeding(line, order, today):
            order.taps.create(line=above.line, feet=above.feet, is_upstream=True)
        where = "Is a lot of" if line.development else f"Takes off {feet:,} ft along the line to"
        moving.note(order, f"{where} {line}.", today=today, by=by)
        if order.energized_date:
            join_order(order, today)
    return Tap.objects.get(id=tap.id)


def rule_out_taps(*, order: WorkOrder, today: date, by: User | None = None) -> WorkOrder:
    """The order takes off none of the lines that can earn refunds today."""
    with locked(order.account_id):
        order.refresh_from_db()
        if tap := order.taps.filter(is_upstream=False).first():
            raise Conflict(f"It is on the line to {tap.line}. Take it off that line first.")
        newest = unanswered(order, today).aggregate(id=Max("id"))["id"]
        if newest and order.kind in JOINING_KINDS:
            order.newest_line_ruled_out = newest
            order.save()
            moving.note(order, "Takes off no line that someone paid for.", today=today, by=by)
    return order


def unanswered(order: WorkOrder, today: date) -> QuerySet[PaidLine]:
    """The lines that nobody has yet ruled out for an order with no tap."""
    return queries.lines_for(order, today).filter(id__gt=order.newest_line_ruled_out)


def add_lot(*, line: PaidLine, location: Location, today: date) -> Tap:
    """Watch a lot that gets its service without a work order."""
    if not line.development:
        raise Refusal("This line is not a development, so it has no lots.", field="line")
    with locked(line.account_id):
        known = Tap.objects.filter(location=location) | Tap.objects.filter(
            order__location=location, is_upstream=False
        )
        if tap := known.first():
            if tap.line_id != line.id:
                raise Conflict(f"{location} is already counted on {tap.line}.", field="location")
            return tap
        tap = Tap.objects.create(line=line, location=location)
        begun = Service.objects.filter(point__location=location, start_date__gte=line.start_date)
        if service := next(filter(_is_normal, begun.order_by("start_date")), None):
            join_lot(tap, service, today)
    return Tap.objects.get(id=tap.id)


def remove_tap(*, tap: Tap, today: date, by: User | None = None) -> None:
    with locked(tap.line.account_id, *([tap.order.account_id] if tap.order else [])):
        own = tap.order.taps.all() if tap.order else Tap.objects.filter(id=tap.id)
        if not own.filter(position=None).delete()[0]:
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
            join_line(tap, ZERO, today)
    return line


def estimate_lines(*, order: WorkOrder, today: date) -> Iterator[Line]:
    for tap in order.taps.select_related("line").order_by("id"):
        if amount := _share_due(tap, today):
            which = "that feeds it" if tap.is_upstream else "that others paid for"
            yield Line(
                category=Category.SHARE,
                label=f"Share of the first {tap.feet:,} ft of a line {which}",
                price=amount,
                amount=amount,
                is_refundable=True,
                source=tap.line.source,
            )


def blockers(*, order: WorkOrder, stage: Stage, today: date) -> Iterator[Blocker]:
    """The tap is settled before the estimate, and its share is collected before construction."""
    is_watched = not (stage.is_before(Stage.ESTIMATE) or Stage.SCHEDULING.is_before(stage))
    if order.kind not in JOINING_KINDS or not is_watched:
        return
    if not (taps := list(order.taps.select_related("line").order_by("id"))):
        yield from _unasked(order, today)
    if stage is Stage.ESTIMATE:
        return
    asked = queries.share_estimated(order, Estimate.Status.OFFERED, Estimate.Status.ACCEPTED)
    how = (
        "Issue a new estimate."
        if stage is Stage.ACCEPTANCE
        else "Change the design to price it again."
    )
    due = sum((_share_due(tap, today) for tap in taps), ZERO)
    if asked is not None and asked < due:
        yield Blocker(
            f"Its share of the line to {taps[0].line} is {dollars(due)}, but the estimate asks for "
            f"{dollars(asked)}. {how}",
            taps[0].line.source,
        )
    elif asked and not taps:
        yield Blocker(f"The estimate shares a line that this order has left. {how}")


def on_energized(events: Sequence[Event]) -> None:
    days = {event.data["work_order"]: event.business_date for event in events}
    for order in WorkOrder.objects.filter(id__in=days):
        join_order(order, days[order.id])


def on_cancelled(events: Sequence[Event]) -> None:
    cancelled = [event.data["work_order"] for event in events]
    Tap.objects.filter(order__in=cancelled, position=None).delete()


def on_services_started(events: Sequence[Event]) -> None:
    days = {event.data["service"]: event.business_date for event in events}
    watched = Tap.objects.filter(joined_date=None, position=None, location__isnull=False)
    started = Service.objects.filter(id__in=days, point__location__in=watched.values("location"))
    for service in filter(_is_normal, started.select_related("point").order_by("id")):
        if tap := watched.filter(location=service.point.location_id).first():
            join_lot(tap, service, days[service.id])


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
    return queries.quote(tap.line, feet=tap.feet, day=today).pays


def _feeding(line: PaidLine, order: WorkOrder, today: date) -> QuerySet[Tap]:
    """Where the line itself takes off others. A development has joined those for all its lots."""
    if line.development or not line.order_id:
        return Tap.objects.none()
    shared = queries.lines_for(order, today).filter(development="")
    return Tap.objects.filter(order=line.order_id, line__in=shared).order_by("id")


def _unasked(order: WorkOrder, today: date) -> Iterator[Blocker]:
    """There is no map, so every order is asked. A line built since on its road asks again."""
    lines = unanswered(order, today)
    if order.stage == Stage.SCHEDULING:
        lines = lines.filter(queries.on_same_road(order))
    if order.stage in (Stage.ESTIMATE, Stage.SCHEDULING) and (line := lines.first()):
        yield Blocker(
            f"Say whether it takes off a line that can still earn refunds, such as the one to "
            f"{line}.",
            line.source,
        )
