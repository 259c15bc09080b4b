"""Exact money. Every rounding in Meterbook happens in this module."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

ZERO = Decimal("0.00")
CENT = Decimal("0.01")

Exact = Decimal | Fraction | int


def rounded(value: Exact, places: int) -> Decimal:
    """Round once to `places` decimals, halves away from zero."""
    if isinstance(value, Decimal):
        unit = CENT if places == 2 else Decimal(1).scaleb(-places)
        # Adding zero turns -0.00 into 0.00.
        return value.quantize(unit, ROUND_HALF_UP) + 0
    if not isinstance(value, Fraction | int):
        raise TypeError(f"Money must be exact, not {type(value).__name__}.")
    scaled = abs(value.numerator) * 10**places
    units = (2 * scaled + value.denominator) // (2 * value.denominator)
    return Decimal(-units if value < 0 else units).scaleb(-places)


def to_cents(value: Exact) -> Decimal:
    return rounded(value, 2)


def split(total: Decimal, weights: Sequence[Exact], *, places: int = 2) -> list[Decimal]:
    """Share `total` in proportion to `weights`, so that the parts add back to it exactly.

    Units left over go to the parts that lost most by rounding down, earliest first.
    """
    shares = [Fraction(weight) for weight in weights]
    whole = sum(shares)
    if whole <= 0 or min(shares) < 0:
        raise ValueError("Weights must not be negative, and one must be above zero.")
    units = abs(Fraction(total)) * 10**places
    if units.denominator != 1:
        raise ValueError(f"{total} has more than {places} decimals.")
    exact = [units * share / whole for share in shares]
    parts = [int(part) for part in exact]
    by_loss = sorted(range(len(parts)), key=lambda index: parts[index] - exact[index])
    for index in by_loss[: int(units) - sum(parts)]:
        parts[index] += 1
    return [Decimal(-part if total < 0 else part).scaleb(-places) for part in parts]


def dollars(amount: Decimal) -> str:
    """$1,234.50 or -$12.00, for sentences."""
    cents = to_cents(amount)
    return f"{'-' if cents < 0 else ''}${abs(cents):,}"


def plain(quantity: Decimal) -> str:
    """A quantity for files and JSON: no exponent and no trailing zeros."""
    text = str(quantity)
    # Arithmetic is needed only for an exponent, a minus zero, or more digits than are kept.
    if "E" in text or text[0] == "-" or len(text) > 24:
        return f"{quantity.normalize() + 0:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def grouped(quantity: Exact, places: int = 3) -> str:
    """A quantity for people: 2,646 or 21.448."""
    return f"{rounded(quantity, places).normalize() + 0:,f}"
