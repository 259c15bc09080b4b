"""Whether a motor may be connected, limit by limit."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from core.errors import Refusal
from core.money import grouped
from core.rulebook.schema import Dated, Section, Text, Value

MAX_FIGURE = Decimal(100_000)

Device = Literal[
    "soft_start", "overload", "low_voltage", "phase_failure", "phase_reversal", "capacitors"
]
DEVICES: dict[Device, str] = {
    "soft_start": "A soft start or other reduced-current starter",
    "overload": "Overload protection",
    "low_voltage": "Low-voltage protection",
    "phase_failure": "Protection against the loss of a phase",
    "phase_reversal": "Protection against phase reversal",
    "capacitors": "Power factor correction",
}

_Figure = Annotated[Decimal, Field(gt=0, le=MAX_FIGURE)]


class _Requirement(Value):
    """Devices that a motor needs if it meets every condition given."""

    devices: Annotated[tuple[Device, ...], Field(min_length=1)]
    source: Text | None = None
    phase: Annotated[int, Field(ge=1, le=3)] | None = None
    from_hp: _Figure | None = None
    over_hp: _Figure | None = None
    rates: tuple[Text, ...] = ()


class _RateLimit(Value):
    most_hp: _Figure
    source: Text | None = None


class MotorLimits(Dated):
    most_amps_across_the_line: _Figure | None = None
    most_locked_rotor_amps: _Figure | None = None
    most_hp_on_a_phase_converter: _Figure | None = None
    rates: dict[str, _RateLimit] = {}
    requirements: tuple[_Requirement, ...] = ()


MOTOR_LIMITS = Section("motor_limits", MotorLimits, noun="motor limits", required=False)
NOT_OFFERED = "This rulebook sets no limits on motors."


@dataclass(frozen=True, slots=True, kw_only=True)
class Nameplate:
    horsepower: Decimal
    phase: int
    full_load_amps: Decimal | None = None
    # As the line sees it, after any device that reduces it.
    locked_rotor_amps: Decimal | None = None
    on_phase_converter: bool = False
    devices: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Finding:
    is_met: bool
    text: str
    source: str


def check_nameplate(motor: Nameplate) -> None:
    for name in ("horsepower", "full_load_amps", "locked_rotor_amps"):
        figure = getattr(motor, name)
        if figure is not None and (not 0 < figure <= MAX_FIGURE or figure.scaleb(3) % 1):
            message = f"Give a figure above 0 and at most {MAX_FIGURE:,}, with up to 3 decimals."
            raise Refusal(message, field=name)
    if motor.phase not in (1, 3):
        raise Refusal("A motor has 1 phase or 3.", field="phase")
    if motor.on_phase_converter and motor.phase == 1:
        raise Refusal("A phase converter feeds a three-phase motor.", field="on_phase_converter")
    if not set(motor.devices) <= DEVICES.keys():
        raise Refusal(f"The devices are {', '.join(DEVICES)}.", field="devices")


def findings(policy: MotorLimits, motor: Nameplate, *, rate: str = "") -> list[Finding]:
    """Each limit that applies. A figure that a limit needs and nobody gave does not pass."""
    check_nameplate(motor)
    return [*_limits(policy, motor, rate), *_devices(policy, motor, rate)]


def _limits(policy: MotorLimits, motor: Nameplate, rate: str) -> Iterator[Finding]:
    clause = policy.citation
    if (most := policy.most_amps_across_the_line) and "soft_start" not in motor.devices:
        what = "Full-load current, started across the line,"
        yield _at_most(what, motor.full_load_amps, most, "A", clause)
    if most := policy.most_locked_rotor_amps:
        yield _at_most("Locked-rotor current", motor.locked_rotor_amps, most, "A", clause)
    if (most := policy.most_hp_on_a_phase_converter) and motor.on_phase_converter:
        yield _at_most("The load on a phase converter", motor.horsepower, most, "hp", clause)
    if limit := policy.rates.get(rate):
        what = f"On rate {rate}, the motor"
        yield _at_most(what, motor.horsepower, limit.most_hp, "hp", limit.source or clause)


def _at_most(what: str, figure: Decimal | None, most: Decimal, unit: str, source: str) -> Finding:
    limit = f"the limit of {grouped(most)} {unit}"
    if figure is None:
        return Finding(False, f"{what} is not given, so it cannot be held to {limit}.", source)
    side = "within" if figure <= most else "over"
    return Finding(figure <= most, f"{what} is {grouped(figure)} {unit}, {side} {limit}.", source)


def _devices(policy: MotorLimits, motor: Nameplate, rate: str) -> Iterator[Finding]:
    needed: dict[Device, str] = {}
    for rule in policy.requirements:
        if (
            rule.phase in (None, motor.phase)
            and motor.horsepower >= (rule.from_hp or 0)
            and motor.horsepower > (rule.over_hp or 0)
            and (not rule.rates or rate in rule.rates)
        ):
            for device in rule.devices:
                needed.setdefault(device, rule.source or policy.citation)
    for device, source in needed.items():
        is_fitted = device in motor.devices
        state = "and is fitted" if is_fitted else "but is not fitted"
        yield Finding(is_fitted, f"{DEVICES[device]} is required, {state}.", source)
