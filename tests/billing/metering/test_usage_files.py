from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.metering.intervals import days
from billing.metering.intervals.channels import Reading, build_series
from billing.metering.intervals.files import parse_series
from billing.metering.intervals.writing import as_csv, as_green_button
from core.errors import Refusal
from tests.support.intervals import DENVER

# The evening before the clocks go back.
START = int(datetime(2026, 11, 1, 4, tzinfo=UTC).timestamp())
values = st.integers(0, 10**9) | st.integers(0, 10**5).map(lambda wh: wh * 1000)
slots = st.dictionaries(
    st.integers(0, 30),
    st.tuples(values, st.none() | values, st.none() | values, st.booleans()),
    min_size=1,
    max_size=8,
)


def series(meter, slots, seconds):
    at = {START + slot * seconds: figures for slot, figures in slots.items()}
    channels = {
        name: [Reading(start, seconds, f[place]) for start, f in at.items() if f[place] is not None]
        for place, name in enumerate(days.CHANNELS)
    }
    return build_series(meter, name="x", estimated={s for s, f in at.items() if f[3]}, **channels)


def contents(meters):
    return {
        (each.meter, name): [
            x.tolist() for x in (c.starts, c.durations, c.values, days.estimates(c))
        ]
        for each in meters
        for name in days.CHANNELS
        if (c := getattr(each, name))
    }


@settings(max_examples=25)
@given(slots, slots, st.sampled_from([900, 3600]))
def test_the_importer_reads_back_exactly_what_was_written(first, second, seconds):
    meters = [series("0071", first, seconds), series('A<&>"é', second, seconds)]
    feed = as_green_button(meters, DENVER, made_at=datetime(2026, 12, 1, tzinfo=UTC))
    for text in (as_csv(meters, DENVER), feed):
        assert contents(parse_series(text.encode(), name="file")) == contents(meters)


def test_a_table_never_drops_an_export_that_has_no_row():
    odd = build_series(
        "M1", name="x", delivered=[Reading(START, 900, 1)], received=[Reading(START, 3600, 1)]
    )
    with pytest.raises(Refusal, match="Choose Green Button"):
        as_csv([odd], DENVER)
