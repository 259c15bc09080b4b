"""Telling a file's format from its content, and finding where its table begins."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from core.archives import Archive, is_zip
from core.errors import Refusal
from core.tables import delimited
from core.tables.cells import Record, quoted
from core.tables.decoding import decode
from core.tables.headers import Headings, listed
from core.tables.limits import HEADER_WITHIN_ROWS
from core.tables.workbook import Workbook, is_workbook

_SAVE_AS = "Save it as CSV or as an .xlsx workbook."
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or a workbook with a password",
    b"%PDF-": "a PDF, not a table",
    b"\x89PNG": "a picture, not a table",
    b"\xff\xd8\xff": "a picture, not a table",
    b"\x1f\x8b": "compressed with gzip",
    b"{\\rtf": "a word processor's document, not a table",
}


@dataclass(frozen=True, slots=True)
class Source:
    header: Record
    above: list[Record]
    below: Iterator[Record]
    has_rows: bool
    delimiter: str  # empty for a workbook


def locate(content: bytes, headings: Headings, *, name: str, notes: list[str]) -> Source:
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise Refusal(f"{name} is {kind}. {_SAVE_AS}")
    if is_zip(content):
        return _in_workbook(Archive(content, name=name), headings, name, notes)
    return _in_text(content, headings, name, notes)


def _in_text(content: bytes, headings: Headings, name: str, notes: list[str]) -> Source:
    text, encoding_notes = decode(content, name=name)
    notes += encoding_notes
    lines, delimiters = delimited.lines_of(text, name=name)
    seen: list[Record] = []
    sources = [
        source
        for delimiter in delimiters
        if (
            source := _find(
                delimited.records(lines, delimiter, name=name), headings, seen, delimiter
            )
        )
    ]
    if sources:
        # Punctuation in headings is ignored, so the wrong delimiter can match one by accident.
        return max(sources, key=lambda source: len(headings.known(source.header)))
    if text[:200].lstrip().startswith("<"):
        raise Refusal(f"{name} is XML or a web page, not a table. {_SAVE_AS}")
    if "\x00" in text[:2000]:
        raise Refusal(f"{name} is not a table. {_SAVE_AS}")
    raise headings.refusal(seen, name=name)


def _in_workbook(archive: Archive, headings: Headings, name: str, notes: list[str]) -> Source:
    if not is_workbook(archive):
        raise Refusal(
            f"{name} is a zip file or a document, not an .xlsx workbook. Unzip it, or save the "
            "table as CSV or .xlsx."
        )
    workbook = Workbook(archive, name=name)
    seen: list[Record] = []
    found = {
        sheet: source
        for sheet in workbook.sheets
        if not sheet.hidden and (source := _find(workbook.records(sheet), headings, seen, ""))
    }
    if not found:
        raise headings.refusal(seen, name=name)
    filled = [sheet for sheet, source in found.items() if source.has_rows]
    if len(filled) > 1:
        raise Refusal(
            f"{name} has these columns on more than one sheet: "
            f"{listed([quoted(sheet.title) for sheet in filled])}. "
            "Put the rows on one sheet, or save each sheet as its own file."
        )
    chosen = (filled or list(found))[0]
    if others := [quoted(sheet.title) for sheet in workbook.sheets if sheet != chosen]:
        notes.append(f"The sheet {quoted(chosen.title)} was read, and not {listed(others)}.")
    return found[chosen]


def _find(
    records: Iterator[Record], headings: Headings, seen: list[Record], delimiter: str
) -> Source | None:
    """The table under the first row that names every required column."""
    above: list[Record] = []
    for record in islice(records, HEADER_WITHIN_ROWS):
        if headings.is_header(record):
            first = list(islice(records, 1))
            return Source(record, above, chain(first, records), bool(first), delimiter)
        above.append(record)
    if above:
        seen.append(max(above, key=lambda record: len(headings.known(record))))
    return None
