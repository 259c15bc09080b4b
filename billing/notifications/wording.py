"""Each notification's subject and text, in the active language."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from billing.bills.models import Bill
from billing.notifications.rules import Rise
from core.money import dollars, grouped
from core.templatetags.formats import day, month

_Words = tuple[str, str]


def bill_ready(bill: Bill, *, is_on_autopay: bool) -> _Words:
    named = {"month": month(bill.billing_month)}
    parts = [_("Your bill for %(month)s is ready.") % named]
    if bill.amount_due <= 0:
        parts.append(_("There is nothing to pay now."))
    else:
        figures = {"amount": dollars(bill.amount_due), "day": day(bill.due_date)}
        parts.append(_("It is for %(amount)s, due by %(day)s.") % figures)
        if bill.balance_forward > 0:
            earlier = {"amount": dollars(bill.balance_forward)}
            parts.append(_("Of that, %(amount)s is from before, and may be past due.") % earlier)
        if is_on_autopay:
            parts.append(_("You are on autopay."))
    return _("Your electric bill for %(month)s") % named, " ".join(parts)


def payment_received(amount: Decimal, received_date: date) -> _Words:
    figures = {"amount": dollars(amount), "day": day(received_date)}
    text = _("Thank you. We received your payment of %(amount)s on %(day)s.") % figures
    return _("We received your payment"), text


def payment_failed(amount: Decimal) -> _Words:
    text = _("Your payment of %(amount)s did not go through. Please pay another way, or call us.")
    return _("Your payment did not go through"), text % {"amount": dollars(amount)}


def guest_payment_received(amount: Decimal, received_date: date) -> _Words:
    text = _(
        "Someone who was not signed in paid %(amount)s on your account on %(day)s. If you did not "
        "expect that, call us."
    )
    figures = {"amount": dollars(amount), "day": day(received_date)}
    return _("A payment was made on your account"), text % figures


def guest_payment_failed(amount: Decimal, last_date: date) -> _Words:
    text = _(
        "A payment of %(amount)s by someone who was not signed in did not go through. There is no "
        "fee, and you have until %(day)s to pay anything that is due."
    )
    figures = {"amount": dollars(amount), "day": day(last_date)}
    return _("A payment on your account did not go through"), text % figures


def due_soon(amount: Decimal, due_date: date) -> _Words:
    text = _("Please pay %(amount)s by %(day)s. If you have just paid, thank you.")
    return _("Your bill is due soon"), text % {"amount": dollars(amount), "day": day(due_date)}


def high_use(rise: Rise, address: str) -> _Words:
    text = _("You used %(kwh)s kWh a day at %(address)s, %(percent)s%% more than in %(month)s.")
    return _("Your electric use is up"), text % {
        "kwh": grouped(rise.daily_kwh),
        "address": address,
        "percent": f"{rise.percent:,}",
        "month": month(rise.compared_month),
    }


def low_balance(balance: Decimal, days_left: int | None) -> _Words:
    parts = [_("Your prepay balance is %(amount)s.") % {"amount": dollars(balance)}]
    if days_left:
        lasts = ngettext("That is about %(days)s day.", "That is about %(days)s days.", days_left)
        parts.append(lasts % {"days": days_left})
    parts.append(_("Please add money to keep your power on."))
    return _("Your prepay balance is low"), " ".join(parts)
