"""A service's use as a chart's columns: by billing month, by day, or by interval."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache
from zoneinfo import ZoneInfo

from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from accounts.services.models import Service
from billing.bills.models import BilledPeriod
from billing.metering.intervals.days import midnight
from billing.metering.intervals.exports import intervals_of
from billing.rating.schema import RATES, Rate
from billing.terms.queries import in_force_on
from core.installation import current_rulebook
from core.periods import Period, add_months, month_of
from core.utility import time_zone
from portal.usage import rules
from portal.usage.charts import Column
from portal.usage.rules import Interval

_DAY = timedelta(days=1)
# Whole weeks, so that a Saturday is compared with a Saturday.
_YEAR = timedelta(weeks=52)


@dataclass(frozen=True, slots=True)
class Seen:
    """A service that a sign-in may see."""

    service: Service
    # From the first to the last day with intervals that may be shown.
    recorded: Period | None

    def url(self, view: str, day: date) -> str:
        return f"?service={self.service.id}&by={view}&on={day}"


def by_month(seen: Seen, periods: Iterable[BilledPeriod], last: date) -> list[Column]:
    """The twelve billing months that end with `last`."""
    billed = defaultdict(list)
    for period in periods:
        billed[period.billing_month].append(period)
    columns = []
    for month in (add_months(last, back) for back in range(-11, 1)):
        its, recorded = billed[month], seen.recorded
        shared = recorded.clipped(its[0].start_date, its[-1].end_date) if recorded and its else None
        columns.append(
            Column(
                label=format_date(month, "M"),
                name=format_date(month, _("F Y")),
                kwh=_total(period.kwh for period in its),
                peak=_total(period.usage.get("on_peak_kwh") for period in its),
                exported=_total(period.usage.get("kwh_received") for period in its),
                last_year=_total(period.kwh for period in billed[add_months(month, -12)]),
                is_estimated=any(period.estimated for period in its),
                url=seen.url("day", shared.midpoint) if shared else "",
            )
        )
    return columns


def by_day(seen: Seen, day: date) -> list[Column]:
    """The calendar month of `day`."""
    month, zone = Period(month_of(day), add_months(month_of(day), 1)), _zone()
    now, before = (_by_date(seen, each) for each in (month, _year_before(month)))
    columns = []
    for each in (month.start + _DAY * count for count in range(month.days)):
        its, earlier = now[each], before[each - _YEAR]
        is_known = _is_whole(earlier, each - _YEAR, zone)
        columns.append(
            Column(
                label=str(each.day),
                # Translators: a Django date format, such as Mon, Jan 5.
                name=format_date(each, _("D, M j")),
                kwh=_total(one.kwh for one in its),
                peak=_total(one.kwh * one.is_peak for one in its if one.is_peak is not None),
                exported=_total(one.exported for one in its),
                last_year=_total(one.kwh for one in earlier) if is_known else None,
                is_estimated=any(one.is_estimated for one in its),
                is_partial=bool(its) and not _is_whole(its, each, zone),
                url=seen.url("interval", each) if its else "",
            )
        )
    return columns


def by_interval(seen: Seen, day: date) -> list[Column]:
    """As the meter recorded them. A missing one keeps its place."""
    whole, zone = Period(day, day + _DAY), _zone()
    its = {int(one.start_at.timestamp()): one for one in _by_date(seen, whole)[day]}
    before = _by_date(seen, _year_before(whole))[day - _YEAR]
    earlier = {(one.start_at.time(), one.seconds): one.kwh for one in before}
    step = min((one.seconds for one in its.values()), default=3600)
    columns, at, end = [], midnight(day, zone), midnight(day + _DAY, zone)
    while at < end:
        one, local = its.get(at), datetime.fromtimestamp(at, zone)
        columns.append(
            Column(
                # Translators: Django time formats, such as 4 p.m. and 4:15 p.m.
                label=format_date(local, _("f a")),
                name=format_date(local, _("g:i a")),
                kwh=one.kwh if one else None,
                peak=one.kwh * one.is_peak if one and one.is_peak is not None else None,
                exported=one.exported if one else None,
                last_year=earlier.get((local.time(), one.seconds if one else step)),
                is_estimated=bool(one and one.is_estimated),
            )
        )
        at = at + one.seconds if one else min([at + max(step, 300), *(s for s in its if s > at)])
    return columns


def _by_date(seen: Seen, period: Period) -> dict[date, list[Interval]]:
    found: dict[date, list[Interval]] = defaultdict(list)
    if seen.recorded and (allowed := period.clipped(seen.recorded.start, seen.recorded.end)):
        rulebook, zone = current_rulebook(), _zone()
        terms = list(seen.service.terms.order_by("start_date", "id"))

        @cache
        def rate_on(day: date) -> Rate | None:
            return rulebook.find(RATES, day, in_force_on(terms, day).rate)

        for one in rules.intervals(intervals_of(seen.service, allowed, zone), zone, rate_on):
            found[one.start_at.date()].append(one)
    return found


def _is_whole(its: Sequence[Interval], day: date, zone: ZoneInfo) -> bool:
    return sum(one.seconds for one in its) >= midnight(day + _DAY, zone) - midnight(day, zone)


def _year_before(period: Period) -> Period:
    return Period(period.start - _YEAR, period.end - _YEAR)


def _total(values: Iterable[Decimal | str | None]) -> Decimal | None:
    known = [Decimal(value) for value in values if value is not None]
    return sum(known, Decimal()) if known else None


def _zone() -> ZoneInfo:
    return time_zone(current_rulebook())
