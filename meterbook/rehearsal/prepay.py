"""Prepay on a story's timeline. Its charges and old debt are ledger entries."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from accounts.customers.models import Account
from core.events.models import Event
from core.money import dollars

_TITLES = {
    "prepay.started": "Went on prepay",
    "prepay.low": "Prepay balance is low",
    "prepay.off": "Switched off: the prepay balance ran out",
    "prepay.on": "Switched back on",
    "prepay.ended": "Prepay ended",
}
_ORDERS = {"prepay-off": "prepay_switch_off", "prepay-on": "prepay_switch_on"}


def steps(account: Account) -> Iterator[dict[str, Any]]:
    enrollments = account.prepay_enrollments.order_by("id").in_bulk()
    for each in enrollments.values():
        why = each.required_because or f"The agreement is signed ({each.source})"
        name = "prepay_required" if each.required_because else "prepay_agreement"
        if not each.notice_id:
            name = "deposit_review"
        waits = "" if each.start_date else each.problem
        yield {"date": each.asked_date, "event": name, "why": f"{why}. {waits}".strip()}
    for event in Event.objects.filter(account_id=account.id, name__in=_TITLES).order_by("id"):
        why = _TITLES[event.name]
        if "balance" in event.data:
            why += f": {dollars(Decimal(event.data['balance']))} is left"
        if each_id := event.data.get("enrollment"):
            why += f" ({enrollments[each_id].source})"
        yield {"date": event.business_date, "event": event.name.replace(".", "_"), "why": f"{why}."}
    for order in account.orders.filter(kind__in=_ORDERS).order_by("id"):
        why = f"{order.title} ({order.source})."
        yield {"date": order.raised_date, "event": _ORDERS[order.kind], "why": why}
