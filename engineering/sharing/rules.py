"""Who pays and who is repaid when another service joins a line that someone paid for."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from string import ascii_uppercase
from typing import Annotated, Literal

from pydantic import Field

from core.errors import Refusal
from core.money import ZERO, dollars, grouped, split, to_cents
from core.periods import add_months, spoken
from core.rulebook.schema import Dated, Section
from engineering.estimates.rules import MAX_FEET

MAX_PAID = Decimal(100_000_000)
MAX_TAPS = 100

_Dollars = Annotated[Decimal, Field(ge=0, le=MAX_PAID, decimal_places=2)]


class CostSharing(Dated):
    # Who finds the money: the service that joins, or the utility out of the advance it holds.
    funded_by: Literal["newcomer", "utility"]
    years: Annotated[int, Field(ge=1, le=50)]
    counted_from: Literal["energizing", "payment"] = "energizing"
    most_added_services: Annotated[int, Field(ge=1, le=MAX_TAPS)] | None = None
    paid_more_than: _Dollars = ZERO
    forwarded_more_than: _Dollars = ZERO


COST_SHARING = Section("cost_sharing", CostSharing, noun="cost sharing policy", required=False)
NOT_OFFERED = "This rulebook does not share the cost of a line with later services."


@dataclass(frozen=True, slots=True)
class Party:
    """The first is whoever paid for the line, and is served by all of it."""

    feet: Decimal
    # What it has paid toward the line, less all that it has had back.
    bears: Decimal


@dataclass(frozen=True, slots=True)
class Stretch:
    start: Decimal
    end: Decimal
    cost: Fraction
    served: int


@dataclass(frozen=True, slots=True)
class Sharing:
    pays: Decimal
    # One for each earlier party, in their order.
    refunds: tuple[Decimal, ...]
    why: str


def stretches(cost: Decimal, feet: Decimal, taps: Sequence[Decimal]) -> list[Stretch]:
    """The line cut at each tap."""
    ends = sorted({*taps, feet} - {0})
    return [
        Stretch(
            start,
            end,
            Fraction(cost) * (Fraction(end) - Fraction(start)) / Fraction(feet),
            1 + sum(tap >= end for tap in taps),
        )
        for start, end in zip([Decimal(0), *ends], ends, strict=False)
    ]


def fair_shares(cost: Decimal, feet: Decimal, taps: Sequence[Decimal]) -> list[Fraction]:
    """Each stretch is shared equally by those it serves. The first share is the line's owner's."""
    so_far, up_to = Fraction(0), {Decimal(0): Fraction(0)}
    for stretch in stretches(cost, feet, taps):
        up_to[stretch.end] = so_far = so_far + stretch.cost / stretch.served
    return [up_to[at] for at in (feet, *taps)]


def share(
    policy: CostSharing,
    *,
    cost: Decimal,
    parties: Sequence[Party],
    tap: Decimal,
    joined_date: date | None = None,
    end_date: date | None = None,
    collected: Decimal | None = None,
) -> Sharing:
    """What one more service, `tap` feet along the line, pays and brings back to the others.

    No more is passed on than was `collected` from it.
    """
    feet, earlier = parties[0].feet, [party.feet for party in parties[1:]]
    check_tap(tap, feet)
    nothing = (ZERO,) * len(parties)
    if why := _outside_limits(policy, cost, len(earlier), joined_date, end_date):
        return Sharing(ZERO, nothing, why)
    *fair, newcomers = fair_shares(cost, feet, [*earlier, tap])
    if policy.funded_by == "utility":
        before = to_cents(fair_shares(cost, feet, earlier)[0])
        due = before - to_cents(fair[0])
        refunds = (min(due, parties[0].bears), *nothing[1:])
        why = (
            f"With {grouped(tap)} of the {grouped(feet)} ft shared, the first party's part of the "
            f"line falls from {dollars(before)} to {dollars(before - due)}."
        )
        if refunds[0] < due:
            why += f" Only {dollars(refunds[0])} of the advance is left to refund."
    else:
        due, why = to_cents(newcomers), _working(cost, feet, earlier, tap)
        if collected is not None and collected < due:
            due, why = collected, f"{why} Its estimate asked for {dollars(collected)}."
        refunds = _forwarded(due, parties, fair)
    total = sum(refunds, ZERO)
    if policy.forwarded_more_than and total <= policy.forwarded_more_than:
        limit = dollars(policy.forwarded_more_than)
        why = f"The share is {dollars(total)}, and only more than {limit} is passed on."
        return Sharing(ZERO, nothing, why)
    return Sharing(total if policy.funded_by == "newcomer" else ZERO, refunds, why)


def after(parties: Sequence[Party], tap: Decimal, sharing: Sharing) -> list[Party]:
    repaid = zip(parties, sharing.refunds, strict=True)
    return [*(Party(p.feet, p.bears - back) for p, back in repaid), Party(tap, sharing.pays)]


def closing_date(start_date: date, years: int) -> date:
    """The first day that is too late. A line is still `years` old on its anniversary."""
    return add_months(start_date, 12 * years) + timedelta(days=1)


def letter(position: int) -> str:
    """A names whoever paid for the line, and B the first to join."""
    return ascii_uppercase[position] if position < len(ascii_uppercase) else str(position + 1)


def check_paid(paid: Decimal) -> None:
    if not 0 <= paid <= MAX_PAID or paid != to_cents(paid):
        message = f"The amount paid is in whole cents, from $0.00 to {dollars(MAX_PAID)}."
        raise Refusal(message, field="paid")


def check_length(feet: Decimal) -> None:
    if not 0 < feet <= MAX_FEET:
        raise Refusal(f"A line's length is above 0 and at most {MAX_FEET:,} feet.", field="feet")


def check_tap(tap: Decimal, feet: Decimal) -> None:
    if not 0 <= tap <= feet:
        raise Refusal(
            f"A tap at {grouped(tap)} ft is not on this line, which runs from 0 to "
            f"{grouped(feet)} ft.",
            field="feet",
        )


def _outside_limits(
    policy: CostSharing, cost: Decimal, added: int, joined_date: date | None, end_date: date | None
) -> str:
    if cost <= policy.paid_more_than:
        limit = dollars(policy.paid_more_than)
        return f"The line cost {dollars(cost)}, and only one that cost more than {limit} is shared."
    if joined_date and end_date and joined_date >= end_date:
        last = spoken(end_date - timedelta(days=1))
        return f"The line's {policy.years} years of sharing ended on {last}."
    if policy.most_added_services and added >= policy.most_added_services:
        return f"Only the first {policy.most_added_services} added services share the line's cost."
    return ""


def _forwarded(
    amount: Decimal, parties: Sequence[Party], fair: Sequence[Fraction]
) -> tuple[Decimal, ...]:
    """To those who bear more than their share, in proportion to how much more."""
    over = [max(Fraction(p.bears) - own, Fraction(0)) for p, own in zip(parties, fair, strict=True)]
    if not any(over):
        return (ZERO,) * len(parties)
    parts = split(min(amount, to_cents(sum(over, Fraction(0)))), over)
    return tuple(min(part, party.bears) for part, party in zip(parts, parties, strict=True))


def _working(cost: Decimal, feet: Decimal, earlier: Sequence[Decimal], tap: Decimal) -> str:
    parts = [
        f"{grouped(each.start)} to {grouped(each.end)} ft cost {dollars(to_cents(each.cost))}, "
        f"shared by {each.served}"
        for each in stretches(cost, feet, [*earlier, tap])
        if each.end <= tap
    ]
    return f"{'; '.join(parts) or 'It uses none of the line'}."
