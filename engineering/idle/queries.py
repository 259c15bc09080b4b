"""Find the services and lines that nobody has paid for in a long time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import Exists, Max, OuterRef, Q, QuerySet

from accounts.notices.models import Notice
from accounts.services.models import DeliveryPoint, Service
from core.installation import current_rulebook
from core.periods import add_months, spoken
from engineering.idle import rules
from engineering.idle.models import Retirement
from engineering.sharing.models import PaidLine, Tap

NOTICE_CODE = "idle-facility"
_Status = Retirement.Status
STANDING = (_Status.NOTICED, _Status.ORDERED, _Status.RETIRED)


@dataclass(frozen=True, slots=True)
class Idle:
    point: DeliveryPoint
    idle_date: date
    # None while it has not been idle for long enough.
    facility: rules.Facility | None
    # Whether another service still hangs on the same line.
    line_is_used: bool
    # It was saved once by taking service, so it needs no more notice or waiting.
    was_revived: bool
    feet: int


def unused_points() -> QuerySet[Any]:
    """Those that had a service, have none now or booked, and are not already being retired."""
    goes_on = Service.objects.filter(point=OuterRef("id"), end_date=None)
    retirements = Retirement.objects.filter(point=OuterRef("id"))
    return (
        DeliveryPoint.objects.filter(~Exists(goes_on), behind=None)
        .filter(~Exists(retirements.filter(status__in=STANDING)))
        .annotate(
            idle_date=Max("services__end_date"),
            was_revived=Exists(retirements.filter(status=_Status.REVIVED)),
        )
        .filter(idle_date__isnull=False)
        .select_related("location")
    )


def idle_points(policy: rules.IdleFacilities, today: date) -> QuerySet[DeliveryPoint]:
    """Longest idle first."""
    months = min(policy.service_months, policy.line_months)
    long_enough = Q(idle_date__lte=add_months(today, -months))
    if policy.notice_once:
        long_enough |= Q(was_revived=True, idle_date__lte=today)
    return unused_points().filter(long_enough).order_by("idle_date", "id")


def described(
    policy: rules.IdleFacilities, points: Sequence[DeliveryPoint], today: date
) -> list[Idle]:
    """For points from `unused_points`, in a fixed number of queries."""
    places = {point.location_id for point in points}
    # The far end of a recorded line is its owner's; every tap on it draws through some of it.
    lines = PaidLine.objects.filter(service__point__location__in=places)
    feet = dict(lines.values_list("service__point__location", "feet"))
    fed = {place: {place} for place in places}
    taps = Tap.objects.filter(line__in=lines, service__isnull=False)
    for end, place in taps.values_list(
        "line__service__point__location", "service__point__location"
    ):
        fed[end].add(place)
    ends = defaultdict(list)
    served = Service.objects.filter(point__location__in=set().union(*fed.values()))
    for place, end_date in served.values_list("point__location", "end_date"):
        ends[place].append(end_date or date.max)
    found = []
    for point in points:
        idle_date, was_revived = vars(point)["idle_date"], vars(point)["was_revived"]
        last = max(day for place in fed[point.location_id] for day in ends[place])
        used_until = last if last <= today else None
        facility = rules.idle_as(
            policy, service_ended=idle_date, line_used_until=used_until, today=today
        )
        is_revived, length = was_revived and policy.notice_once, feet.get(point.location_id, 0)
        found.append(Idle(point, idle_date, facility, used_until is None, is_revived, length))
    return found


def notices_of(retirement: Retirement) -> QuerySet[Notice]:
    own = Q(account=retirement.account_id) | Q(account=None)
    prefix = f"{retirement.subject}:"
    return Notice.objects.filter(own, kind=NOTICE_CODE, key__startswith=prefix).order_by("id")


def why_not_yet(retirement: Retirement, today: date) -> str:
    """What must still happen before its removal can be ordered."""
    if retirement.deadline_date is None:
        return ""
    sent = list(notices_of(retirement).values_list("sent_date", flat=True))
    if None in sent:
        return f"A notice has not been mailed yet ({retirement.source})."
    policy = current_rulebook().get(rules.IDLE_FACILITIES, retirement.notice_date)
    first = rules.removal_date(policy, max(filter(None, sent), default=retirement.notice_date))
    if today < first:
        last = spoken(first - timedelta(days=1))
        return f"They have until {last} to take service ({retirement.source})."
    return ""


def past_notice(places: Q, day: date) -> Retirement | None:
    """A line that still stands, but that the rules no longer let anyone take as it is."""
    rows = Retirement.objects.filter(
        places,
        facility=Retirement.Facility.LINE,
        status__in=(_Status.NOTICED, _Status.ORDERED),
        notice_date__lte=day,
    )
    for each in rows:
        policy = current_rulebook().get(rules.IDLE_FACILITIES, each.notice_date)
        if policy.later_pays_lesser_cost and not why_not_yet(each, day):
            return each
    return None


def why_retired(point_id: int, applied_date: date) -> str:
    if idle := past_notice(Q(point=point_id), applied_date):
        return (
            "The line here is idle, and its notice has run. Service costs the lesser of repairing "
            f"it and a new line. Apply for a new extension under Engineering ({idle.source})."
        )
    found = Retirement.objects.filter(point=point_id, status=_Status.RETIRED).first()
    if found is None or found.closed_date is None:
        return ""
    return (
        f"The facilities here were removed on {spoken(found.closed_date)}. Apply for a new "
        f"extension under Engineering ({found.source})."
    )
