"""The queue of service orders, and the page that is completed in the field."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import Count, Q, Window
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.contracts.models import Application
from accounts.contracts.rules import starting
from accounts.customers.views import account_link, find_account
from accounts.orders import operations, queries
from accounts.orders.kinds import kind_of
from accounts.orders.models import ServiceOrder
from accounts.services.models import ServiceTerms
from billing.moves import order_forms as forms
from billing.moves.meter_work import installed, last_read
from billing.moves.pages import keeping_input, tabs, usual_registers
from core import clock
from core.installation import current_rulebook
from core.periods import spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import ReasonForm, refusals_on
from core.web.pages import Link, form_page, paged, posted

_ON_HOME = 6
_VIEWS = {"": "All open", "mine": "Mine", "unassigned": "Unassigned", "closed": "Closed"}


def office_tabs(request: StaffRequest) -> list[Link]:
    return tabs(request, has_members=bool(starting(current_rulebook(), clock.today()).membership))


@requires(Permission.VIEW_ORDERS)
def queue(request: StaffRequest) -> HttpResponse:
    show = request.GET.get("show", "")
    show = show if show in _VIEWS else ""
    rows = queries.open_orders()
    if show == "closed":
        rows = queries.orders().exclude(closed_date=None).order_by("-closed_at", "-id")
    elif show:
        rows = rows.filter(assigned_to=request.user if show == "mine" else None)
    views = [Link(label, f"?show={code}", code == show) for code, label in _VIEWS.items()]
    context = {"page": paged(request, rows), "views": views, "links": office_tabs(request)}
    return render(request, "billing/moves/orders.html", context)


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    rows = queries.open_orders().filter(Q(wanted_date=None) | Q(wanted_date__lte=today))
    if not request.user.may(Permission.DISPATCH_ORDERS):
        rows = rows.filter(Q(assigned_to=request.user) | Q(assigned_to=None))
    return {"orders": list(rows.annotate(total=Window(Count("id")))[:_ON_HOME])}


@requires(Permission.VIEW_ORDERS)
def show(request: StaffRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(queries.orders(), id=order_id)
    return _page(request, order, _report_form(order, None))


@requires(Permission.COMPLETE_ORDERS)
def complete(request: StaffRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(queries.orders(), id=order_id)
    form = _report_form(order, posted(request))
    if form.is_valid():
        with refusals_on(form):
            order = operations.complete_order(
                order=order, report=form.report(), today=clock.today(), by=request.user
            )
            if order.status == ServiceOrder.Status.COMPLETED:
                messages.success(request, f"Order {order.id} is completed.")
            else:
                messages.error(request, f"Do not do this work. It is canceled: {order.note}")
            return redirect("service:order", order.id)
    return _page(request, order, form)


@requires(Permission.COMPLETE_ORDERS)
def failed(request: StaffRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(ServiceOrder, id=order_id)
    form = forms.FailedVisitForm(posted(request), initial={"version": order.version})

    def act(data: dict[str, Any]) -> None:
        with keeping_input(form, lambda: order.version):
            seen, now = data.pop("version"), clock.now()
            changed = operations.record_failed_visit(
                order=order, seen_version=seen, at=now, today=now.date(), by=request.user, **data
            )
        messages.success(request, f"The order stays open, due {spoken(changed.due_date)}.")

    title = "Could not complete"
    return form_page(request, form, title=title, submit="Save", back=_link(order), act=act)


@requires(Permission.DISPATCH_ORDERS)
def assign(request: StaffRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(ServiceOrder, id=order_id)
    initial = {"version": order.version, "assigned_to": order.assigned_to_id}
    form = forms.AssignForm(posted(request), initial=initial)

    def act(data: dict[str, Any]) -> None:
        with keeping_input(form, lambda: order.version):
            worker = data["assigned_to"]
            operations.assign_order(order=order, worker=worker, seen_version=data["version"])
        messages.success(request, f"The order is assigned to {worker or 'nobody'}.")

    title = "Assign the order"
    return form_page(request, form, title=title, submit="Assign", back=_link(order), act=act)


@requires(Permission.DISPATCH_ORDERS)
def cancel(request: StaffRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(ServiceOrder, id=order_id)

    def act(data: dict[str, Any]) -> None:
        operations.cancel_order(order=order, today=clock.today(), by=request.user, **data)
        messages.success(request, "The order is canceled.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title="Cancel the order",
        intro="A stop is called off with its order, and an application goes back to being edited.",
        submit="Cancel the order",
        danger=True,
        back=_link(order),
        act=act,
    )


@requires(Permission.DISPATCH_ORDERS)
def new(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)

    def act(data: dict[str, Any]) -> str:
        order = operations.raise_order(today=clock.today(), by=request.user, **data)
        messages.success(request, f"Order {order.id} is due {spoken(order.due_date)}.")
        return _link(order).url

    return form_page(
        request,
        forms.RaiseForm(posted(request), account=account),
        title="Raise a service order",
        submit="Raise the order",
        back=account_link(account, "service:account"),
        act=act,
    )


def _link(order: ServiceOrder) -> Link:
    return Link(str(order), reverse("service:order", args=[order.id]))


def _report_form(order: ServiceOrder, data: Any) -> forms.ReportForm:
    now = clock.now()
    terms = ServiceTerms.objects.filter(service__point=order.point_id, service__end_date=None)
    rates = [
        *terms.filter(end_date=None).values_list("rate", flat=True),
        *Application.objects.filter(order=order).values_list("rate", flat=True),
    ]
    registers = usual_registers(order.point, rates, now.date())
    if Application.objects.filter(order=order, net_metered=True).exists() or (
        terms.filter(Q(net_metered=True) | Q(sells_exports=True), end_date=None).exists()
    ):
        registers.add("kwh_received")
    kind, there = kind_of(order.kind), installed(order.point_id, now.date())
    form = forms.ReportForm(
        data,
        kind=kind,
        registers=registers,
        has_meter=bool(there),
        initial={"done_date": now.date(), "time": now.time()},
    )
    last = last_read(there, now.date()) if there else None
    # A register that is left out would hold the bill up, once nobody is at the meter.
    if there and kind.read == "required" and not (last and last.read_date == now.date()):
        for name in registers - {"power_factor", "coincident_kw"}:
            form.fields[f"readings.{name}"].required = True
    return form


def _page(request: StaffRequest, order: ServiceOrder, form: forms.ReportForm) -> HttpResponse:
    today = clock.today()
    there, caution = installed(order.point_id, today), kind_of(order.kind).caution
    context = {
        "order": order,
        "form": form,
        "unmarked": True,
        "installation": there,
        "last_read": last_read(there, today) if there else None,
        "shutoff": order.point.shutoffs.filter(end_date=None).first(),
        "obstacle": operations.obstacle(order=order, today=today) if order.is_open else "",
        "caution": caution(order, today) if caution and order.is_open else "",
        "outcome": kind_of(order.kind).outcomes.get(order.outcome, ""),
        "visits": order.failed_visits.select_related("made_by").order_by("id"),
        "fees": order.account.entries.filter(subject=f"order:{order.id}").order_by("id"),
    }
    return render(request, "billing/moves/order.html", context)
