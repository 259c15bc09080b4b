"""Reading stored intervals and supplier peaks, in bulk."""

from collections.abc import Sequence
from datetime import date, datetime

from billing.metering.intervals.models import IntervalDay, SupplierPeak
from billing.metering.intervals.packing import unpack
from billing.metering.intervals.series import MeterSeries
from core.db import fetch
from core.id_lists import array_text

_DAYS = """
    SELECT wanted.place, array_agg(delivered ORDER BY day), array_agg(received ORDER BY day),
        array_agg(demand ORDER BY day)
    FROM unnest(%s::bigint[], %s::date[], %s::date[])
        WITH ORDINALITY AS wanted (meter_id, first_day, end_day, place)
    JOIN billing_intervalday stored ON stored.meter_id = wanted.meter_id
        AND stored.day >= wanted.first_day AND stored.day < wanted.end_day
        AND stored.set_aside_at IS NULL
    GROUP BY wanted.place
"""


def load_series(wanted: Sequence[tuple[int, date, date]]) -> list[MeterSeries | None]:
    """For each meter id, first day and end day: its intervals, or None if it has none."""
    found: list[MeterSeries | None] = [None] * len(wanted)
    if wanted:
        columns = [array_text(column) for column in zip(*wanted, strict=True)]
        for place, delivered, received, demand in fetch(_DAYS, columns):
            found[place - 1] = MeterSeries(
                None,
                unpack(delivered),
                unpack(received) if any(received) else None,
                unpack(demand) if any(demand) else None,
            )
    return found


def latest_length(meter_number: str) -> int | None:
    """The seconds in the meter's latest interval."""
    stored = IntervalDay.objects.filter(meter__number=meter_number, set_aside_at=None)
    packed = stored.exclude(delivered=b"").order_by("-day").values_list("delivered").first()
    return int(unpack(packed).durations[-1]) if packed else None


def supplier_peaks() -> dict[date, datetime]:
    """The start of the supplier's peak hour, by billing month."""
    return dict(SupplierPeak.objects.values_list("month", "start_at"))
