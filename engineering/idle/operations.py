"""Give notice of an idle service or line, and then remove it unless someone takes service."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal

from accounts.contracts.queries import PENDING, last_service_at, owner_of
from accounts.customers.locks import locked
from accounts.fees.inputs import given_reason
from accounts.identity.rules import one_line
from accounts.notices.operations import Letter, send_all
from accounts.notices.rules import Addressee, Kind
from accounts.orders.kinds import Completion, NoLongerNeeded, OrderKind
from accounts.orders.models import ServiceOrder
from accounts.orders.operations import cancel_order, raise_order
from accounts.services.models import DeliveryPoint
from billing.metering.inventory.operations import remove_meter
from billing.moves.meter_work import installed
from core.errors import Conflict, Refusal
from core.events.models import Event
from core.installation import current_rulebook
from core.models import User
from core.periods import spoken
from engineering.estimates.lines import total
from engineering.estimates.rules import MAX_FEET, Span, price_list
from engineering.idle import queries, rules
from engineering.idle.models import Retirement
from engineering.sharing.lines import end_refunds
from engineering.sharing.models import PaidLine

NOTICE = Kind(
    queries.NOTICE_CODE, "Notice of removal", "print/letters/idle_notice.html", in_writing=True
)
MAX_NEIGHBORS = 30
_Status = Retirement.Status
_OPEN = (_Status.NOTICED, _Status.ORDERED)


def policy_on(day: date) -> rules.IdleFacilities:
    if (policy := current_rulebook().find(rules.IDLE_FACILITIES, day)) is None:
        raise Refusal(rules.NOT_OFFERED)
    return policy


def idle_at(point: DeliveryPoint, today: date) -> queries.Idle:
    policy, unused = policy_on(today), queries.unused_points().filter(id=point.id)
    if Retirement.objects.filter(point=point, status__in=queries.STANDING).exists():
        raise Conflict("These facilities are already being retired, or have been.", field="point")
    found = queries.described(policy, list(unused), today)
    if not found or found[0].idle_date > today:
        raise Refusal("This service is not idle.", field="point")
    return found[0]


def give_notice(
    *,
    point: DeliveryPoint,
    today: date,
    unfit: str = "",
    feet: int = 0,
    construction: str = "overhead",
    phase: int = 1,
    neighbors: Sequence[Addressee] = (),
    has_no_neighbors: bool = False,
    by: User | None = None,
) -> Retirement:
    """`unfit` says why a line is not fit for service, which makes it idle without the wait."""
    policy, last = policy_on(today), last_service_at(point.id)
    if last is None:
        raise Refusal("There has never been a service here.", field="point")
    owner = owner_of(point.location_id, today)
    account_id = (owner or last).account_id
    with locked(account_id):
        idle = idle_at(point, today)
        unfit = given_reason(unfit, "unfit") if unfit.strip() else ""
        retirement = Retirement(
            point=point,
            account_id=account_id,
            facility=_facility(policy, idle, unfit),
            status=_Status.NOTICED,
            idle_date=idle.idle_date,
            unfit=unfit,
            notice_date=today,
            source=policy.citation,
            begun_by=by,
        )
        if idle.was_revived:
            retirement.save()
            return retirement
        if retirement.facility == Retirement.Facility.LINE:
            _check_neighbors(policy, neighbors, has_no_neighbors)
            if policy.estimate_replacement:
                retirement.feet = feet = feet or idle.feet
                retirement.replacement_cost = _replacement_cost(construction, phase, feet, today)
        retirement.deadline_date = rules.removal_date(policy, today) - timedelta(days=1)
        retirement.save()
        letters = (
            Letter(
                account=None if to else account_id,
                kind=NOTICE,
                key=f"{retirement.subject}:{number}",
                to=to,
                clause=policy.citation,
                summary=f"The facilities at {point.location} may be removed after "
                f"{spoken(retirement.deadline_date)}.",
                context={"retirement": retirement, "policy": policy},
            )
            for number, to in enumerate([None, *neighbors])
        )
        send_all(letters, today=today, by=by)
    return retirement


def neighbor(name: str, address: Sequence[str]) -> Addressee:
    lines = [line for each in address if (line := one_line(each, "neighbors"))]
    if not (name := one_line(name, "neighbors")) or not 1 <= len(lines) <= 4:
        raise Refusal("Give each neighbor a name and 1 to 4 lines of address.", field="neighbors")
    return Addressee(name, lines, role="adjacent owner")


def order_removal(*, retirement: Retirement, today: date, by: User | None = None) -> Retirement:
    with _changing(retirement):
        if retirement.status == _Status.ORDERED:
            return retirement
        if why := queries.why_not_yet(retirement, today) or _why_wanted(retirement.point):
            raise Refusal(why)
        earlier = ServiceOrder.objects.filter(point=retirement.point_id, kind=RETIRE.code).count()
        retirement.order = raise_order(
            kind=RETIRE.code,
            key=f"{retirement.subject}:{earlier}",
            account=retirement.account,
            point=retirement.point,
            subject=retirement.subject,
            instructions=f"Take down the idle {retirement.facility}, and bring in any meter.",
            source=retirement.source,
            today=today,
            by=by,
        )
        retirement.status = _Status.ORDERED
    return retirement


def call_off(
    *, retirement: Retirement, reason: str, today: date, by: User | None = None
) -> Retirement:
    _keep(retirement, _Status.DROPPED, given_reason(reason), today, by)
    return retirement


def on_services_started(events: Sequence[Event]) -> None:
    """A service anywhere at the location saves its line; a service drop, only its own."""
    days = {event.data["service"]: event.business_date for event in events}
    rows = Retirement.objects.filter(status__in=_OPEN, point__location__points__services__in=days)
    for retirement in rows.distinct():
        is_line = retirement.facility == Retirement.Facility.LINE
        points = retirement.point.location.points.filter(services__in=days)
        if is_line or points.filter(id=retirement.point_id).exists():
            _keep(retirement, _Status.REVIVED, "A service was started.", max(days.values()), None)


def on_orders_cancelled(events: Sequence[Event]) -> None:
    if ids := [event.data["order"] for event in events if event.data["kind"] == RETIRE.code]:
        ordered = Retirement.objects.filter(order__in=ids, status=_Status.ORDERED)
        ordered.update(status=_Status.NOTICED, order=None)


@contextmanager
def _changing(retirement: Retirement) -> Iterator[None]:
    with locked(retirement.account_id):
        retirement.refresh_from_db()
        if not retirement.is_open:
            raise Conflict(f"This is already settled: {retirement.get_status_display().lower()}.")
        yield
        retirement.save()


def _keep(retirement: Retirement, status: str, reason: str, today: date, by: User | None) -> None:
    with _changing(retirement):
        retirement.status, retirement.reason, retirement.closed_date = status, reason, today
        if retirement.order and retirement.order.is_open:
            cancel_order(order=retirement.order, reason=reason, today=today, by=by)


def _facility(policy: rules.IdleFacilities, idle: queries.Idle, unfit: str) -> str:
    if unfit and idle.line_is_used:
        raise Refusal("Another service is still on this line.", field="unfit")
    if unfit or (idle.was_revived and not idle.line_is_used):
        return Retirement.Facility.LINE
    if idle.facility is None and not idle.was_revived:
        raise Refusal(
            f"Its service ended on {spoken(idle.idle_date)}, and it is idle only after "
            f"{policy.service_months} months ({policy.citation}).",
            field="unfit",
        )
    return idle.facility or Retirement.Facility.SERVICE


def _check_neighbors(
    policy: rules.IdleFacilities, neighbors: Sequence[Addressee], has_none: bool
) -> None:
    if len(neighbors) > MAX_NEIGHBORS:
        raise Refusal(f"List at most {MAX_NEIGHBORS} neighbors.", field="neighbors")
    if policy.tell_neighbors and not neighbors and not has_none:
        raise Refusal(
            f"Every adjacent owner gets the notice ({policy.citation}). List them, or say that "
            "there are none.",
            field="neighbors",
        )


def _replacement_cost(construction: str, phase: int, feet: int, today: date) -> Decimal:
    if not 0 < feet <= MAX_FEET:
        raise Refusal(f"Give the line's length, from 1 to {MAX_FEET:,} feet.", field="feet")
    span = Span.model_validate({"construction": construction, "phase": phase, "feet": feet})
    return total(price_list(current_rulebook(), today).price(span))


def _why_wanted(point: DeliveryPoint) -> str:
    if point.applications.filter(status__in=PENDING).exists():
        return "Someone has applied for service here. Finish or withdraw the application first."
    return ""


def _guard(order: ServiceOrder, today: date) -> None:
    if order.point.services.filter(end_date=None).exists():
        raise NoLongerNeeded("A service was started.")
    if why := _why_wanted(order.point):
        raise Refusal(why)


def _retire(done: Completion) -> None:
    day = done.report.done_date
    if there := installed(done.order.point_id, day):
        if not done.report.readings:
            raise Refusal(f"Read meter {there.meter} as it comes out.", field="readings.kwh")
        remove_meter(
            installation=there,
            on_date=day,
            final_readings=done.report.readings,
            today=done.today,
            by=done.by,
        )
    Retirement.objects.filter(order=done.order).update(status=_Status.RETIRED, closed_date=day)
    for retirement in Retirement.objects.filter(order=done.order):
        _end_refunds(retirement, done.today)


def _end_refunds(retirement: Retirement, today: date) -> None:
    """Nobody can join a line that is gone."""
    is_gone = retirement.facility == Retirement.Facility.LINE
    if is_gone or policy_on(retirement.notice_date).forfeits_advance:
        for line in PaidLine.objects.filter(service__point=retirement.point_id):
            why = f"The idle {retirement.facility} to {line} was removed ({retirement.source})"
            end_refunds(line, why, today=today, owner_only=not is_gone)


RETIRE = OrderKind(code="retire", label="Remove idle facilities", guard=_guard, complete=_retire)
