"""What the counter's pages share, with each other and with pages that take one payment."""

from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from billing.cards.choosing import current_gateway
from billing.counter import queries, rules
from billing.counter.drawers import open_drawer
from billing.counter.forms import PaymentForm
from billing.counter.items import Item, Toward
from billing.counter.models import Receipt
from billing.counter.receipts import take_at_counter
from billing.counter.rules import Tender
from core import clock
from core.errors import Refusal
from core.events.operations import operation
from core.money import ZERO, dollars
from core.permissions import Permission
from core.staff.access import StaffRequest
from core.web.pages import Link, posted

_TABS = (
    ("Take payments", "counter:till", Permission.TAKE_PAYMENTS),
    ("Drawers", "counter:drawers", Permission.VIEW_COUNTER),
    ("Mail", "counter:batches", Permission.VIEW_COUNTER),
    ("Bank deposits", "counter:deposits", Permission.VIEW_COUNTER),
    ("Returned", "dishonors:list", Permission.VIEW_COUNTER),
)


def tab(request: StaffRequest, template: str, context: dict[str, Any]) -> HttpResponse:
    links = [
        Link(label, reverse(name), reverse(name) == request.path)
        for label, name, permission in _TABS
        if request.user.may(permission)
    ]
    if current_gateway():
        links.append(Link("Cards", reverse("cards:list")))
    return render(request, f"billing/counter/{template}.html", {"links": links, **context})


def payment_form(request: StaffRequest, *, amount: Decimal | None = None) -> PaymentForm:
    has_drawer = queries.open_drawer_of(request.user) is not None
    return PaymentForm(posted(request), has_drawer=has_drawer, initial={"amount": amount})


def take_one(request: StaffRequest, data: dict[str, Any], toward: Toward, id: int) -> Receipt:
    """Put what a PaymentForm says into the user's drawer, and tell them how it went."""
    today, amount, method = clock.today(), data["amount"], data["method"]
    if data["handed_over"] and method != rules.CASH:
        raise Refusal("Leave this empty unless the customer pays cash.", field="handed_over")
    with operation():
        if "opening_float" in data:
            opening_float = data["opening_float"] or ZERO
            open_drawer(cashier=request.user, opening_float=opening_float, today=today)
        receipt, is_new = take_at_counter(
            items=[Item(toward, id, amount)],
            tenders=[Tender(method, data["handed_over"] or amount, data["reference"])],
            key=f"desk:{data['key']}",
            today=today,
            by=request.user,
        )
    announce(request, receipt, is_new=is_new)
    return receipt


def announce(request: StaffRequest, receipt: Receipt, *, is_new: bool) -> None:
    what = f"{dollars(receipt.total)}, receipt {receipt.number}"
    change = f" The change is {dollars(receipt.change)}." if receipt.change else ""
    if is_new:
        messages.success(request, f"Payment taken: {what}.{change}")
    else:
        messages.info(request, f"This payment was already taken ({what}). It counts once.{change}")
