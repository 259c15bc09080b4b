"""`{% load portal %}`: the navigation, and the desk's date filters in the customer's language."""

import re
from datetime import date
from decimal import Decimal

from django import template
from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from core.templatetags import formats
from core.web.pages import Link
from portal import layout
from portal.access.guards import Visit
from portal.parts import offered

register = template.Library()


@register.simple_tag
def portal_navigation(request: Visit) -> list[Link]:
    if request.shown is None:
        return []
    return [link for _entry, link in offered(request.shown, layout.NAVIGATION, request.path)]


@register.filter(expects_localtime=True)
def day(value: date | str | None) -> str:
    # Translators: a Django date format, such as Jan 5, 2026.
    return _written(value, _("M j, Y"))


@register.filter
def short_day(value: date | str | None) -> str:
    # Translators: a Django date format, such as Jan 5.
    return _written(value, _("M j"))


@register.filter
def month(value: date | str | None) -> str:
    # Translators: a Django date format, such as January 2026.
    return _written(value, _("F Y"))


@register.filter
def balance(amount: Decimal | str | None) -> str:
    if amount and Decimal(amount) < 0:
        return _("%(amount)s credit") % {"amount": formats.money(-Decimal(amount))}
    return formats.money(amount)


@register.filter
def dialed(phone: str) -> str:
    """The first of the numbers, for a tel: link."""
    first = re.search(r"\+?\(?[0-9][0-9 ().-]{5,}", phone)
    return re.sub(r"[^0-9+]", "", first[0]) if first else ""


def _written(value: date | str | None, pattern: str) -> str:
    if not value:
        return formats.day(None)
    return format_date(date.fromisoformat(value) if isinstance(value, str) else value, pattern)
