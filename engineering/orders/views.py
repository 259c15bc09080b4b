"""The board, the list, and an order's own page."""

from datetime import date
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.module_loading import import_string

from accounts.customers.models import Account
from core import clock
from core.installation import current_rulebook
from core.permissions import Permission
from core.sharing import shares_answers
from core.staff.access import StaffRequest, requires
from core.web.pages import Link, paged
from engineering import hooks
from engineering.crews.queries import clashes
from engineering.estimates.models import Estimate
from engineering.money.closing import settle_by
from engineering.money.queries import entries
from engineering.money.sureties import securable
from engineering.orders import operations, queries
from engineering.orders.blocking import blockers
from engineering.orders.forms import OrderFilter
from engineering.orders.models import WorkOrder
from engineering.orders.moving import is_automatic
from engineering.orders.pages import find_order
from engineering.orders.rules import WORK_ORDERS
from engineering.orders.stages import OPEN, Kind, Stage, route
from engineering.tabs import office_tabs

_ON_BOARD = 8
# What staff do at each stage that waits for them.
_STEPS = {
    Stage.DESIGN: ("Record the design", "design"),
    Stage.ESTIMATE: ("Make the estimate", "estimate"),
    Stage.SCHEDULING: ("Book a crew", "book"),
    Stage.CONSTRUCTION: ("Record that it is built", "built"),
    Stage.INSPECTION: ("Record the inspection", "inspect"),
    Stage.ENERGIZING: ("Energize", "energize"),
    Stage.CLOSE_OUT: ("Close out", "close"),
}
_OTHER_STEPS = (
    ("Edit the design", "design", (Stage.ESTIMATE,)),
    ("Charge a design fee", "design_fee", (Stage.DESIGN, Stage.ESTIMATE)),
    ("Issue a new estimate", "estimate", (Stage.ACCEPTANCE,)),
    ("Change the design", "change", (Stage.ESTIMATE, *operations.ESTIMATED)),
    ("Move the booking", "book", (Stage.CONSTRUCTION,)),
    ("Cancel the order", "cancel", operations.CANCELLABLE),
)


@requires(Permission.VIEW_ACCOUNTS)
def board(request: StaffRequest) -> HttpResponse:
    orders = queries.work_orders().filter(stage__in=OPEN).order_by("stage_date", "id")
    rows = queries.rows(orders, today=clock.today())
    at = {stage: [row for row in rows if row.order.stage == stage] for stage in OPEN}
    context = {
        "rows": rows,
        "stopped": [row for row in rows if row.is_stopped],
        "due": sum(row.money.due for row in rows),
        "oldest": max(rows, key=lambda row: row.days_in_stage, default=None),
        "stages": [(stage, len(each), each[:_ON_BOARD]) for stage, each in at.items()],
    }
    return office_page(request, "board", context)


@requires(Permission.VIEW_ACCOUNTS)
def orders(request: StaffRequest) -> HttpResponse:
    form, found = OrderFilter(request.GET), queries.work_orders().order_by("-id")
    if form.is_valid():
        wanted = form.cleaned_data
        found = found.filter(**{name: wanted[name] for name in ("stage", "kind") if wanted[name]})
        if text := wanted["q"]:
            found = found.filter(
                Q(address__icontains=text)
                | Q(account__customer__name__icontains=text)
                | Q(account__number=text)
                | Q(id__iexact=text)
            )
    page = paged(request, found)
    context = {"form": form, "page": page, "rows": queries.rows(page, today=clock.today())}
    return office_page(request, "orders", context)


@requires(Permission.VIEW_ACCOUNTS)
@shares_answers
def detail(request: StaffRequest, order_id: int) -> HttpResponse:
    order, today = find_order(order_id), clock.today()
    stage, estimates = Stage(order.stage), list(order.estimates.order_by("-version"))
    waits, row = is_automatic(order), queries.rows([order], today=today)[0]
    panels = {
        template: import_string(path)(request=request, order=order, today=today)
        for template, path in hooks.PANELS.items()
    }
    context = {
        "order": order,
        "row": row,
        "securable": securable(order, row.money),
        "rule": queries.rule_of(order),
        "route": [(each, each.is_before(stage)) for each in route(Kind(order.kind))],
        "blockers": blockers(order, today=today),
        "is_automatic": waits,
        "step": _link(order, *_STEPS[stage]) if stage in _STEPS and not waits else None,
        "other_steps": [_link(order, label, to) for label, to, at in _OTHER_STEPS if stage in at],
        "requirements": queries.requirements(order),
        "conditions": [queries.policy_of(order).conditions[code] for code in order.conditions],
        "estimates": estimates,
        "offered": next((e for e in estimates if e.status == Estimate.Status.OFFERED), None),
        "current": [e for e in estimates if e.status != Estimate.Status.REPLACED],
        "entries": entries(order).select_related("reversal", "payment", "refund"),
        "steps": order.steps.select_related("taken_by").order_by("-id"),
        "clashes": clashes(order) if stage is Stage.CONSTRUCTION else [],
        "settle_by": settle_by(order) if stage is Stage.CLOSE_OUT and not waits else None,
        "panels": [(template, panel) for template, panel in panels.items() if panel],
    }
    return render(request, "engineering/order.html", context)


def account_panel(*, request: StaffRequest, account: Account, today: date) -> dict[str, Any]:
    rows = queries.rows(account.work_orders.order_by("-id"), today=today)
    return {"rows": [row for row in rows if row.order.is_open or row.money.balance]}


def office_page(request: StaffRequest, name: str, context: dict[str, Any]) -> HttpResponse:
    is_offered = bool(current_rulebook().versions(WORK_ORDERS))
    frame = {"tabs": office_tabs(request), "is_offered": is_offered}
    return render(request, f"engineering/{name}.html", frame | context)


def _link(order: WorkOrder, label: str, name: str) -> Link:
    return Link(label, reverse(f"engineering:{name}", args=[order.id]))
