"""A meter's registers, and the arithmetic of two readings."""

from collections.abc import Mapping
from decimal import Decimal

from core.errors import Refusal
from core.money import grouped, rounded

CUMULATIVE = ("kwh", "on_peak_kwh", "off_peak_kwh", "kwh_received")
PEAKS = ("kw", "on_peak_kw", "off_peak_kw", "coincident_kw")
REGISTERS = (*CUMULATIVE, *PEAKS, "power_factor")

LABELS = {
    "kwh": "kWh",
    "on_peak_kwh": "On-peak kWh",
    "off_peak_kwh": "Off-peak kWh",
    "kwh_received": "kWh received",
    "kw": "kW",
    "on_peak_kw": "On-peak kW",
    "off_peak_kw": "Off-peak kW",
    "coincident_kw": "Coincident kW",
    "power_factor": "Power factor",
}

MAX_DIALS = 10
MAX_READING = Decimal(10**MAX_DIALS) - Decimal("0.000001")
MAX_MULTIPLIER = Decimal(1_000_000)

_NEVER = Decimal("Infinity")

Readings = Mapping[str, Decimal]


def label(name: str) -> str:
    return LABELS.get(name) or name.replace("_", " ").replace("kw", "kW").capitalize()


def is_demand(name: str) -> bool:
    return name == "kw" or name.endswith("_kw")


def peak_demand(usage: Readings) -> Decimal | None:
    return max((value for name, value in usage.items() if is_demand(name)), default=None)


def with_total(usage: dict[str, Decimal]) -> dict[str, Decimal]:
    """Fill in what follows from the rest: on-peak and off-peak add up to kWh, and peak at kW."""
    if "kwh" not in usage and "on_peak_kwh" in usage and "off_peak_kwh" in usage:
        usage["kwh"] = usage["on_peak_kwh"] + usage["off_peak_kwh"]
    if "kwh" in usage and usage["kwh"] >= usage.get("on_peak_kwh", _NEVER):
        usage.setdefault("off_peak_kwh", usage["kwh"] - usage["on_peak_kwh"])
    if "kw" not in usage and "on_peak_kw" in usage and "off_peak_kw" in usage:
        usage["kw"] = max(usage["on_peak_kw"], usage["off_peak_kw"])
    return usage


def advance(opening: Decimal, closing: Decimal, dials: int | None) -> Decimal | None:
    """How far a cumulative register moved, or nothing if it went backward.

    A lower reading is a rollover only from the top tenth of the dials to the bottom tenth.
    """
    if closing >= opening:
        return closing - opening
    if dials and opening >= 9 * 10 ** (dials - 1) and closing < 10 ** (dials - 1):
        return closing + Decimal(10) ** dials - opening
    return None


def check(readings: Readings, *, dials: int | None) -> None:
    """Refuse what no meter could have shown."""
    if not readings.keys() & {*CUMULATIVE, *PEAKS}:
        raise Refusal("A read needs a kWh or kW figure; a blank is not zero.", field="kwh")
    for name, value in readings.items():
        if name not in REGISTERS:
            raise Refusal(f"A meter has no register named {name}.")
        if not value.is_finite() or not 0 <= value <= MAX_READING or value != rounded(value, 6):
            raise Refusal(
                f"{label(name)} is {value}; a reading is zero or more, with up to {MAX_DIALS} "
                "digits and 6 decimals.",
                field=name,
            )
        if name == "power_factor" and not 0 < value <= 1:
            raise Refusal("A power factor is above 0 and at most 1 (100%).", field=name)
        if name in CUMULATIVE and dials and value >= 10**dials:
            raise Refusal(
                f"{label(name)} is {grouped(value)}, more than the meter's {dials} dials can show.",
                field=name,
            )


def spoken(readings: Readings) -> str:
    return ", ".join(f"{grouped(value, 6)} {label(name)}" for name, value in readings.items())
