"""What the pages of one order share."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core import clock
from core.staff.access import StaffRequest
from core.web.pages import Link, form_page
from engineering.orders.models import WorkOrder
from engineering.orders.queries import work_orders


def find_order(order_id: int) -> WorkOrder:
    return get_object_or_404(work_orders(), id=order_id)


def order_link(order: WorkOrder) -> Link:
    return Link(str(order), reverse("engineering:order", args=[order.id]))


def step_page(
    request: StaffRequest,
    order: WorkOrder,
    form: forms.Form,
    operation: Callable[..., object],
    **page: Any,
) -> HttpResponse:
    """A form whose fields are the operation's arguments. It leads back to the order."""

    def act(data: dict[str, Any]) -> None:
        operation(order=order, today=clock.today(), by=request.user, **data)

    return form_page(request, form, back=order_link(order), act=act, **page)
