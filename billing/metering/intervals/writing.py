"""Intervals as a CSV table or a Green Button feed. The importer reads either back the same."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from uuid import NAMESPACE_URL, uuid5
from xml.sax.saxutils import escape
from zoneinfo import ZoneInfo

from billing.metering.intervals import days
from billing.metering.intervals.series import PLACES, Channel, MeterSeries
from core.errors import Refusal
from core.money import plain
from core.tables import write_csv

_Entry = tuple[str, str, str, str, list[str]]

_HEADER = ("meter", "start", "end", "kwh", "kwh_received", "kw", "estimated")
# Each channel's ESPI accumulationBehaviour, flowDirection, kind and uom.
_TYPES = {"delivered": (4, 1, 12, 72), "received": (4, 19, 12, 72), "demand": (12, 1, 8, 38)}
_ROOT = "/espi/1_1/resource"
_ESTIMATED = "<ReadingQuality><quality>8</quality></ReadingQuality>"
# The second Sunday in March and the first in November, at 2 a.m.; and no change at all.
_SUMMER_TIME, _NO_SUMMER_TIME = ("360E2000", "B40E2000"), ("FFFFFFFF", "FFFFFFFF")


def as_csv(meters: Sequence[MeterSeries], zone: ZoneInfo) -> str:
    rows = (row for series in meters for row in _rows(series, zone))
    return "".join(write_csv(_HEADER, rows))


def as_green_button(meters: Sequence[MeterSeries], zone: ZoneInfo, *, made_at: datetime) -> str:
    stamp = f"{made_at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    name = " ".join(f"{series.meter} {series.delivered.starts[0]}" for series in meters)
    clock = f"{_ROOT}/LocalTimeParameters/1"
    entries: list[_Entry] = [
        ("LocalTimeParameters", clock, zone.key, _local_time(zone, made_at.year), [])
    ]
    for number, series in enumerate(meters, 1):
        entries += _entries(series, number, clock, zone)
    return "".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>\n<feed xmlns="http://www.w3.org/2005/Atom">\n',
            f"<id>{uuid5(NAMESPACE_URL, name).urn}</id><title>Green Button usage</title>",
            f"<updated>{stamp}</updated>\n",
            *(_entry(name, stamp, *entry) for entry in entries),
            "</feed>\n",
        ]
    )


def _readings(channel: Channel) -> Iterator[tuple[int, int, int, bool]]:
    columns = channel.starts, channel.durations, channel.values, days.estimates(channel)
    return zip(*(column.tolist() for column in columns), strict=True)


def _rows(series: MeterSeries, zone: ZoneInfo) -> Iterator[list[object]]:
    others = [
        {(start, seconds): value for start, seconds, value, _ in _readings(each)} if each else {}
        for each in (series.received, series.demand)
    ]
    for start, seconds, value, is_estimated in _readings(series.delivered):
        times = (datetime.fromtimestamp(at, zone).isoformat() for at in (start, start + seconds))
        values = (value, *(other.pop((start, seconds), None) for other in others))
        figures = (None if v is None else plain(Decimal(v).scaleb(-PLACES)) for v in values)
        yield [series.meter, *times, *figures, "yes" if is_estimated else "no"]
    if any(others):
        raise Refusal(
            f"Meter {series.meter} records its quantities at different times, which one table "
            "cannot hold. Choose Green Button."
        )


def _entries(series: MeterSeries, number: int, clock: str, zone: ZoneInfo) -> Iterator[_Entry]:
    """Each one's element, address, title, content and related addresses."""
    point = f"{_ROOT}/RetailCustomer/1/UsagePoint/{number}"
    electric = "<ServiceCategory><kind>0</kind></ServiceCategory>"
    yield "UsagePoint", point, series.meter or "", electric, [f"{point}/MeterReading", clock]
    for name, (accumulation, flow, kind, unit) in _TYPES.items():
        channel: Channel | None = getattr(series, name)
        if channel is None:
            continue
        reading, typed = f"{point}/MeterReading/{name}", f"{_ROOT}/ReadingType/{number}-{name}"
        # Stored values are thousandths of a watt-hour. Many readers expect whole ones.
        power = -3 if (channel.values % 1000).any() else 0
        fields = {"accumulationBehaviour": accumulation, "commodity": 1, "flowDirection": flow}
        if len(lengths := set(channel.durations.tolist())) == 1:
            fields["intervalLength"] = lengths.pop()
        fields |= {"kind": kind, "powerOfTenMultiplier": power, "uom": unit}
        yield "MeterReading", reading, name, "", [f"{reading}/IntervalBlock", typed]
        yield "ReadingType", typed, name, _elements(**fields), []
        for day in days.days_of(channel.starts, zone):
            block = _block(days.on_day(channel, day, zone), 10 ** (power + 3))
            yield "IntervalBlock", f"{reading}/IntervalBlock/{day}", "", block, []


def _block(channel: Channel, divisor: int) -> str:
    first, end = int(channel.starts[0]), int(channel.starts[-1] + channel.durations[-1])
    return f"<interval>{_elements(duration=end - first, start=first)}</interval>\n" + "".join(
        f"<IntervalReading>{_ESTIMATED if is_estimated else ''}"
        f"<timePeriod>{_elements(duration=seconds, start=start)}</timePeriod>"
        f"<value>{value // divisor}</value></IntervalReading>\n"
        for start, seconds, value, is_estimated in _readings(channel)
    )


def _local_time(zone: ZoneInfo, year: int) -> str:
    winter, summer = (
        int((datetime(year, month, 1, tzinfo=zone).utcoffset() or timedelta()).total_seconds())
        for month in (1, 7)
    )
    begins, ends = _NO_SUMMER_TIME if winter == summer else _SUMMER_TIME
    return _elements(
        dstEndRule=ends, dstOffset=summer - winter, dstStartRule=begins, tzOffset=winter
    )


def _entry(
    feed: str, stamp: str, element: str, address: str, title: str, content: str, related: list[str]
) -> str:
    links = [("self", address), ("up", address.rpartition("/")[0])]
    links += [("related", href) for href in related]
    return (
        f"<entry><id>{uuid5(NAMESPACE_URL, feed + address).urn}</id>"
        + "".join(f'<link rel="{relation}" href="{href}"/>' for relation, href in links)
        + f"<title>{escape(''.join(filter(str.isprintable, title)))}</title>"
        f'<content type="xml"><{element} xmlns="http://naesb.org/espi">{content}</{element}>'
        f"</content><published>{stamp}</published><updated>{stamp}</updated></entry>\n"
    )


def _elements(**values: object) -> str:
    return "".join(f"<{name}>{value}</{name}>" for name, value in values.items())
