"""The cases of `meterbook quote` that price construction."""

from collections.abc import Callable
from datetime import date
from typing import Any

from billing.rating.quote_cases import ConstructionCase, Extension, parse_construction
from core.errors import Refusal
from core.rulebook.book import Rulebook
from engineering.estimates.lines import presented
from engineering.estimates.rules import MAX_FEET, Span, price_list
from engineering.sharing.quotes import cost_share

_RulebookNamed = Callable[[str], Rulebook]


class _ExtensionCase(ConstructionCase):
    extension: Extension


def quote_construction(given: Any, *, rulebook_named: _RulebookNamed) -> dict[str, Any] | None:
    """The case's total and lines, or its error. None for a case that prices no construction."""
    keys = [key for key in _QUOTERS if isinstance(given, dict) and given.get(key) is not None]
    if not keys:
        return None
    try:
        if len(keys) > 1:
            raise Refusal(f"Give `{keys[0]}` or `{keys[1]}`, each in a case of its own.")
        return _QUOTERS[keys[0]](given, rulebook_named)
    except Refusal as refusal:
        return {"error": str(refusal)}


def _extension(given: dict[str, Any], rulebook_named: _RulebookNamed) -> dict[str, Any]:
    case = parse_construction(_ExtensionCase, given)
    if case.extension.phase not in (1, 3):
        raise Refusal("extension.phase: write 1, or 3 for multi-phase.")
    if not 0 < case.extension.feet <= MAX_FEET:
        raise Refusal(f"extension.feet: give a length above 0, and at most {MAX_FEET:,}.")
    prices = price_list(rulebook_named(case.rulebook), case.prices_on or date.max)
    span = Span(**case.extension.model_dump())
    answer = presented(prices.price(span))
    return answer | {"note": both} if (both := prices.comparison(span)) else answer


# By the key that marks the case.
_QUOTERS: dict[str, Callable[[dict[str, Any], _RulebookNamed], dict[str, Any]]] = {
    "extension": _extension,
    "cost_share": cost_share,
}
