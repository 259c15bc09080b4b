"""A table of intervals as columns of numbers, sorted by meter through a temporary file."""

import codecs
import io
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from decimal import Decimal, localcontext
from functools import lru_cache
from tempfile import SpooledTemporaryFile
from weakref import finalize

import numpy as np
from numpy.typing import NDArray

from billing.metering.intervals.channels import EARLIEST, LATEST, MAX_KW, millionths
from billing.metering.intervals.contents import IntervalFile
from billing.metering.intervals.series import PLACES
from core.errors import Refusal
from core.imports.results import Rejection
from core.tables import Column, Row, read_table
from core.tables.cells import Record
from core.tables.headers import Headings
from core.tables.limits import MAX_COLUMNS, MAX_ROWS, too_many_rows

COLUMNS = (
    Column("start", required=True, aliases=("interval start", "start time")),
    Column("kwh", required=True, aliases=("kwh delivered",)),
    Column("meter", aliases=("meter number", "meter no", "meter id")),
    Column("kwh_received"),
    Column("end", aliases=("interval end", "end time")),
    Column("kw"),
    Column("estimated"),
)
BLANK = -1
_MOST = MAX_KW * 24 * 366
# Spreadsheets and scripts write long fractions, which are kept to a millionth.
_FINEST = 40

_INSTANT = re.compile(rb"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?(?:Z|[-+]\d\d:[0-5]\d)")
_AMOUNT = re.compile(rb"\d{1,6}(?:\.\d{1,%d})?" % PLACES)
_METER = re.compile(rb"[A-Za-z0-9][-\w]{0,39}")
_LONE_RETURN = re.compile(rb"\r(?!\n)")
_CELL = rb'(?:"[^",\r\n]*+"|[^",\r\n]*+)'
# A line whose quotation marks do more than surround whole cells that have no need of them.
_AWKWARD_LINE = re.compile(rb"^(?!(?:\xef\xbb\xbf)?%s(?:,%s)*+\r?$)" % (_CELL, _CELL), re.MULTILINE)
_REMEMBERED = 1 << 16
_ROWS_IN_MEMORY = 50_000
_METERS_IN_A_GROUP = 64


