"""Why one bill differs from another, in five causes that add up to the cent.

A price change is counted on this bill's quantities, and a change in quantity at the earlier
prices. Days are counted at the earlier bill's daily use. A tax goes with what it is charged on.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from billing.rating.facts import LineKind
from core.money import ZERO, rounded, to_cents


class Cause(StrEnum):
    DAYS = "days"
    USE = "use"
    PRICE = "price"
    DEMAND = "demand"
    ONE_OFF = "one_off"


@dataclass(frozen=True, slots=True)
class Charge:
    kind: str
    code: str
    label: str
    quantity: Decimal
    unit: str
    price: Decimal
    amount: Decimal


@dataclass(frozen=True, slots=True, kw_only=True)
class Served:
    """One service's part of a bill."""

    service_id: int
    name: str
    days: int
    charges: Sequence[Charge]
    kwh: Decimal | None = None
    kw: Decimal | None = None

    @property
    def amount(self) -> Decimal:
        return sum((charge.amount for charge in self.charges), ZERO)


@dataclass(frozen=True, slots=True)
class Item:
    label: str
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Billed:
    """What one bill added to the balance. Whatever was already owed is no part of it."""

    services: Sequence[Served]
    # Fees, credits, and what a plan put off or asked for.
    items: Sequence[Item] = ()

    @property
    def total(self) -> Decimal:
        parts: list[Served | Item] = [*self.services, *self.items]
        return sum((part.amount for part in parts), ZERO)


@dataclass(frozen=True, slots=True)
class PriceChange:
    label: str
    unit: str
    # None on the bill that has no such charge.
    earlier: Decimal | None
    now: Decimal | None


@dataclass(frozen=True, slots=True)
class Split:
    parts: dict[Cause, Decimal]
    # The services that are on both bills: as they were, and as they are.
    pairs: list[tuple[Served, Served]]
    prices: list[PriceChange]
    # What is behind ONE_OFF, on the earlier bill and on this one.
    items_gone: list[Item]
    items_new: list[Item]

    @property
    def difference(self) -> Decimal:
        return sum(self.parts.values(), ZERO)


_Shares = defaultdict[Cause, Fraction]
# These have a line only while there is some of their quantity, as a second tier does.
_COME_WITH_QUANTITY = {
    *(LineKind.ENERGY, LineKind.EXPORT, LineKind.DEMAND),
    *(LineKind.FIXTURE, LineKind.GREEN, LineKind.MINIMUM),
}


def split_difference(earlier: Billed, now: Billed) -> Split:
    pairs, ended, begun = _paired(earlier.services, now.services)
    shares: _Shares = defaultdict(Fraction)
    prices: list[PriceChange] = []
    for before, after in pairs:
        for cause, share in _of_service(before, after, prices).items():
            shares[cause] += share
    gone = [*earlier.items, *(Item(each.name, each.amount) for each in ended)]
    new = [*now.items, *(Item(each.name, each.amount) for each in begun)]
    for item in list(gone):
        if item in new:
            gone.remove(item)
            new.remove(item)
    parts = {cause: to_cents(shares[cause]) for cause in Cause}
    largest = _largest(shares)
    parts[Cause.ONE_OFF] = _sum(new) - _sum(gone)
    parts[largest] += now.total - earlier.total - sum(parts.values())
    return Split(parts, pairs, list(dict.fromkeys(prices)), gone, new)


def billed_kwh(served: Served) -> dict[str, Decimal]:
    """By the label of each tier or time of day, after any netting."""
    found: dict[str, Fraction] = defaultdict(Fraction)
    for charge in served.charges:
        if charge.kind == LineKind.ENERGY:
            found[charge.label] += _paid_for(charge)
    return {label: rounded(kwh, 0) for label, kwh in found.items()}


def _paired(
    earlier: Sequence[Served], now: Sequence[Served]
) -> tuple[list[tuple[Served, Served]], list[Served], list[Served]]:
    old, new = ({each.service_id: each for each in side} for side in (earlier, now))
    pairs = [(old[id], new[id]) for id in new if id in old]
    ended = [each for id, each in old.items() if id not in new]
    begun = [each for id, each in new.items() if id not in old]
    # After a move, the new home is best compared with the old one.
    if len(ended) == len(begun) == 1:
        return [*pairs, (ended[0], begun[0])], [], []
    return pairs, ended, begun


@dataclass(slots=True)
class _Pool:
    """Lines that are priced alike, on one bill."""

    charges: list[Charge] = field(default_factory=list)

    @property
    def amount(self) -> Fraction:
        return Fraction(_sum(self.charges))

    @property
    def quantity(self) -> Fraction:
        return sum(map(_paid_for, self.charges), Fraction())

    @property
    def price(self) -> Fraction:
        if not (quantity := self.quantity):
            return Fraction(self.charges[0].price)
        return sum(_paid_for(c) * Fraction(c.price) for c in self.charges) / quantity


def _paid_for(charge: Charge) -> Fraction:
    """Its quantity, after any proration or share of the days."""
    if charge.price and to_cents(charge.quantity * charge.price) != charge.amount:
        return Fraction(charge.amount) / Fraction(charge.price)
    return Fraction(charge.quantity)


