"""Orders, and the rules that each was taken under."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from accounts.contracts.models import Application
from accounts.services.models import Service
from core.installation import current_rulebook
from core.money import ZERO
from engineering.money.queries import Standing, standings
from engineering.orders.models import Clearance, WorkOrder
from engineering.orders.rules import KindRule, Prerequisite, WorkOrderPolicy, work_order_policy
from engineering.orders.stages import OPEN, Kind, Stage

# Everything charged had been paid before an order got this far.
_PAID_FOR = OPEN[OPEN.index(Stage.PREREQUISITES) : OPEN.index(Stage.CLOSE_OUT)]
_LIVE = (Application.Status.OPEN, Application.Status.CONNECTED)


@dataclass(frozen=True, slots=True)
class Requirement:
    code: str
    rule: Prerequisite
    clearance: Clearance | None


@dataclass(frozen=True, slots=True)
class Row:
    """An order as lists show it."""

    order: WorkOrder
    money: Standing
    days_in_stage: int
    days_open: int

    @property
    def is_stopped(self) -> bool:
        return is_stopped(self.order, self.money)


def work_orders() -> QuerySet[WorkOrder]:
    return WorkOrder.objects.select_related("account__customer")


def policy_of(order: WorkOrder) -> WorkOrderPolicy:
    return work_order_policy(current_rulebook(), order.applied_date)


def rule_of(order: WorkOrder) -> KindRule:
    return policy_of(order).rule_for(order.kind)


def is_stopped(order: WorkOrder, money: Standing) -> bool:
    """Its payment was returned or voided after the work had been let go ahead."""
    return order.stage in _PAID_FOR and money.due > ZERO


def application_of(order: WorkOrder) -> Application | None:
    """For its service, unless it was refused or withdrawn."""
    if not order.application_id:
        return None
    return Application.objects.filter(id=order.application_id, status__in=_LIVE).first()


def needs_application(order: WorkOrder) -> bool:
    """Someone whom we do not serve applies as anyone would. So does anyone who has begun to."""
    if order.application_id or order.energized_date or not Kind(order.kind).opens_service:
        return order.application_id is not None
    served = Service.objects.filter(account__customer__accounts=order.account_id, end_date=None)
    return not served.exists()


def requirements(order: WorkOrder) -> list[Requirement]:
    """The prerequisites that apply, and any others that were met."""
    policy = policy_of(order)
    latest = order.clearances.select_related("attachment", "cleared_by").order_by("id")
    cleared = {each.code: each for each in latest}
    codes = policy.rule_for(order.kind).prerequisites
    applies = any(policy.prerequisites[c].in_application for c in codes) and needs_application(
        order
    )
    return [
        Requirement(code, rule, cleared.get(code))
        for code in codes
        if (rule := policy.prerequisites[code]).applies(
            conditions=order.conditions, construction=order.construction, has_application=applies
        )
        or code in cleared
    ]


def rows(orders: Iterable[WorkOrder], *, today: date) -> list[Row]:
    money = standings(listed := list(orders))
    return [
        Row(
            order,
            money[order.id],
            days_in_stage=(today - order.stage_date).days,
            days_open=((order.closed_date or today) - order.applied_date).days,
        )
        for order in listed
    ]
