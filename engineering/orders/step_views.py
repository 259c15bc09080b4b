"""One form for each step of an order."""

from decimal import Decimal
from functools import partial
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from accounts.customers.operations import Contact
from accounts.customers.views import account_link, find_account
from billing.moves.application_views import next_url
from core import clock
from core.installation import current_rulebook
from core.money import ZERO, dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import form_page, posted, refusals_as_messages
from engineering.energizing import applications
from engineering.energizing import operations as energizing
from engineering.orders import forms, operations
from engineering.orders.applying import apply_for_work
from engineering.orders.following import offers
from engineering.orders.pages import find_order, order_link, step_page
from engineering.orders.queries import policy_of, requirements
from engineering.orders.rules import work_order_policy
from engineering.orders.stages import Kind
from engineering.tabs import office_link


@requires(Permission.APPLY_FOR_WORK)
def apply(request: StaffRequest, account_id: int | None = None) -> HttpResponse:
    """Choose the kind, then fill in its form. With no account, it is for a new customer."""
    account, today = find_account(account_id) if account_id else None, clock.today()
    back = account_link(account) if account else office_link("Board")
    offered = [each for each in offers(today=today) if account or not each.kind.needs_service]
    offer = next((each for each in offered if each.kind == request.GET.get("kind")), None)
    if offer is None:
        context = {"offers": offered, "back": back, "applicant": account}
        return render(request, "engineering/kinds.html", context)

    def act(data: dict[str, Any]) -> str:
        if account is None:
            given = [data.pop(name) for name in forms.CONTACT]
            town = [data.pop(f"mailing_{name}") for name in ("city", "state", "zip")]
            data["contact"] = Contact(*given, *town)
        data["key"] = f"desk:{data['key']}"
        made = apply_for_work(
            kind=offer.kind, account=account, today=today, by=request.user, **data
        )
        return order_link(made).url

    policy = work_order_policy(current_rulebook(), today)
    fee = f"A fee of {dollars(offer.fee)} is charged, and is not refunded." if offer.fee else ""
    return form_page(
        request,
        forms.ApplicationForm(posted(request), account=account, kind=offer.kind, policy=policy),
        title=f"Apply: {offer.kind.label.lower()}",
        intro=fee,
        submit="Take the application",
        back=back,
        act=act,
    )


@requires(Permission.ENGINEER_WORK)
def design(request: StaffRequest, order_id: int) -> HttpResponse:
    order = find_order(order_id)
    form = forms.DesignForm(posted(request), order=order, policy=policy_of(order))
    page = {"title": "Record the design", "submit": "Save the design"}
    return step_page(request, order, form, operations.record_design, **page)


@requires(Permission.ENGINEER_WORK)
def change(request: StaffRequest, order_id: int) -> HttpResponse:
    order, form = find_order(order_id), forms.ChangeForm(posted(request))
    if not policy_of(order).design_changes_cost_extra:
        form.drop("is_customers_change", "fee")
    intro = "It needs a new estimate, and any booking is dropped. What was paid counts toward it."
    page = {"title": "Change the design", "intro": intro, "submit": "Go back to design"}
    return step_page(request, order, form, operations.change_design, **page)


@requires(Permission.ENGINEER_WORK)
def design_fee(request: StaffRequest, order_id: int) -> HttpResponse:
    intro = "For a large project. It is due with the estimate, and is not refunded."
    page = {"title": "Charge a design fee", "intro": intro, "submit": "Charge it"}
    form = forms.DesignFeeForm(posted(request))
    return step_page(request, find_order(order_id), form, operations.charge_design_fee, **page)


@requires(Permission.APPLY_FOR_WORK)
def clear(request: StaffRequest, order_id: int, code: str) -> HttpResponse:
    order = find_order(order_id)
    if (
        rule := next((each.rule for each in requirements(order) if each.code == code), None)
    ) is None:
        raise Http404
    form = forms.ClearanceForm(posted(request), request.FILES or None, rule=rule)
    what = "Say why the work may go ahead" if rule.season else f"Needed before {rule.before}"
    page = {"title": rule.label, "intro": f"{what} ({rule.source}).", "submit": "Record it"}
    return step_page(
        request, order, form, partial(operations.clear_prerequisite, code=code), **page
    )


@requires(Permission.APPLY_FOR_WORK)
@require_POST
def move_on(request: StaffRequest, order_id: int) -> HttpResponse:
    order = find_order(order_id)
    with refusals_as_messages(request):
        operations.move_on(order=order, today=clock.today())
    return redirect(order_link(order).url)


@requires(Permission.ENGINEER_WORK)
def inspect(request: StaffRequest, order_id: int) -> HttpResponse:
    intro = "Work that fails goes back to be scheduled."
    page = {"title": "Record the inspection", "intro": intro, "submit": "Record it"}
    form = forms.InspectionForm(posted(request))
    return step_page(request, find_order(order_id), form, operations.record_inspection, **page)


@requires(Permission.START_AND_STOP)
def apply_for_service(request: StaffRequest, order_id: int) -> HttpResponse:
    order, today = find_order(order_id), clock.today()

    def act(data: dict[str, Any]) -> str:
        begun = applications.apply_for_service(order=order, today=today, by=request.user, **data)
        return next_url(begun, today)

    return form_page(
        request,
        forms.PlaceForm(posted(request), order=order),
        title="Apply for service",
        intro=f"At {order.address}. The usual steps follow, and energizing connects it.",
        submit="Continue",
        back=order_link(order),
        act=act,
    )


@requires(Permission.ENGINEER_WORK)
def energize(request: StaffRequest, order_id: int) -> HttpResponse:
    order = find_order(order_id)
    initial = {"on_date": clock.today(), "rate": order.rate, "cycle": order.account.cycle}
    if order.kind == Kind.UPGRADE and order.service and not order.rate:
        initial["rate"] = order.service.terms.latest("start_date").rate
    form = forms.EnergizeForm(posted(request), order=order, initial=initial)
    opens = "This opens the service. Its basic charge starts that day, even with no meter set."
    intro = opens if Kind(order.kind).opens_service else ""
    if order.kind == Kind.UPGRADE:
        intro = "The service takes the phase that was built, and this rate, from its next period."
    page = {"title": "Energize", "intro": intro, "submit": "Energize"}
    return step_page(request, order, form, energizing.energize, **page)


@requires(Permission.ENGINEER_WORK)
def cancel(request: StaffRequest, order_id: int) -> HttpResponse:
    def cancel_order(*, spent: Decimal | None, **details: Any) -> None:
        operations.cancel_work_order(spent=spent or ZERO, **details)

    intro = "Fees are kept. The rest of what was paid goes to the refunds queue."
    page = {"title": "Cancel the order", "intro": intro, "submit": "Cancel it", "danger": True}
    form = forms.CancelForm(posted(request))
    return step_page(request, find_order(order_id), form, cancel_order, **page)
