"""Days and months in Spanish."""

import calendar
import re
from datetime import date

SPANISH_MONTHS = (
    *("enero", "febrero", "marzo", "abril", "mayo", "junio", "julio", "agosto"),
    *("septiembre", "octubre", "noviembre", "diciembre"),
)

_SHORT = {calendar.month_abbr[n]: name[:3] for n, name in enumerate(SPANISH_MONTHS, start=1)}
_LONG = {calendar.month_name[n]: name for n, name in enumerate(SPANISH_MONTHS, start=1)}
_WRITTEN = re.compile(r"([A-Z][a-z]+)(?: ([0-9]{1,2}),)?(?: ([0-9]{4}))?")


def spanish_day(day: date, *, in_full: bool = False) -> str:
    """5 ene 2026, or 5 de enero de 2026."""
    if in_full:
        return f"{day.day} de {spanish_month(day)}"
    return f"{day.day} {SPANISH_MONTHS[day.month - 1][:3]} {day.year}"


def spanish_month(day: date) -> str:
    return f"{SPANISH_MONTHS[day.month - 1]} de {day.year}"


def rewritten_in_spanish(text: str) -> str | None:
    """For text that is only a date as Meterbook writes it: Jan 5, 2026, Jan 2026 or January."""
    if not (found := _WRITTEN.fullmatch(text)):
        return None
    month, day, year = found.groups()
    if month in _LONG and not day:
        return f"{_LONG[month]} de {year}" if year else _LONG[month]
    if month in _SHORT and year:
        return " ".join(filter(None, (day, _SHORT[month], year)))
    return None
