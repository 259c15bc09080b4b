"""Why two systems' bills for one account probably differ."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from core.money import ZERO, dollars, grouped, plain, rounded
from core.periods import spoken

_CENT = Decimal("0.01")
# Two roundings, one in each system.
_SLACK = Decimal("0.011")
_MOST_ROUNDING_CENTS = 5
_FEWEST_ALIKE, _SAMPLE, _GUESSES, _MOST_PATTERNS = 3, 1000, 5, 20
# In a large sample, a few accounts agree by chance.
_ONE_IN = 50


class Cause(StrEnum):
    MATCH = "match"
    ONLY_THEIRS = "only_theirs"
    ONLY_OURS = "only_ours"
    HELD = "held"
    RATE = "rate"
    DAYS = "days"
    USE = "use"
    DEMAND = "demand"
    LINE = "line"
    TAX = "tax"
    ROUNDING = "rounding"
    AMOUNT = "amount"
    PERCENT = "percent"
    PER_KWH = "per_kwh"
    UNEXPLAINED = "unexplained"

    @property
    def label(self) -> str:
        return _WORDS[self][0]

    @property
    def advice(self) -> str:
        return _WORDS[self][1]


_WORDS = {
    Cause.MATCH: ("Match to the cent", "Nothing to do."),
    Cause.ONLY_THEIRS: ("Only the old system bills it", "Check the account and its start date."),
    Cause.ONLY_OURS: ("Only Meterbook bills it", "Check the file, and whether service has ended."),
    Cause.HELD: ("Meterbook would hold the bill", "Load the read or enter the missing value."),
    Cause.RATE: ("Different rate", "Check the rate in the account's terms."),
    Cause.DAYS: ("Different days", "Check the start date and the date of the read."),
    Cause.USE: ("Different use", "Check the reads and the meter's multiplier."),
    Cause.DEMAND: ("Different demand", "Check the kW read and the meter's multiplier."),
    Cause.LINE: ("One of our lines", "Check whether these accounts should have that line."),
    Cause.TAX: ("Different tax", "Check the location's jurisdictions and the exemptions."),
    Cause.ROUNDING: ("Rounding", "Meterbook rounds each line to the cent, and then adds them."),
    Cause.AMOUNT: ("A constant amount", "Look for a monthly charge that is missing or different."),
    Cause.PERCENT: ("A constant percent", "Look for a tax, franchise fee or discount."),
    Cause.PER_KWH: ("A constant price a kWh", "Look for a rider, or another energy price."),
    Cause.UNEXPLAINED: ("No cause found", "Compare our working with the old bill, line by line."),
}


class Charge(NamedTuple):
    kind: str
    label: str
    amount: Decimal
    working: str


@dataclass(frozen=True, slots=True)
class Side:
    """One system's charges to one account for a month. None is what that system does not say."""

    amount: Decimal
    kwh: Decimal | None = None
    kw: Decimal | None = None
    start_date: date | None = None
    end_date: date | None = None
    tax: Decimal | None = None
    rates: tuple[str, ...] = ()
    lines: tuple[Charge, ...] = ()


class Verdict(NamedTuple):
    cause: Cause
    why: str = ""
    # Divides a cause: which line, or which constant.
    group: str = ""


class Gap(NamedTuple):
    id: int
    # The old system's charges less ours.
    extra: Decimal
    ours: Decimal
    kwh: Decimal | None


