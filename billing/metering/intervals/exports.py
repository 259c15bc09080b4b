"""One service's use: only the days on which it was served, whoever else has had its meter."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from zoneinfo import ZoneInfo

from django.db.models import Max, Min, Q
from django.http import HttpResponse
from django.utils.translation import gettext as _

from accounts.services.models import Service
from billing.metering.intervals import days, writing
from billing.metering.intervals.channels import Reading, build_series, millionths
from billing.metering.intervals.models import IntervalDay
from billing.metering.intervals.queries import load_series
from billing.metering.intervals.series import Channel, MeterSeries
from billing.metering.models import Meter
from core.documents import file_response
from core.errors import Refusal
from core.installation import current_rulebook
from core.periods import Period
from core.utility import time_zone

MOST_DAYS = 731
ALWAYS = Period(date.min, date.max)


class FileKind(StrEnum):
    CSV = "csv"
    GREEN_BUTTON = "green-button"


def recorded_days(service: Service, within: Period = ALWAYS) -> Period | None:
    """From its first day with intervals to its last."""
    stints = Q(id=0)
    for meter, stint in _stints(service, within):
        stints |= Q(meter=meter, day__gte=stint.start, day__lt=stint.end)
    stored = IntervalDay.objects.filter(stints, set_aside_at=None)
    first, last = stored.aggregate(Min("day"), Max("day")).values()
    return Period(first, last + timedelta(days=1)) if last else None


def intervals_of(service: Service, period: Period, zone: ZoneInfo) -> list[MeterSeries]:
    """One series for each meter that recorded any, in order of time."""
    stints = _stints(service, period)
    loaded = load_series([(meter.id, stint.start, stint.end) for meter, stint in stints])
    by_meter: dict[str, dict[str, Channel]] = {}
    for (meter, _stint), series in zip(stints, loaded, strict=True):
        # An interval that runs on past the service's end holds the next occupant's use.
        end = days.midnight(service.end_date, zone) if service.end_date else 2**62
        channels = by_meter.setdefault(meter.number, {})
        for name in days.CHANNELS:
            if channel := getattr(series, name, None):
                kept = days.part(channel, channel.starts + channel.durations <= end)
                if len(kept.starts):
                    channels[name] = days.joined(channels[name], kept) if name in channels else kept
    return [MeterSeries(meter, **its) for meter, its in by_meter.items() if "delivered" in its]


def usage_file(*, service: Service, period: Period, kind: str, now: datetime) -> HttpResponse:
    """Where a service has no intervals in the period, each billed period stands as one."""
    if period.days > MOST_DAYS:
        raise Refusal(_("Download at most two years at a time."))
    zone = time_zone(current_rulebook())
    if not (meters := intervals_of(service, period, zone) or _billed(service, period, zone)):
        raise Refusal(_("No use is on record for those days."))
    name = f"usage-{period.start}-to-{period.end - timedelta(days=1)}"
    if kind == FileKind.CSV:
        content = writing.as_csv(meters, zone).encode("utf-8-sig")
        return file_response(name=f"{name}.csv", content=content, media_type="text/csv")
    content = writing.as_green_button(meters, zone, made_at=now).encode()
    return file_response(name=f"{name}.xml", content=content, media_type="application/atom+xml")


def _stints(service: Service, period: Period) -> list[tuple[Meter, Period]]:
    served = period.clipped(service.start_date, service.end_date)
    installed = service.point.installations.select_related("meter").order_by("start_date")
    return [
        (each.meter, stint)
        for each in (installed if served else [])
        if served and (stint := served.clipped(each.start_date, each.end_date))
    ]


def _billed(service: Service, period: Period, zone: ZoneInfo) -> list[MeterSeries]:
    billed = service.periods.filter(
        cancelled=False, kwh__gte=0, start_date__gte=period.start, end_date__lte=period.end
    )
    delivered, received, estimated = [], [], set()
    for each in billed:
        start, end = days.midnight(each.start_date, zone), days.midnight(each.end_date, zone)
        delivered.append(Reading(start, end - start, millionths(each.kwh or Decimal())))
        if sent := each.usage.get("kwh_received"):
            received.append(Reading(start, end - start, millionths(Decimal(sent))))
        if each.estimated:
            estimated.add(start)
    if not delivered:
        return []
    meter = next((meter.number for meter, _stint in reversed(_stints(service, period))), None)
    channels = {"delivered": delivered, "received": received}
    return [build_series(meter, name="The billed use", estimated=estimated, **channels)]
