"""JSON as people save it, with every number exact."""

import json
import re
from decimal import Decimal, InvalidOperation
from typing import Any

from core.errors import Refusal

MAX_DEPTH = 20
_MAX_VALUES = 1_500_000

# The next bracket or comma that is not inside a string.
_MARK = re.compile(r'(?:[^"\[\]{},]++|"(?:[^"\\]++|\\.?)*+"?)*+(.?)', re.DOTALL)


class _Repeated(str):
    """Stands in for the value of a key that one JSON object gives twice."""


def read_json(content: bytes, *, name: str, max_bytes: int) -> Any:
    """Pass the part that matters to `refuse_repeats` before using it."""
    if len(content) > max_bytes:
        raise Refusal(f"{name} is over the limit of {max_bytes:,} bytes.")
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        # What Windows editors save as "ANSI".
        text = content.decode("cp1252", errors="replace")
    _refuse_excess(text, name)
    try:
        return json.loads(
            text,
            parse_float=_exact,
            parse_int=_exact,
            parse_constant=str,
            object_pairs_hook=_object,
        )
    except json.JSONDecodeError as error:
        place = f"{name}, line {error.lineno}, column {error.colno}"
        raise Refusal(f"{place}: this is not valid JSON ({error.msg}).") from None


def refuse_repeats(value: Any) -> None:
    if isinstance(value, _Repeated):
        raise Refusal(f"The key `{value}` is given twice.")
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            refuse_repeats(item)


def _refuse_excess(text: str, name: str) -> None:
    """Each value takes about 100 bytes of memory, however short it is in the file."""
    depth = values = 0
    for found in _MARK.finditer(text):
        if (mark := found[1]) in ("]", "}"):
            # A stray one is not valid JSON, and the parser will stop at it and say so.
            if (depth := depth - 1) < 0:
                return
        elif mark:
            depth += mark != ","
            values += 1
            if depth > MAX_DEPTH:
                raise Refusal(f"{name} is nested more than {MAX_DEPTH} levels deep.")
            if values > _MAX_VALUES:
                raise Refusal(f"{name} has more than {_MAX_VALUES:,} values. Split it up.")


def _exact(written: str) -> Decimal | str:
    try:
        return Decimal(written)
    except InvalidOperation:
        return written


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        found[key] = _Repeated(key) if key in found else value
    return found
