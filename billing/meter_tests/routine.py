"""Meters that came out of service and are due the utility's own test."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import F, Max, Q

from billing.meter_tests.rules import ROUTINE_TESTS
from billing.metering.models import Meter
from core.installation import current_rulebook


@dataclass(frozen=True, slots=True)
class DueMeter:
    meter: Meter
    removed_date: date
    due_date: date


def due_for_testing(today: date) -> list[DueMeter]:
    """Removed, and not tested, retired or installed since. The soonest due first."""
    if (rule := current_rulebook().find(ROUTINE_TESTS, today)) is None:
        return []
    meters = (
        Meter.objects.exclude(standing=Meter.Standing.RETIRED)
        .annotate(
            removed=Max("installations__end_date"),
            in_use=Max("installations__id", filter=Q(installations__end_date=None)),
        )
        .filter(Q(last_test_date=None) | Q(last_test_date__lt=F("removed")))
        .filter(removed__lte=today, in_use=None)
    )
    allowed = timedelta(days=rule.days_after_removal)
    return [DueMeter(m, m.removed, m.removed + allowed) for m in meters.order_by("removed", "id")]
