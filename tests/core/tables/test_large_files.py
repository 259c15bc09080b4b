"""Files that are larger than the blocks in which they are read and kept."""

from datetime import UTC, datetime, timedelta

import pytest

from billing.metering.intervals import table_rows
from billing.metering.intervals.files import parse_series
from core import documents
from core.errors import Refusal
from core.tables import Column, read_table


def test_rows_keep_their_order_and_numbers_across_blocks():
    rows = "".join(f'{n},"Line one\nof {n}"\r\n' for n in range(12_000))
    columns = [Column("id", required=True), Column("note")]
    table = read_table(f"id,note\r\n{rows}".encode(), name="notes.csv", columns=columns)
    found = [
        (row.number, row.identifier("id"), row.text("note").split()[-1]) for row in table.rows()
    ]
    assert found == [(n + 2, str(n), str(n)) for n in range(12_000)]


@pytest.mark.parametrize("row", ["{},{},{}", '"{}","{}","{}"', "{};{};{}"])
def test_intervals_in_order_of_time_are_gathered_by_meter_across_blocks(row, monkeypatch):
    monkeypatch.setattr(table_rows, "_ROWS_IN_MEMORY", 100)
    starts = [datetime(2026, 1, 1, tzinfo=UTC) + timedelta(minutes=15 * n) for n in (2, 0, 1)]
    lines = [
        row.format(f"M{meter}", start.isoformat(), meter * 100 + start.minute)
        for start in starts
        for meter in range(150)
    ]
    content = "\r\n".join([row.format("meter", "start", "kwh"), *lines]).encode()
    found = {s.meter: s.delivered.values.tolist() for s in parse_series(content, name="day.csv")}
    assert found == {
        f"M{meter}": [(meter * 100 + minute) * 10**6 for minute in (0, 15, 30)]
        for meter in range(150)
    }


def test_a_line_within_a_quoted_cell_is_not_taken_for_an_interval():
    content = (
        b"start,kwh,note\n2026-01-01T00:00Z,1,\n2026-01-01T00:15Z,2,\n"
        b'2026-01-01T00:30Z,3,"was\n2026-01-01T00:45Z,9,\nbefore"\n'
    )
    with pytest.raises(Refusal, match="quotation mark"):
        parse_series(content, name="day.csv")


@pytest.mark.parametrize("content", [b"", bytes(range(256)) * 1500], ids=["empty", "large"])
def test_a_stored_file_comes_back_whole(db, content):
    stored = documents.store(name="día.bin", content=content)
    assert (stored.name, stored.size, documents.read(stored)) == ("día.bin", len(content), content)
