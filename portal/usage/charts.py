"""The geometry of a usage chart. Widths are percentages, so its text is never scaled."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from math import ceil

from core.money import grouped

_TOP, _FLOOR, _HEIGHT = 10, 210, 236
_MOST_STEPS = 6
_MOST_LABELS = 7
_NONE = Decimal()


@dataclass(frozen=True, slots=True, kw_only=True)
class Column:
    # Short, for the axis.
    label: str
    name: str
    # None where nothing was recorded, which is not the same as no use.
    kwh: Decimal | None
    # The part of it that fell in peak hours.
    peak: Decimal | None = None
    exported: Decimal | None = None
    last_year: Decimal | None = None
    is_estimated: bool = False
    is_partial: bool = False
    # Where to see it more closely.
    url: str = ""


@dataclass(frozen=True, slots=True)
class _Shape:
    kind: str
    x: str
    width: str
    y: int
    height: int


@dataclass(frozen=True, slots=True)
class _Drawn:
    column: Column
    center: str
    is_labeled: bool
    shapes: list[_Shape]


@dataclass(frozen=True)
class UsageChart:
    title: str
    columns: Sequence[Column]
    height = _HEIGHT

    @cached_property
    def totals(self) -> dict[str, Decimal | None]:
        names = ("kwh", "peak", "exported", "last_year")
        known = {n: [v for c in self.columns if (v := getattr(c, n)) is not None] for n in names}
        return {name: sum(values, _NONE) if values else None for name, values in known.items()}

    @property
    def highest(self) -> Column | None:
        used = (column for column in self.columns if column.kwh)
        return max(used, key=lambda column: column.kwh or _NONE, default=None)

    @property
    def change(self) -> Decimal | None:
        """As a share of last year's use, over the whole columns that have both."""
        both = [c for c in self.columns if None not in (c.kwh, c.last_year) and not c.is_partial]
        earlier = sum((column.last_year or _NONE for column in both), _NONE)
        now = sum((column.kwh or _NONE for column in both), _NONE)
        return round(now / earlier - 1, 2) if earlier > 0 else None

    @property
    def has_estimates(self) -> bool:
        return any(column.is_estimated for column in self.columns)

    @property
    def ticks(self) -> list[tuple[str, int, bool]]:
        """Each one's label and place, and whether it is zero."""
        return [(_short(abs(value)), self._y(value), not value) for value in self._scale]

    @property
    def drawn(self) -> list[_Drawn]:
        slot = 100 / max(len(self.columns), 1)
        every = next(n for n in (1, 2, 6, 12, 24, 72, 288) if len(self.columns) <= n * _MOST_LABELS)
        return [
            _Drawn(column, f"{slot * (at + 0.5):.2f}", at % every == 0, self._shapes(at, slot))
            for at, column in enumerate(self.columns)
        ]

    def _shapes(self, at: int, slot: float) -> list[_Shape]:
        column, shapes = self.columns[at], []
        kwh = max(column.kwh or _NONE, _NONE)
        off_peak = kwh - min(column.peak or _NONE, kwh)
        spans = (
            ("marked" if column.is_estimated else "current", _NONE, off_peak),
            ("peak", off_peak, kwh),
            ("export", -(column.exported or _NONE), _NONE),
        )
        for kind, low, high in spans:
            if high > low:
                x, length = f"{slot * (at + 0.16):.2f}", max(1, self._y(low) - self._y(high))
                shapes.append(_Shape(kind, x, f"{slot * 0.68:.2f}", self._y(high), length))
        if column.last_year is not None:
            x, y = f"{slot * (at + 0.05):.2f}", self._y(max(column.last_year, _NONE)) - 2
            shapes.append(_Shape("last-year", x, f"{slot * 0.9:.2f}", y, 4))
        return shapes

    @cached_property
    def _scale(self) -> list[Decimal]:
        """Round figures from below the deepest bar to above the tallest."""
        values = (value for c in self.columns for value in (c.kwh, c.last_year) if value)
        up = max([*values, Decimal("0.1")])
        down = max((column.exported or _NONE for column in self.columns), default=_NONE)
        power = Decimal(1).scaleb((up + down).adjusted() - 1)
        steps = (power * n for n in (2, 5, 10, 20, 50))
        step = next(s for s in steps if ceil(up / s) + ceil(down / s) <= _MOST_STEPS)
        return [step * n for n in range(-ceil(down / step), ceil(up / step) + 1)]

    def _y(self, value: Decimal) -> int:
        low, high = self._scale[0], self._scale[-1]
        return _FLOOR - int((value - low) / (high - low) * (_FLOOR - _TOP))


def _short(value: Decimal) -> str:
    return f"{grouped(value / 1000)}k" if value >= 10_000 else grouped(value)
