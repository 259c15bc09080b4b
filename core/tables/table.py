"""A file's rows under known column names."""

import marshal
import re
import zlib
from collections.abc import Iterator, Sequence

from core.errors import Refusal
from core.tables.cells import Record, quoted, tidy
from core.tables.conventions import SEPARATOR, decide
from core.tables.headers import Column, Headings, listed
from core.tables.limits import MAX_BYTES, too_large
from core.tables.rows import Row
from core.tables.sources import Source, locate

_SPLIT_NUMBER = re.compile(r"(?:^|,)[-($ ]*\d{1,3},\d{3}(?:\.\d+)?\)?(?:,|$)")
_TOTALS = re.compile(r"(?:grand |sub-?)?totals?:?[-\d\s.,$()%\ufdd0]*", re.IGNORECASE)
_ROWS_IN_A_BLOCK = 5000
_QUOTE_IT = "If a value has a comma in it, put the value in quotation marks."


def read_table(content: bytes, *, name: str, columns: Sequence[Column]) -> "Table":
    """Read CSV, TSV or xlsx. A problem with the whole file raises Refusal here, before any row."""
    if len(content) > MAX_BYTES:
        raise too_large(name, MAX_BYTES)
    headings = Headings(columns)
    notes: list[str] = []
    source = locate(content, headings, name=name, notes=notes)
    return Table(source, headings, name=name, notes=notes)


class _KeptRows:
    """Each row's number and joined cells, compressed by the block, since a file has millions."""

    def __init__(self) -> None:
        self._blocks: list[bytes] = []
        self._latest: list[tuple[int, str]] = []

    def append(self, row: tuple[int, str]) -> None:
        self._latest.append(row)
        if len(self._latest) == _ROWS_IN_A_BLOCK:
            self._blocks.append(zlib.compress(marshal.dumps(self._latest), 1))
            self._latest = []

    def __iter__(self) -> Iterator[tuple[int, str]]:
        for block in self._blocks:
            yield from marshal.loads(zlib.decompress(block))
        yield from self._latest


class Table:
    def __init__(self, source: Source, headings: Headings, *, name: str, notes: list[str]) -> None:
        header = source.header
        if header.problem:
            raise Refusal(f"Row {header.number} of {name} cannot be read. {header.problem}")
        places = headings.positions(header, name=name)
        titles = [tidy(cell) for cell in header.cells]
        self.columns = frozenset(places)
        self.ignored_columns = [
            title for place, title in enumerate(titles) if title and place not in places.values()
        ]
        self.notes = notes
        self._name = name
        self._positions = {column: position for position, column in enumerate(places)}
        self._rows = _KeptRows()
        self._problems: dict[int, str] = {}
        if source.above:
            self._note("Skipped {} above the header.", [record.number for record in source.above])
        if self.ignored_columns:
            ignored = listed([quoted(title) for title in self.ignored_columns])
            notes.append(f"Columns that are not used: {ignored}.")
        self._load(source, headings, titles, list(places.values()))
        sound = (row for row in self._rows if row[0] not in self._problems)
        self._conventions = decide(sound, delimiter=source.delimiter)
        notes += self._conventions.notes

    def rows(self) -> Iterator[Row]:
        for number, joined in self._rows:
            yield Row(
                number,
                joined.split(SEPARATOR),
                problem=self._problems.get(number, ""),
                positions=self._positions,
                conventions=self._conventions,
            )

    def _load(
        self, source: Source, headings: Headings, titles: list[str], places: list[int]
    ) -> None:
        width = max(place for place, title in enumerate(titles) if title) + 1
        untitled = [place for place in range(width) if not titles[place]]
        needed = [places[self._positions[column]] for column in headings.required]
        repeats, totals, short, stray, split = [], [], [], [], []
        some_rows_fit = False
        for record in source.below:
            number, cells, problem = record
            is_short = len(cells) < width
            if is_short:
                cells += [""] * (width - len(cells))
            text = tidy("".join(cells))
            if not text or text == "```":
                continue
            if _TOTALS.fullmatch(text) and not all(_is_figure(cells[place]) for place in needed):
                totals.append(number)
                continue
            if self._repeats_header(record, source.header, headings, places):
                repeats.append(number)
                continue
            if len(cells) > width and (extra := next(filter(tidy, cells[width:]), "")):
                problem = problem or (
                    f"The row has more cells than the header has columns: {quoted(tidy(extra))} "
                    f"is under no heading. {_QUOTE_IT if source.delimiter == ',' else ''}".strip()
                )
            elif len(cells) <= len(titles):
                some_rows_fit = True
            elif source.delimiter == "," and _SPLIT_NUMBER.search(",".join(cells)):
                split.append(number)
            if untitled and any(tidy(cells[place]) for place in untitled):
                stray.append(number)
            if problem:
                self._problems[number] = problem
            elif is_short and source.delimiter:
                short.append(number)
            self._rows.append((number, _joined([cells[place] for place in places])))
        # An unquoted 19,966 pushes only a blank off the end when the last column is empty.
        for number in split if some_rows_fit else ():
            self._problems.setdefault(
                number, f"The row has more cells than the header has columns. {_QUOTE_IT}"
            )
        self._note("Skipped the repeated header in {}.", repeats)
        self._note("Skipped the totals in {}.", totals)
        self._note("Cells missing from the end of {} were taken as blank.", short)
        self._note("Values in a column with no heading were not used, in {}.", stray)

    def _repeats_header(
        self, record: Record, header: Record, headings: Headings, places: list[int]
    ) -> bool:
        # One cell is tried first, since this runs on every row.
        if not headings.column(record.cells[places[0]]) or not headings.is_header(record):
            return False
        if headings.positions(record, name=self._name) != headings.positions(
            header, name=self._name
        ):
            raise Refusal(
                f"Row {record.number} of {self._name} starts a second table with different "
                "columns. Save each table as its own file."
            )
        return True

    def _note(self, sentence: str, numbers: list[int]) -> None:
        if numbers:
            rows = listed(list(map(str, numbers)), most=5)
            self.notes.append(sentence.format(f"row{'s' if len(numbers) > 1 else ''} {rows}"))


def _is_figure(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _joined(cells: list[str]) -> str:
    joined = SEPARATOR.join(cells)
    if joined.count(SEPARATOR) == len(cells) - 1:
        return joined
    # Swapping one control character for another leaves the cell just as unreadable.
    return SEPARATOR.join(cell.replace(SEPARATOR, "\x00") for cell in cells)
