"""What a developer gets back for each lot that takes service. It imports no Django."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from core.errors import Refusal
from core.money import ZERO, dollars, grouped, to_cents
from core.periods import spoken
from core.rulebook.schema import Dated, Section, Text, Value

MAX_LOTS = 5000
MAX_MONTHLY_KWH = Decimal(100_000)


class _UseLimit(Value):
    months: Annotated[int, Field(ge=1, le=240)]
    price: Annotated[Decimal, Field(gt=0, le=10)]
    # Whose bills give the average use of a new home.
    revenue_class: Text = "residential"


class LotRefunds(Dated):
    name: Text
    # What a lot must have, as in "a dwelling".
    building: Text
    years: Annotated[int, Field(ge=1, le=50)]
    percent: Annotated[Decimal, Field(gt=0, le=100)]
    at_most_use: _UseLimit | None = None


LOT_REFUNDS = Section("lot_refunds", LotRefunds, noun="development", keyed=True, required=False)


@dataclass(frozen=True, slots=True)
class PerLot:
    amount: Decimal
    why: str


def per_lot(policy: LotRefunds, *, paid: Decimal, lots: int, monthly_kwh: Decimal | None) -> PerLot:
    if not 1 <= lots <= MAX_LOTS:
        raise Refusal(f"A development has from 1 to {MAX_LOTS:,} lots.", field="lots")
    by_cost = to_cents(Fraction(paid) * Fraction(policy.percent) / 100 / lots)
    of_cost = f"{grouped(policy.percent)}% of {dollars(paid)} over {lots:,} lots"
    if (use := policy.at_most_use) is None:
        return PerLot(by_cost, f"{of_cost}.")
    if monthly_kwh is None or not 0 < monthly_kwh <= MAX_MONTHLY_KWH:
        raise Refusal(
            f"Give a new home's average monthly use, above 0 and at most {MAX_MONTHLY_KWH:,} kWh "
            f"({policy.citation}).",
            field="monthly_kwh",
        )
    by_use = to_cents(monthly_kwh * use.months * use.price)
    return PerLot(
        min(by_cost, by_use),
        f"The lesser of {dollars(by_cost)}, which is {of_cost}, and {dollars(by_use)}, which is "
        f"{grouped(monthly_kwh)} kWh for {use.months} months at ${use.price}.",
    )


def lot_refund(
    each: PerLot, *, lots: int, refunded_lots: int, left: Decimal, day: date, end_date: date
) -> PerLot:
    """For one more lot that takes service on `day`."""
    if day >= end_date:
        return PerLot(ZERO, f"Refunds for lots ended on {spoken(end_date - timedelta(days=1))}.")
    if refunded_lots >= lots:
        return PerLot(ZERO, f"All {lots:,} lots that it was designed for have been refunded.")
    if left < each.amount:
        return PerLot(left, f"Only {dollars(left)} of the advance is left to refund.")
    return each
