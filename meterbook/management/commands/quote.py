from argparse import ArgumentParser
from collections.abc import Callable, Hashable
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from billing.metering.intervals.files import read_series
from billing.rating import urdb
from billing.rating.quote_cases import MAX_BYTES, read_cases
from billing.rating.quotes import quote
from core.errors import Refusal
from core.rulebook.loading import load, locate
from core.tables import read_file
from engineering.quotes import quote_construction
from meterbook.management.base import MeterbookCommand, Report, as_json
from meterbook.wiring import RULEBOOK_SECTIONS

_T = TypeVar("_T")


class Command(MeterbookCommand):
    help = "Price the cases in a JSON file and print their lines as JSON."
    needs_installation = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("file", type=Path, help="a JSON list of cases")

    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **{**options, "json": True})

    def run(self, **options: Any) -> Report:
        file: Path = options["file"]
        try:
            with file.open("rb") as stream:
                cases = read_cases(stream.read(MAX_BYTES + 1), name=file.name)
        except OSError as error:
            raise Refusal(f"Cannot read {file}: {error.strerror}.") from None
        rulebook_named = _read_once(
            lambda name: load(locate(name, relative_to=file.parent), RULEBOOK_SECTIONS)
        )
        series_at = _read_once(
            lambda path, zone: read_series(_regular_file(file.parent / path), zone=zone)
        )
        record_at = _read_once(lambda path: _record(file.parent / path))
        answers = [
            quote_construction(case, rulebook_named=rulebook_named)
            or quote(case, rulebook_named=rulebook_named, series_at=series_at, record_at=record_at)
            for case in cases
        ]
        return Report(answers, as_json(answers))


def _record(path: Path) -> urdb.ImportedRate:
    content = read_file(_regular_file(path, "OpenEI record"), limit=urdb.MAX_BYTES)
    return urdb.read_record(content, name=path.name, effective=date.min)


def _regular_file(path: Path, kind: str = "interval file") -> Path:
    if not path.is_file():
        raise Refusal(f"There is no {kind} at {path}.")
    return path


def _read_once(read: Callable[..., _T]) -> Callable[..., _T]:
    """Many cases share one rulebook or interval file, whether it is sound or refused."""

    @lru_cache(maxsize=16)
    def outcome(name: str, *settings: Hashable) -> _T | Refusal:
        try:
            return read(name, *settings)
        except Refusal as refusal:
            return refusal
        except OSError as error:
            return Refusal(f"Cannot read {name}: {error.strerror}.")

    def remembered(name: str, *settings: Hashable) -> _T:
        if isinstance(result := outcome(name, *settings), Refusal):
            raise Refusal(str(result))
        return result

    return remembered
