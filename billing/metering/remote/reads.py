"""Reads that the meter system pushes. They follow the rules of a reads file."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from django.conf import settings
from django.db import transaction

from billing.imports.reads import GivenRead, load_batch
from billing.metering.registers import MAX_READING
from core.errors import Refusal
from core.imports.results import ImportResult

_REGISTERS = {"posKWh": "kwh", "negKWh": "kwh_received", "kW": "kw"}
_NUMBER = re.compile(r"\+?(\d{1,15}(\.\d{0,20})?|\.\d{1,20})([eE][+-]?\d)?", re.ASCII)
_PLACES = Decimal("0.000001")
_CLOCK_DRIFT = timedelta(days=1)


def take_reads(
    reads: Sequence[Mapping[str, str]],
    *,
    now: datetime,
    periods: Mapping[int, Sequence[Mapping[str, str]]] | None = None,
) -> list[tuple[str, str]]:
    """Saves the good ones, and gives each other's meter with the reason."""
    result, batch = ImportResult(), []
    for position, read in enumerate(reads):
        try:
            batch.append(_given(position, read, (periods or {}).get(position, ()), now))
        except Refusal as refusal:
            result.reject(position, refusal)
    with transaction.atomic():
        load_batch(batch, result, None)
    return [(reads[each.row].get("meterNo", ""), each.reason) for each in result.rejected]


def _given(
    position: int, read: Mapping[str, str], periods: Sequence[Mapping[str, str]], now: datetime
) -> GivenRead:
    if read.get("error"):
        raise Refusal("The read is marked with an error, so it was not kept.")
    if not read.get("meterNo"):
        raise Refusal("The read has no meterNo.")
    try:
        at = datetime.fromisoformat(read.get("readingDate", ""))
        at = at.astimezone(now.tzinfo) if at.tzinfo else at.replace(tzinfo=now.tzinfo)
    except (ValueError, OverflowError):
        raise Refusal("readingDate must be a time such as 2026-07-07T00:00:00-06:00.") from None
    if at.year < 1900 or at > now + _CLOCK_DRIFT:
        raise Refusal("readingDate is in the future, or before 1900.")
    readings = _figures(read, _REGISTERS) | _time_of_use(periods)
    if not readings:
        raise Refusal(f"The read has none of {', '.join(_REGISTERS)}.")
    return GivenRead(position, read["meterNo"], at.date(), readings)


def _time_of_use(periods: Sequence[Mapping[str, str]]) -> dict[str, Decimal]:
    """MultiSpeak only numbers its periods, so they are read once the settings name them."""
    # A copy, since each period is struck off as it is met.
    if not (names := dict(settings.METERBOOK_MULTISPEAK.get("rate_periods", {}))):
        return {}
    readings: dict[str, Decimal] = {}
    for period in periods:
        number = period.get("ratePeriod", "")
        if name := names.pop(number, None):
            readings |= _figures(period, {"kWh": f"{name}_kwh", "kW": f"{name}_kw"})
        # Meters also send the registers that their program leaves unused, at zero.
        elif any(_figures(period, {"kWh": "kwh"}).values()):
            raise Refusal(
                f"ratePeriod “{number}” is repeated, or is not the on-peak or off-peak period."
            )
    return readings


def _figures(values: Mapping[str, str], registers: Mapping[str, str]) -> dict[str, Decimal]:
    figures = {}
    for name, register in registers.items():
        if text := values.get(name):
            if not _NUMBER.fullmatch(text) or Decimal(text) > MAX_READING:
                raise Refusal(f"{name} must be a number from 0 to {MAX_READING:,}.")
            figures[register] = Decimal(text).quantize(_PLACES)
    return figures