class TableRows:
    """Each column's values as read, with BLANK for none. A meter is a place in `names`.

    `columns` and `numbers` hold only the latest rows; `by_meter` gives them all.
    """

    def __init__(self, content: bytes, *, name: str, file: IntervalFile) -> None:
        self.names: dict[str | None, int] = {}
        self.columns: dict[str, array[int]] = {}
        self.numbers = array("q")
        self.counts: Counter[int] = Counter()
        self._spool = SpooledTemporaryFile(1 << 22)  # noqa: SIM115
        finalize(self, self._spool.close)
        # For each group of meters: where each piece of it is in the spool, and its length.
        self._pieces: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        table = read_table(self._take_plain_rows(content, name), name=name, columns=COLUMNS)
        file.notes += table.notes
        self.columns = self.columns or {column: array("q") for column in table.columns}
        for row in table.rows():
            try:
                values = [self._value(row, column) for column in self.columns]
            except Refusal as refusal:
                file.rejected.append(Rejection(row.number, str(refusal)))
            else:
                self.numbers.append(row.number)
                for column, value in zip(self.columns.values(), values, strict=True):
                    column.append(value)
                if len(self.numbers) == _ROWS_IN_MEMORY:
                    self._set_down()
        self._set_down()

    def by_meter(self) -> Iterator[tuple[str | None, dict[str, NDArray[np.int64]]]]:
        """Each meter's rows in order of time, by column, with their numbers as `row`."""
        names, titles = list(self.names) or [None], self._titles
        for group in sorted(self._pieces):
            stored = bytearray()
            for offset, length in self._pieces[group]:
                self._spool.seek(offset)
                stored += self._spool.read(length)
            rows = np.frombuffer(stored, dtype=np.int64).reshape(-1, len(titles))
            rows = rows[np.lexsort((rows[:, 1], rows[:, titles.index("start")], rows[:, 0]))]
            for own in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1):
                yield names[own[0, 0]], dict(zip(titles[1:], own.T[1:].copy(), strict=True))

    @property
    def _titles(self) -> list[str]:
        return ["meter", "row", *(column for column in self.columns if column != "meter")]

    def _set_down(self) -> None:
        if not self.numbers:
            return
        columns = {
            "meter": np.zeros(len(self.numbers), np.int64),
            "row": self.numbers,
            **self.columns,
        }
        rows = np.column_stack([np.array(columns[title], np.int64) for title in self._titles])
        for values in (self.numbers, *self.columns.values()):
            del values[:]
        self.counts.update(rows[:, 0].tolist())
        rows = rows[np.argsort(rows[:, 0])]
        groups = rows[:, 0] // _METERS_IN_A_GROUP
        for piece in np.split(rows, np.flatnonzero(np.diff(groups)) + 1):
            place = self._spool.tell(), piece.nbytes
            self._pieces[int(piece[0, 0]) // _METERS_IN_A_GROUP].append(place)
            self._spool.write(piece.tobytes())

    def _value(self, row: Row, column: str) -> int:
        if column == "meter":
            return self.names.setdefault(row.identifier(column) or None, len(self.names))
        if column == "estimated":
            return row.flag(column)
        if column in ("start", "end"):
            seconds = int(row.instant(column, required=True).timestamp())
            if not EARLIEST <= seconds < LATEST:
                raise Refusal(f"The {column} column is not between the years 1990 and 2200.")
            return seconds
        with localcontext(prec=2 * _FINEST):
            amount = row.decimal(
                column, places=_FINEST, minimum=0, maximum=_MOST, required=column == "kwh"
            )
        return BLANK if amount is None else millionths(amount)

    def _take_plain_rows(self, content: bytes, name: str) -> bytes:
        """Read the rows that can mean only one thing, and leave blank lines in their place.

        The general reader takes ten times the time and memory, and a day's file has millions.
        """
        lines = io.BytesIO(content)
        header = lines.readline(10_000).removeprefix(codecs.BOM_UTF8)
        cells = header.decode("latin-1").rstrip("\r\n").replace('"', "").split(",")
        headings = Headings(COLUMNS)
        if not (
            header.isascii()
            and header.endswith(b"\n")
            and len(cells) <= MAX_COLUMNS
            and headings.is_header(Record(1, cells))
            and not (b'"' in content and _AWKWARD_LINE.search(content))
            and not _LONE_RETURN.search(content)
        ):
            return content
        if content.count(b"\n") > MAX_ROWS + 1:
            raise too_many_rows(name)
        places = headings.positions(Record(1, cells), name=name)
        self.columns = {column: array("q") for column in places}
        readers = [(place, self._plain_reader(column)) for column, place in places.items()]
        appends = [column.append for column in self.columns.values()]
        rest, reached = bytearray(header), 1
        for number, line in enumerate(lines, start=2):
            parts = line.rstrip(b"\r\n").replace(b'"', b"").split(b",")
            values = [read(parts[at]) for at, read in readers] if len(parts) == len(cells) else []
            if not values or None in values:
                rest += b"\n" * (number - reached - 1) + line
                reached = number
                continue
            self.numbers.append(number)
            for append, value in zip(appends, values, strict=True):
                append(value)  # type: ignore[arg-type]
            if len(self.numbers) == _ROWS_IN_MEMORY:
                self._set_down()
        return bytes(rest)

    def _plain_reader(self, column: str) -> Callable[[bytes], int | None]:
        def meter(cell: bytes) -> int | None:
            is_plain = _METER.fullmatch(cell)
            return self.names.setdefault(cell.decode(), len(self.names)) if is_plain else None

        def amount(cell: bytes) -> int | None:
            if not cell and column != "kwh":
                return BLANK
            return int(Decimal(cell.decode()).scaleb(PLACES)) if _AMOUNT.fullmatch(cell) else None

        if column == "estimated":
            return {b"": 0, b"no": 0, b"0": 0, b"yes": 1, b"1": 1}.get
        read = {"meter": meter, "start": _instant, "end": _instant}.get(column, amount)
        return lru_cache(_REMEMBERED)(read)


def _instant(cell: bytes) -> int | None:
    if _INSTANT.fullmatch(cell):
        with suppress(ValueError, OverflowError):
            seconds = int(datetime.fromisoformat(cell.decode()).timestamp())
            return seconds if EARLIEST <= seconds < LATEST else None
    return None
