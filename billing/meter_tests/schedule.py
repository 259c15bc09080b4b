"""Meters in service whose time has come, and the samples to test from lots of new ones."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from hashlib import sha256
from math import ceil

from django.db.models import Count, Exists, OuterRef, Q
from django.db.models.functions import Coalesce

from billing.meter_tests import rules
from billing.meter_tests.models import MeterTest
from billing.metering.models import Meter, MeterInstallation
from core.installation import current_rulebook
from core.periods import add_months, spoken

_MONTHS_AHEAD = 3
_Lot = tuple[date, str, str]
_LOT = ("received_date", "make", "model")


@dataclass(frozen=True, slots=True)
class Scheduled:
    meter: Meter
    why: str
    # None for a sample, which is best tested before its lot is installed.
    due_date: date | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Schedule:
    clause: str
    # Each list may stop short of its count.
    in_service: list[Scheduled]
    in_service_count: int
    samples: list[Scheduled]
    sample_count: int


def schedule(today: date, *, most: int) -> Schedule | None:
    """None if the rulebook has none. A meter that already waits for a test is left out."""
    if (rule := current_rulebook().find(rules.TEST_SCHEDULE, today)) is None:
        return None
    months = rule.in_service_months
    in_service, count = _in_service(months, today, most) if months else ([], 0)
    samples = _samples(rule.sample_percent) if rule.sample_percent else []
    return Schedule(
        clause=rule.citation,
        in_service=in_service,
        in_service_count=count,
        samples=samples[:most],
        sample_count=len(samples),
    )


def _in_service(months: int, today: date, most: int) -> tuple[list[Scheduled], int]:
    places = (
        MeterInstallation.objects.filter(end_date=None)
        .annotate(since=Coalesce("meter__last_test_date", "start_date"))
        .filter(since__lte=add_months(today, _MONTHS_AHEAD - months))
        .exclude(meter__tests__stage=MeterTest.Stage.TO_TEST)
    )
    due = []
    for place in places.select_related("meter", "point__location").order_by("since", "id")[:most]:
        what = "Last tested" if place.meter.last_test_date else "No test on record since"
        why = f"At {place.point.location.address}. {what} {spoken(place.since)}."
        due.append(Scheduled(place.meter, why, add_months(place.since, months)))
    return due, places.count()


def _samples(percent: Decimal) -> list[Scheduled]:
    """A lot is the meters of one make and model that were added on one day."""
    tests = MeterTest.objects.filter(meter=OuterRef("id")).exclude(stage=MeterTest.Stage.WITHDRAWN)
    new = Meter.objects.exclude(received_date=None).annotate(is_taken=Exists(tests))
    lots = new.values_list(*_LOT).annotate(Count("id"), taken=Count("id", filter=Q(is_taken=True)))
    failed, wanted = _failed_lots(), {}
    for received, make, model, size, taken in lots:
        lot, name = (received, make, model), f"{make} {model}".strip() or "meter"
        about = f"The {name} lot of {spoken(received)}"
        if lot in failed:
            wanted[lot] = (size - taken, f"{about} had a meter outside its limits, so all are due.")
        else:
            sample = ceil(size * percent / 100)
            wanted[lot] = (sample - taken, f"{about} has {size:,}, so its sample is {sample:,}.")
    wanted = {lot: each for lot, each in wanted.items() if each[0] > 0}
    untested = new.filter(received_date__in={lot[0] for lot in wanted}, is_taken=False)
    used = MeterInstallation.objects.filter(meter=OuterRef("id"))
    members = defaultdict(list)
    for meter in untested.exclude(standing=Meter.Standing.RETIRED).annotate(is_used=Exists(used)):
        members[_lot_of(meter)].append(meter)
    # Those still on the shelf come first, in an order that nobody chose and that never changes.
    return [
        Scheduled(meter, why)
        for lot, (count, why) in sorted(wanted.items())
        for meter in sorted(
            members[lot], key=lambda each: (each.is_used, sha256(each.number.encode()).digest())
        )[:count]
    ]


def _failed_lots() -> set[_Lot]:
    """Only a meter that had never been installed speaks for its lot."""
    rulebook = current_rulebook()
    made = MeterTest.objects.filter(
        installation=None, test_date__isnull=False, meter__received_date__isnull=False
    )
    return {
        _lot_of(test.meter)
        for test in made.select_related("meter")
        if rules.judge(
            rules.policy_on(rulebook, test.requested_date), test.results
        ).is_out_of_limits
    }


def _lot_of(meter: Meter) -> _Lot:
    assert meter.received_date
    return meter.received_date, meter.make, meter.model
