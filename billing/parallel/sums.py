"""An account's services as one bill."""

from collections.abc import Callable
from typing import TypeVar

from billing.parallel.rules import Side

_T = TypeVar("_T")


def added(one: Side, other: Side) -> Side:
    return Side(
        amount=one.amount + other.amount,
        kwh=_either(one.kwh, other.kwh, lambda a, b: a + b),
        kw=_either(one.kw, other.kw, max),
        start_date=_either(one.start_date, other.start_date, min),
        end_date=_either(one.end_date, other.end_date, max),
        tax=_either(one.tax, other.tax, lambda a, b: a + b),
        rates=tuple(sorted({*one.rates, *other.rates})),
        lines=one.lines + other.lines,
    )


def _either(one: _T | None, other: _T | None, joined: Callable[[_T, _T], _T]) -> _T | None:
    if one is None or other is None:
        return other if one is None else one
    return joined(one, other)
