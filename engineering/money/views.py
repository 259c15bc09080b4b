from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from accounts.journal.forms import AttachmentField
from billing.counter.items import Toward
from billing.counter.pages import payment_form, take_one
from core import clock
from core.money import dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField, ReasonForm, text_box
from core.web.pages import form_page, posted, refusals_as_messages
from engineering.estimates.forms import CostsForm
from engineering.estimates.models import Estimate
from engineering.money import closing, sureties
from engineering.money.queries import standing
from engineering.orders.pages import find_order, order_link, step_page
from engineering.orders.queries import rule_of


class _SuretyForm(forms.Form):
    description = forms.CharField(label="Its issuer and number", max_length=200, widget=text_box())
    expiry_date = DayField(
        label="It expires on", required=False, help_text="Leave this empty if it does not expire."
    )
    file = AttachmentField(label="The bond or letter of credit")


@requires(Permission.TAKE_PAYMENTS)
def pay(request: StaffRequest, order_id: int) -> HttpResponse:
    order = find_order(order_id)
    due = standing(order).due

    def act(data: dict[str, Any]) -> None:
        take_one(request, data, Toward.WORK_ORDER, order.id)

    return form_page(
        request,
        payment_form(request, amount=due),
        title="Take a construction payment",
        intro=f"{dollars(due)} is due. It is kept apart from the electric balance.",
        submit="Take payment",
        back=order_link(order),
        act=act,
    )


@requires(Permission.ENGINEER_WORK)
def close(request: StaffRequest, order_id: int) -> HttpResponse:
    order = find_order(order_id)
    is_at_cost = closing.is_settled_at_cost(order)
    accepted = order.estimates.filter(status=Estimate.Status.ACCEPTED).first()
    start = accepted.request if accepted and is_at_cost else {}

    def close_out(*, items: Any, overhead_percent: Any, **details: Any) -> None:
        closing.close_out(actual={"items": items, "overhead_percent": overhead_percent}, **details)

    return step_page(
        request,
        order,
        CostsForm(posted(request), rule=rule_of(order), start=start),
        close_out,
        title="Close out",
        intro="Change the estimate's figures to the actual ones. The difference is then settled."
        if is_at_cost
        else "The agreed price is firm. Actual costs are optional, and only for the record.",
        submit="Close out",
        template="engineering/close.html",
    )


@requires(Permission.APPROVE_MONEY)
def write_off(request: StaffRequest, order_id: int) -> HttpResponse:
    order = find_order(order_id)
    title = f"Write off {dollars(standing(order).due)}"
    page = {"title": title, "submit": "Write it off", "danger": True}
    return step_page(request, order, ReasonForm(posted(request)), closing.write_off_work, **page)


@requires(Permission.ADJUST_BALANCES)
@require_POST
def refund(request: StaffRequest, order_id: int) -> HttpResponse:
    order = find_order(order_id)
    with refusals_as_messages(request):
        closing.refund_work_credit(order=order, today=clock.today(), by=request.user)
    return redirect(order_link(order).url)


@requires(Permission.APPROVE_MONEY)
def surety(request: StaffRequest, order_id: int) -> HttpResponse:
    order = find_order(order_id)
    amount = dollars(sureties.securable(order, standing(order)))
    intro = f"It stands in for {amount} of the advance, and must hold until its refunds end."
    page = {"title": "Accept a surety", "intro": intro, "submit": "Accept it"}
    form = _SuretyForm(posted(request), request.FILES or None)
    return step_page(request, order, form, sureties.accept_surety, **page)


@requires(Permission.APPROVE_MONEY)
def renew_surety(request: StaffRequest, order_id: int) -> HttpResponse:
    order = find_order(order_id)
    intro = f"The renewal, or a new surety, must cover {dollars(standing(order).secured)}."
    page = {"title": "Renew the surety", "intro": intro, "submit": "Renew it"}
    form = _SuretyForm(posted(request), request.FILES or None)
    return step_page(request, order, form, sureties.renew_surety, **page)


@requires(Permission.APPROVE_MONEY)
def call_surety(request: StaffRequest, order_id: int) -> HttpResponse:
    order = find_order(order_id)
    intro = f"{dollars(standing(order).secured)} falls due in cash, and the customer is told."
    page = {"title": "Call the surety", "intro": intro, "submit": "Call it"}
    return step_page(request, order, ReasonForm(posted(request)), sureties.call_surety, **page)


def home_panel(*, today: date, **_: Any) -> dict[str, Any]:
    return {"expiring": sureties.expiring(today=today), "today": today}
