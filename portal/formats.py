"""Dates and balances in the customer's language."""

from datetime import date
from decimal import Decimal

from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from core.templatetags import formats


def day(value: date | str | None) -> str:
    # Translators: a Django date format, such as Jan 5, 2026.
    return _written(value, _("M j, Y"))


def short_day(value: date | str | None) -> str:
    # Translators: a Django date format, such as Jan 5.
    return _written(value, _("M j"))


def month(value: date | str | None) -> str:
    # Translators: a Django date format, such as January 2026.
    return _written(value, _("F Y"))


def balance(amount: Decimal | str | None) -> str:
    if amount and Decimal(amount) < 0:
        return _("%(amount)s credit") % {"amount": formats.money(-Decimal(amount))}
    return formats.money(amount)


def _written(value: date | str | None, pattern: str) -> str:
    if not value:
        return formats.day(None)
    return format_date(date.fromisoformat(value) if isinstance(value, str) else value, pattern)
