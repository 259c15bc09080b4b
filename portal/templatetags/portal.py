"""`{% load portal %}`: the navigation, and the desk's date filters in the customer's language."""

import re

from django import template
from django.template.defaultfilters import stringfilter
from django.utils.translation import gettext as _

from billing.payments.models import Payment
from core.languages.pages import said
from core.rulebook.citations import for_customers
from core.web.pages import Link
from portal import formats, layout
from portal.access.guards import Visit
from portal.parts import offered

register = template.Library()

for _filter in (formats.day, formats.short_day, formats.month):
    register.filter(_filter.__name__, _filter, expects_localtime=True)
register.filter("balance", formats.balance)
register.filter("said", stringfilter(said))
register.filter("cited", stringfilter(for_customers))


@register.simple_tag
def portal_navigation(request: Visit) -> list[Link]:
    if request.shown is None:
        return []
    return [link for _entry, link in offered(request.shown, layout.NAVIGATION, request.path)]


@register.filter
def dialed(phone: str) -> str:
    """The first of the numbers, for a tel: link."""
    first = re.search(r"\+?\(?[0-9][0-9 ().-]{5,}", phone)
    return re.sub(r"[^0-9+]", "", first[0]) if first else ""


@register.filter
def paid_by(payment: Payment) -> str:
    names = {
        "cash": _("Cash"),
        "check": _("Check"),
        "money_order": _("Money order"),
        "certified_check": _("Certified check"),
        "bank_draft": _("Bank account"),
        "card": _("Card"),
        "assistance": _("Assistance"),
        "payroll": _("Payroll deduction"),
    }
    name = names.get(payment.method) or payment.get_method_display()
    is_autopay = payment.channel == Payment.Channel.AUTOPAY
    return _("%(method)s, by autopay") % {"method": name} if is_autopay else name
