"""Reading an xlsx workbook's cells.

This streams the XML because the answer depends on things that value-only readers drop: a
number's format (00000, percent), and error cells, which must not pass for blanks. It also keeps
one far-off cell from costing a full grid of memory.
"""

import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache

from core.archives import Archive
from core.errors import Refusal
from core.safe_xml import XmlReader
from core.tables.cells import STORED_DATE, STORED_NUMBER, UNCALCULATED, Record
from core.tables.limits import (
    MAX_BYTES,
    MAX_COLUMNS,
    MAX_LINE_LENGTH,
    MAX_ROWS,
    MAX_SHEETS,
    too_large,
    too_many_columns,
    too_many_rows,
)

# ECMA-376 part 1, 18.8.30: formats that a workbook may use without spelling them out.
_BUILT_IN_FORMATS = {
    **dict.fromkeys(("9", "10"), "0%"),
    **dict.fromkeys(map(str, (*range(14, 18), 22, *range(27, 32), 36, *range(50, 59))), "ymd"),
    **dict.fromkeys(map(str, (*range(18, 22), 45, 46, 47)), "h:mm"),
}
_FORMAT_DECORATION = re.compile(r'"[^"]*"|\[[^\]\[]*\]|[\\_*].')
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_MAX_LISTED = 200_000
_MAX_STRINGS = 10_000_000


@dataclass(frozen=True, slots=True)
class Sheet:
    title: str
    part: str
    hidden: bool


def is_workbook(archive: Archive) -> bool:
    return "xl/workbook.xml" in archive.names


class Workbook:
    def __init__(self, archive: Archive, *, name: str) -> None:
        self._archive, self.name = archive, name
        parts: dict[str, str] = {}
        kinds: dict[str, str] = {}
        for _, tag, link in self._outline("xl/_rels/workbook.xml.rels"):
            if tag == "Relationship":
                part = posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
                parts[link.get("Id", "")] = kinds[posixpath.basename(link.get("Type", ""))] = part
        self.sheets: list[Sheet] = []
        self._epoch = datetime.fromisoformat("1899-12-30")
        for _, tag, values in self._outline("xl/workbook.xml"):
            if tag == "workbookPr" and values.get("date1904") in ("1", "true"):
                self._epoch = datetime.fromisoformat("1904-01-01")
            elif tag == "sheet":
                hidden = values.get("state", "visible") != "visible"
                part = parts.get(values.get("id", ""), "")
                self.sheets.append(Sheet(values.get("name", ""), part, hidden))
        if len(self.sheets) > MAX_SHEETS:
            raise Refusal(f"{name} has more than {MAX_SHEETS} sheets, which is the limit.")
        if len({sheet.part for sheet in self.sheets}) < len(self.sheets):
            raise Refusal(f"{name} is damaged: its sheets cannot be told apart. Save it again.")
        self._formats = self._read_formats(kinds["styles"]) if "styles" in kinds else {}
        strings = _Strings(name=name)
        if "sharedStrings" in kinds:
            strings.read(archive.chunks(kinds["sharedStrings"]))
        self._strings = strings.found

    def records(self, sheet: Sheet) -> Iterator[Record]:
        reader = _Cells(self)
        for chunk in self._archive.chunks(sheet.part):
            reader.feed(chunk)
            yield from reader.take()
        reader.feed(None)
        yield from reader.take()

    def cell_text(self, kind: str, style: str, value: str) -> str:
        if kind == "n":
            return self._number(float(value), self._formats.get(style, ""))
        if kind == "s":
            return self._strings[abs(int(value))]
        if kind == "b":
            return "TRUE" if value in ("1", "true") else "FALSE"
        return STORED_DATE + value if kind == "d" else _unescaped(value)

    def _number(self, value: float, code: str) -> str:
        kind = _format_kind(code)
        if kind == "date" and 1 <= value < 2_900_000:
            moment = self._epoch + timedelta(seconds=round(value * 86400))
            return STORED_DATE + moment.isoformat(" ").removesuffix(" 00:00:00")
        # A spreadsheet keeps 15 digits; any beyond are noise from binary fractions.
        digits = f"{value:.15g}"
        if kind == "percent":
            return f"{STORED_NUMBER}{value * 100:.15g}%"
        if kind == "padded" and digits.isdigit():
            return STORED_NUMBER + _padded(digits, code)
        if "e-" in digits:
            digits = f"{Decimal(digits):f}"
        return STORED_NUMBER + digits

    def _read_formats(self, part: str) -> dict[str, str]:
        codes = dict(_BUILT_IN_FORMATS)
        styles = []
        for parent, tag, values in self._outline(part):
            if (parent, tag) == ("numFmts", "numFmt"):
                codes[values.get("numFmtId", "")] = values.get("formatCode", "")[:255]
            elif (parent, tag) == ("cellXfs", "xf"):
                styles.append(values.get("numFmtId", ""))
        return {str(index): codes.get(style, "") for index, style in enumerate(styles)}

    def _outline(self, part: str) -> list[tuple[str, str, dict[str, str]]]:
        reader = _Outline(name=self.name)
        reader.read(self._archive.chunks(part))
        return reader.found