def _of_service(before: Served, after: Served, prices: list[PriceChange]) -> _Shares:
    shares: _Shares = defaultdict(Fraction)
    by_kwh = Fraction()
    for old, new in _matched(before.charges, after.charges):
        sample, change = (new.charges or old.charges)[0], new.amount - old.amount
        if sample.unit == "$":
            prices += _price_change(old, new) if _is_repriced(old, new) else []
            continue
        lacks_use = sample.unit == "kWh" and _has_no_kwh_to_charge(before if new.charges else after)
        if by_price := _by_price(old, new, sample, lacks_use):
            shares[Cause.PRICE] += by_price
            prices += _price_change(old, new)
        if sample.unit == "kWh":
            by_kwh += change - by_price
        else:
            shares[_cause_of(sample, old, new)] += change - by_price
    by_days = by_kwh if _has_same_daily_use(before, after) else _by_days(before, after)
    shares[Cause.DAYS] += by_days
    shares[Cause.USE] += by_kwh - by_days
    _add_percentages(shares, before, after)
    return shares


def _has_no_kwh_to_charge(served: Served) -> bool:
    """A solar home may use plenty, and have all of it netted off."""
    billed = billed_kwh(served)
    return not served.kwh or (bool(billed) and not any(billed.values()))


def _matched(before: Iterable[Charge], after: Iterable[Charge]) -> Iterator[tuple[_Pool, _Pool]]:
    by_code: dict[tuple[str, str, str], tuple[_Pool, _Pool]] = defaultdict(_two_pools)
    for side, charges in enumerate((before, after)):
        for charge in charges:
            by_code[charge.kind, charge.unit, charge.code][side].charges.append(charge)
    # A new season or rate puts other codes in the place of the old ones.
    replaced: dict[tuple[str, str], tuple[_Pool, _Pool]] = defaultdict(_two_pools)
    for (kind, unit, _), (old, new) in by_code.items():
        if (old.charges and new.charges) or kind in (LineKind.RIDER, LineKind.TAX):
            yield old, new
        else:
            replaced[kind, unit][0].charges += old.charges
            replaced[kind, unit][1].charges += new.charges
    yield from replaced.values()


def _two_pools() -> tuple[_Pool, _Pool]:
    return _Pool(), _Pool()


def _is_repriced(old: _Pool, new: _Pool) -> bool:
    return not (old.charges and new.charges) or old.price != new.price


def _by_price(old: _Pool, new: _Pool, sample: Charge, lacks_use: bool) -> Fraction:
    change = new.amount - old.amount
    if sample.kind == LineKind.MINIMUM or not _is_repriced(old, new):
        return Fraction()
    if not (old.charges and new.charges):
        return Fraction() if lacks_use or sample.kind in _COME_WITH_QUANTITY else change
    return change if old.quantity == new.quantity else new.quantity * (new.price - old.price)


def _price_change(old: _Pool, new: _Pool) -> list[PriceChange]:
    sample = (new.charges or old.charges)[0]
    earlier, now = (rounded(pool.price, 6) if pool.charges else None for pool in (old, new))
    return [PriceChange(sample.label, sample.unit, earlier, now)]


def _cause_of(sample: Charge, old: _Pool, new: _Pool) -> Cause:
    if sample.unit.startswith("kW"):
        return Cause.DEMAND
    if sample.unit in ("day", "month"):
        return Cause.DAYS
    counts = [{charge.quantity for charge in pool.charges} for pool in (old, new)]
    # The same lights or blocks can cost more only by proration.
    is_prorated = sample.kind != LineKind.MINIMUM and counts[0] == counts[1]
    return Cause.DAYS if is_prorated else Cause.USE


def _has_same_daily_use(before: Served, after: Served) -> bool:
    if before.days == after.days or not (before.kwh and after.kwh):
        return False
    return before.kwh * after.days == after.kwh * before.days


def _by_days(before: Served, after: Served) -> Fraction:
    if before.kwh is None:
        return Fraction()
    energy = _sum(charge for charge in before.charges if charge.unit == "kWh")
    return Fraction(energy) * (after.days - before.days) / before.days


def _add_percentages(shares: _Shares, before: Served, after: Served) -> None:
    """Taxes and discounts follow each cause at the earlier bill's overall percentage."""
    old, new = ([c for c in side.charges if c.unit == "$"] for side in (before, after))
    left = Fraction(_sum(new) - _sum(old))
    base = before.amount - _sum(old)
    percentage = Fraction(_sum(old)) / Fraction(base) if base > 0 else Fraction()
    for cause, share in shares.items():
        shares[cause] += share * percentage
        left -= share * percentage
    is_same = {(c.code, c.price) for c in old} == {(c.code, c.price) for c in new}
    shares[_largest(shares) if is_same else Cause.PRICE] += left


def _largest(shares: _Shares) -> Cause:
    return max((Cause.USE, Cause.DAYS, Cause.PRICE, Cause.DEMAND), key=lambda c: abs(shares[c]))


def _sum(parts: Iterable[Charge | Item]) -> Decimal:
    return sum((part.amount for part in parts), ZERO)