def judge(theirs: Side, ours: Side) -> Verdict:
    """What one account can show. `patterns` then looks across those that are unexplained."""
    if not (difference := ours.amount - theirs.amount):
        return Verdict(Cause.MATCH)
    if theirs.rates and set(theirs.rates) != set(ours.rates):
        old, new = (", ".join(side.rates) for side in (theirs, ours))
        return Verdict(Cause.RATE, f"The old system used {old}, and Meterbook {new}.")
    days = _other_days(theirs, ours)
    if use := _other_figure(theirs.kwh, ours.kwh, "kWh"):
        return Verdict(Cause.DAYS, f"{days} {use}") if days else Verdict(Cause.USE, use)
    if line := _our_line(difference, ours):
        return line
    if abs(difference) <= _CENT * min(_MOST_ROUNDING_CENTS, max(1, (len(ours.lines) + 1) // 2)):
        return Verdict(Cause.ROUNDING, f"They are {dollars(abs(difference))} apart.")
    has_demand_charge = any(line.kind == "demand" for line in ours.lines)
    if has_demand_charge and (demand := _other_figure(theirs.kw, ours.kw, "kW")):
        return Verdict(Cause.DEMAND, demand)
    if theirs.tax is not None and _tax(ours) - theirs.tax == difference:
        return Verdict(
            Cause.TAX,
            f"They agree before tax. The old system's tax is {dollars(theirs.tax)}, and "
            f"Meterbook's {dollars(_tax(ours))}.",
        )
    if days:
        return Verdict(Cause.DAYS, days)
    return Verdict(Cause.UNEXPLAINED, f"The old system charges {_more(-difference, dollars)}.")


def _more(extra: Decimal, written: Callable[[Decimal], str]) -> str:
    return f"{written(abs(extra))} {'more' if extra > 0 else 'less'}"


def _other_figure(old: Decimal | None, new: Decimal | None, unit: str) -> str:
    if old is None or new is None or rounded(old, 3) == rounded(new, 3):
        return ""
    return f"The old system has {grouped(old)} {unit}, and Meterbook {grouped(new)}."


def _other_days(theirs: Side, ours: Side) -> str:
    said = []
    # Many systems begin a period on the day after its opening read.
    old, new = theirs.start_date, ours.start_date
    if old and new and (old - new).days not in (0, 1):
        said.append(f"The old period starts on {spoken(old)}, and Meterbook's on {spoken(new)}.")
    old, new = theirs.end_date, ours.end_date
    if old and new and old != new:
        said.append(f"The old period ends on {spoken(old)}, and Meterbook's on {spoken(new)}.")
    return " ".join(said)


def _tax(side: Side) -> Decimal:
    return sum((line.amount for line in side.lines if line.kind == "tax"), ZERO)


def _our_line(difference: Decimal, ours: Side) -> Verdict | None:
    tax = _tax(ours)
    for label, amount in [*((line.label, line.amount) for line in ours.lines), ("All taxes", tax)]:
        if amount == difference:
            why = f"They agree without our line “{label}”, of {dollars(amount)}."
            return Verdict(Cause.LINE, why, label)
    for line in ours.lines if tax and ours.amount != tax else ():
        taxed = line.amount * ours.amount / (ours.amount - tax)
        if line.kind != "tax" and line.amount and abs(taxed - difference) <= _SLACK:
            why = f"They agree without our line “{line.label}” and the tax on it."
            return Verdict(Cause.LINE, why, line.label)
    return None


class _Shape(NamedTuple):
    cause: Cause
    base: Callable[[Gap], Decimal | None]
    places: Sequence[int]
    slack: Decimal
    written: Callable[[Decimal], str]


# Simplest first, which wins a tie.
_SHAPES = (
    _Shape(Cause.AMOUNT, lambda gap: Decimal(1), [2], ZERO, dollars),
    _Shape(
        Cause.PERCENT, lambda gap: gap.ours / 100, [0, 1, 2, 3], _SLACK, lambda n: f"{plain(n)}%"
    ),
    _Shape(
        Cause.PER_KWH, lambda gap: gap.kwh, [3, 4, 5, 6], _SLACK, lambda n: f"${plain(n)} a kWh"
    ),
)


def patterns(gaps: Sequence[Gap]) -> Iterator[tuple[Verdict, list[int]]]:
    """Constants that several accounts share, commonest first, each with the ids that it fits."""
    for _ in range(_MOST_PATTERNS):
        sample = gaps[:: len(gaps) // _SAMPLE + 1]
        scored = [
            (sum(_fits(gap, shape, value) for gap in sample), shape, value)
            for shape in _SHAPES
            for value in _guesses(sample, shape)
        ]
        best = max(scored, key=lambda each: each[0], default=None)
        if best is None or best[0] < max(_FEWEST_ALIKE, len(sample) // _ONE_IN):
            return
        _, shape, value = best
        ids = {gap.id for gap in gaps if _fits(gap, shape, value)}
        group = f"The old system charges {_more(value, shape.written)}"
        yield Verdict(shape.cause, f"{group}, on {len(ids):,} accounts.", group), sorted(ids)
        gaps = [gap for gap in gaps if gap.id not in ids]


def _guesses(sample: Sequence[Gap], shape: _Shape) -> Iterator[Decimal]:
    ratios = [gap.extra / base for gap in sample if (base := shape.base(gap))]
    for places in shape.places:
        votes = Counter(rounded(ratio, places) for ratio in ratios)
        yield from (value for value, _ in votes.most_common(_GUESSES) if value)


def _fits(gap: Gap, shape: _Shape, value: Decimal) -> bool:
    base = shape.base(gap)
    return base is not None and abs(gap.extra - base * value) <= shape.slack
