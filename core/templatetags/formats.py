"""Filters that write figures and dates the same way on every page."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal

from django import template
from django.utils.translation import get_language

from core.languages.codes import SPANISH
from core.languages.dates import spanish_day, spanish_month
from core.money import dollars, grouped, plain
from core.periods import spoken

register = template.Library()

_NOTHING = "—"

# Issued bills keep their figures and dates as text.
_Figure = Decimal | int | str | None
_Day = date | str | None


@register.filter
def money(amount: _Figure) -> str:
    if amount is None or amount == "":
        return _NOTHING
    return dollars(Decimal(amount)).replace("-", "−")


@register.filter
def balance(amount: _Figure) -> str:
    """A negative balance is the customer's money, and says so."""
    if amount and Decimal(amount) < 0:
        return f"{dollars(-Decimal(amount))} {'a favor' if get_language() == SPANISH else 'credit'}"
    return money(amount)


@register.filter
def price(amount: _Figure) -> str:
    """Every decimal that the price has: $23.50, $0.088."""
    if amount is None or amount == "":
        return _NOTHING
    value = Decimal(amount)
    whole, _, decimals = plain(abs(value)).partition(".")
    return f"{'−' if value < 0 else ''}${int(whole):,}.{decimals:0<2}"


@register.filter
def quantity(figure: _Figure, places: int = 6) -> str:
    if figure is None or figure == "":
        return _NOTHING
    return grouped(Decimal(figure), places).replace("-", "−")


@register.filter
def percent(share: _Figure) -> str:
    return _NOTHING if share is None or share == "" else f"{quantity(Decimal(share) * 100)}%"


@register.filter(expects_localtime=True)
def day(value: _Day) -> str:
    if value and get_language() == SPANISH:
        return spanish_day(_as_date(value))
    return spoken(_as_date(value)) if value else _NOTHING


@register.filter
def month(value: _Day) -> str:
    if value and get_language() == SPANISH:
        return spanish_month(_as_date(value))
    return f"{_as_date(value):%B %Y}" if value else _NOTHING


@register.filter(expects_localtime=True)
def moment(value: datetime | None) -> str:
    if not value:
        return _NOTHING
    half = "a.m." if value.hour < 12 else "p.m."
    return f"{day(value)}, {value.hour % 12 or 12}:{value:%M} {half}"


@register.filter
def age(since: date, today: date) -> str:
    days = (today - since).days
    return "New" if days <= 0 else counted(days, "day")


@register.filter
def from_today(value: date, today: date) -> str:
    days = (value - today).days
    if abs(days) <= 1:
        return ("yesterday", "today", "tomorrow")[days + 1]
    return f"in {days:,} days" if days > 0 else f"{-days:,} days ago"


@register.filter
def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@register.filter
def words(codes: str | Iterable[str]) -> str:
    """A code, or several, as a label: tax_payable is Tax payable."""
    text = codes if isinstance(codes, str) else ", ".join(codes)
    return (text[:1].upper() + text[1:]).replace("_", " ").replace("-", " ")


def _as_date(value: date | str) -> date:
    return date.fromisoformat(value) if isinstance(value, str) else value


@register.filter
def negated(amount: Decimal | str) -> Decimal:
    return 0 - Decimal(amount)