class _Outline(XmlReader):
    """The parent, name and attributes of the few elements that describe a workbook."""

    def __init__(self, *, name: str) -> None:
        super().__init__(name=name)
        self.found: list[tuple[str, str, dict[str, str]]] = []

    def opened(self, tag: str, attributes: Mapping[str, str]) -> None:
        tag = _local(tag)
        if self.path and tag in ("Relationship", "workbookPr", "sheet", "numFmt", "xf"):
            values = {_local(key): value for key, value in attributes.items()}
            self.found.append((_local(self.path[-1]), tag, values))
            if len(self.found) > _MAX_LISTED:
                raise Refusal(f"{self.name} has more than {_MAX_LISTED:,} styles or parts.")


class _Strings(XmlReader):
    def __init__(self, *, name: str) -> None:
        super().__init__(name=name)
        self.found: list[str] = []
        self._runs: list[str] = []
        self._size = 0

    def closed(self, tag: str, text: str) -> None:
        tag = _local(tag)
        if tag == "t" and not _is_phonetic(self.path):
            self._runs.append(text)
            self._size += len(text)
            if self._size > MAX_BYTES:
                raise too_large(f"The text in {self.name}", MAX_BYTES)
        elif tag == "si":
            self.found.append(_unescaped("".join(self._runs)))
            self._runs.clear()
            if len(self.found) > _MAX_STRINGS:
                raise Refusal(f"{self.name} has more than {_MAX_STRINGS:,} different texts.")


class _Cells(XmlReader):
    def __init__(self, workbook: Workbook) -> None:
        super().__init__(name=workbook.name)
        self._workbook = workbook
        self._ready: list[Record] = []
        self._cells: list[str] = []
        self._cell: Mapping[str, str] = {}
        self._value = ""
        self._is_formula = False
        self._row = self._rows_seen = self._column = self._size = 0

    def take(self) -> list[Record]:
        ready, self._ready = self._ready, []
        return ready

    def opened(self, tag: str, attributes: Mapping[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            self._cell, self._value, self._is_formula = attributes or {}, "", False
        elif tag == "row":
            stated = attributes.get("r", "") if attributes else ""
            self._row = int(stated[:10]) if stated.isdecimal() else self._row + 1
            self._rows_seen += 1
            if max(self._row, self._rows_seen) > MAX_ROWS:
                raise too_many_rows(self.name)
            self._cells, self._column = [], 0

    def closed(self, tag: str, text: str) -> None:
        tag = _local(tag)
        if tag == "c":
            self._place_cell()
        elif tag == "v" or (tag == "t" and not _is_phonetic(self.path)):
            self._value += text
            if len(self._value) > MAX_LINE_LENGTH:
                raise self._damaged()
        elif tag == "f":
            self._is_formula = True
        elif tag == "row" and (length := len("".join(self._cells).strip())):
            # One shared text can be repeated in every cell, so the zip's size proves nothing.
            self._size += length + len(self._cells)
            if self._size > MAX_BYTES:
                raise too_large(f"The text in {self.name}", MAX_BYTES)
            self._ready.append(Record(self._row, self._cells))

    def _place_cell(self) -> None:
        cell, cells = self._cell, self._cells
        letters = cell.get("r", "").rstrip("0123456789")
        self._column = _column_number(letters[:4]) if letters else self._column + 1
        kind = cell.get("t", "n")
        if not self._value and not (self._is_formula and kind != "str"):
            return
        if self._column > MAX_COLUMNS:
            raise too_many_columns(self.name, self._row)
        try:
            if self._column <= len(cells):
                raise ValueError("The cell is out of order.")
            text = UNCALCULATED
            if self._value:
                text = self._workbook.cell_text(kind, cell.get("s", "0"), self._value)
            if len(text) > MAX_LINE_LENGTH:
                raise ValueError("No spreadsheet allows so long a cell.")
        except (ValueError, IndexError):
            raise self._damaged() from None
        if self._column > len(cells) + 1:
            cells.extend([""] * (self._column - len(cells) - 1))
        cells.append(text)

    def _damaged(self) -> Refusal:
        return Refusal(f"{self.name} is damaged at row {self._row}. Save it again.")


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    # Strict and transitional workbooks use the same names in different namespaces.
    return tag.rpartition("}")[2]


def _is_phonetic(path: list[str]) -> bool:
    return bool(path) and path[-1].endswith("}rPh")


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


@lru_cache(maxsize=1024)
def _format_kind(code: str) -> str:
    bare = _FORMAT_DECORATION.sub("", code).lower().split(";")[0]
    if re.fullmatch(r"0[0-]*0", bare) and re.fullmatch(r'[0\\"-]+', code.split(";")[0]):
        return "padded"
    if "%" in bare:
        return "percent"
    return "date" if re.search("[dy]|mmm", bare) else "number"


def _padded(digits: str, code: str) -> str:
    """A whole number as a format such as 00000 or 00000-0000 shows it."""
    groups = re.sub(r'[\\"]', "", code.split(";")[0]).split("-")
    digits = digits.zfill(sum(map(len, groups)))
    shown: list[str] = []
    for group in reversed(groups[1:]):
        cut = len(digits) - len(group)
        digits, shown = digits[:cut], [digits[cut:], *shown]
    return "-".join([digits, *shown])


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
