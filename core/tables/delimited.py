"""Splitting text into rows and cells."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from core.errors import Refusal
from core.tables.cells import Record
from core.tables.limits import (
    MAX_COLUMNS,
    MAX_LINE_LENGTH,
    MAX_ROWS,
    too_many_columns,
    too_many_rows,
)

_DELIMITERS = ",\t;|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_MAX_LINES_IN_A_ROW = 50
_BLOCK = 1 << 16
_UNCLOSED = "A quotation mark is opened and never closed. Remove it, or add the closing one."


@dataclass(frozen=True, slots=True)
class _Lines:
    """A text's lines, split a block at a time: a list of them all is twice the text's size."""

    text: str
    start: int = 0

    def __iter__(self) -> Iterator[str]:
        start = self.start
        while (end := self.text.find("\n", start + _BLOCK)) >= 0:
            yield from self.text[start:end].split("\n")
            start = end + 1
        yield from self.text[start:].split("\n")


def split_lines(text: str, *, name: str) -> tuple[list[str], str]:
    lines, delimiters = lines_of(text, name=name)
    return list(lines), delimiters


def lines_of(text: str, *, name: str) -> tuple[Iterable[str], str]:
    """The lines, which can be read more than once, and the delimiters that they might use."""
    # Old DOS programs end a file with Ctrl-Z, and some pad it with zeros.
    text = text.rstrip("\x1a\x00")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_ROWS + 1:
        raise too_many_rows(name)
    lines = _Lines(text)
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise Refusal(
            f"{name} is not a table: it has a line of more than {MAX_LINE_LENGTH:,} characters."
        )
    first = next(iter(lines))
    if (declared := _SEP_LINE.fullmatch(first)) and declared[1] != '"':
        # Spreadsheets hide this line, so it has no row number.
        return _Lines(text, len(first) + 1), declared[1]
    return lines, _DELIMITERS


def records(lines: Iterable[str], delimiter: str, *, name: str) -> Iterator[Record]:
    number = width = 0
    remaining = iter(lines)
    window = deque(islice(remaining, _MAX_LINES_IN_A_ROW))
    while window:
        number += 1
        line, used, problem = window[0], 1, ""
        if '"' not in line:
            cells = line.split(delimiter)
        elif found := _quoted_row(window, delimiter, width):
            cells, used = found
        else:
            # Only this line is given up, so the rows after it are still read.
            cells, problem = line.split(delimiter), _UNCLOSED
        for _ in range(used):
            window.popleft()
        window += islice(remaining, used)
        if len(cells) > MAX_COLUMNS:
            if "".join(cells[MAX_COLUMNS:]).strip():
                raise too_many_columns(name, number)
            del cells[MAX_COLUMNS:]
        if "".join(cells).strip():
            width = width if problem else len(cells)
            yield Record(number, cells, problem)


def _quoted_row(lines: deque[str], delimiter: str, width: int) -> tuple[list[str], int] | None:
    """A row's cells and how many lines it takes, or None if a quote is left open."""
    line = lines[0]
    # A quote left open pulls in the empty second line, which gives it away.
    alone = csv.reader((line, ""), delimiter=delimiter, skipinitialspace=True)
    cells = next(alone)
    if alone.line_num == 1:
        return cells, 1
    window = list(lines)
    reader = csv.reader(
        (text + "\n" for text in window), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        cells = next(reader)
    except csv.Error:
        return None
    # Two stray quotes can pair up around whole rows. A real cell's lines do not look like rows.
    full_lines = sum(text.count(delimiter) >= width - 1 for text in window[: reader.line_num])
    if width > 1 and full_lines > 1 and any("\n" in c and delimiter in c for c in cells):
        return None
    return cells, reader.line_num
