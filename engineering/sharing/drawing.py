"""Where everything goes in the picture of a line. Widths are percents, so text keeps its size."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from core.money import dollars, grouped, rounded, to_cents
from engineering.sharing import rules

_MARGIN, _WIDTH = 6, 88
# Percents of the width that a label needs on a phone.
_MARKER_ROOM, _CAPTION_ROOM = 18, 24
_LANE, _MOST_LANES, _BAR_ROW = 46, 4, 40


@dataclass(frozen=True, slots=True)
class Figure:
    """A party as the picture needs it. One with no `bears` has not joined yet."""

    letter: str
    name: str
    feet: int
    bears: Decimal | None


@dataclass(frozen=True, slots=True)
class Marker:
    figure: Figure
    x: str
    y: int


@dataclass(frozen=True, slots=True)
class Wire:
    start: str
    middle: str
    end: str
    thickness: int
    caption: str


@dataclass(frozen=True, slots=True)
class Bar:
    figure: Figure
    y: int
    width: str


@dataclass(frozen=True, slots=True)
class Drawing:
    description: str
    height: int
    wire_y: int
    wires: list[Wire]
    markers: list[Marker]
    bars: list[Bar]


def draw(cost: Decimal, figures: Sequence[Figure]) -> Drawing:
    """The first figure is the line's owner, at its far end."""
    feet = figures[0].feet
    joined = [figure for figure in figures if figure.bears is not None]
    stretches = rules.stretches(cost, Decimal(feet), [Decimal(f.feet) for f in joined[1:]])
    lanes = _lanes(figures, feet)
    wire_y = _LANE * (max(lane for _, lane in lanes) + 1) + 28
    wires = [
        Wire(
            _x(each.start, feet),
            _x((each.start + each.end) / 2, feet),
            _x(each.end, feet),
            min(3 * each.served, 15),
            f"{dollars(to_cents(each.cost))} ÷ {each.served}"
            if (each.end - each.start) * _WIDTH >= _CAPTION_ROOM * feet
            else "",
        )
        for each in stretches
    ]
    bars = [
        Bar(figure, wire_y + 64 + _BAR_ROW * row, _percent(_WIDTH * _part(figure.bears, cost)))
        for row, figure in enumerate(joined)
    ]
    return Drawing(
        description=_described(cost, figures),
        height=bars[-1].y + 24,
        wire_y=wire_y,
        wires=wires,
        markers=[Marker(f, _x(f.feet, feet), wire_y - 34 - _LANE * lane) for f, lane in lanes],
        bars=bars,
    )


def _lanes(figures: Sequence[Figure], feet: int) -> list[tuple[Figure, int]]:
    """Markers that would touch go higher. The highest come first, to be drawn underneath."""
    last: dict[int, int] = {}
    placed = []
    for figure in sorted(figures, key=lambda each: each.feet):
        lanes = range(_MOST_LANES)
        free = (
            lane
            for lane in lanes
            if lane not in last or (figure.feet - last[lane]) * _WIDTH >= _MARKER_ROOM * feet
        )
        lane = next(free, min(lanes, key=lambda each: last.get(each, 0)))
        last[lane] = figure.feet
        placed.append((figure, lane))
    return sorted(placed, key=lambda pair: -pair[1])


def _described(cost: Decimal, figures: Sequence[Figure]) -> str:
    sentences = [f"A line of {grouped(figures[0].feet)} feet that cost {dollars(cost)}."]
    for each in figures:
        bears = "has not joined yet" if each.bears is None else f"bears {dollars(each.bears)}"
        sentences.append(f"{each.name} is at {grouped(each.feet)} feet and {bears}.")
    return " ".join(sentences)


def _part(amount: Decimal | None, whole: Decimal) -> Fraction:
    return Fraction(max(amount or 0, 0)) / Fraction(whole) if whole else Fraction(0)


def _x(at: Decimal | int, feet: int) -> str:
    return _percent(_MARGIN + _WIDTH * Fraction(at) / feet)


def _percent(value: Fraction) -> str:
    return f"{rounded(value, 2)}%"
