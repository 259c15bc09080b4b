"""What a customer may see of their own orders. Staff's notes stay out of it."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from accounts.fees.operations import quote_fee
from core.installation import current_rulebook
from core.money import ZERO
from engineering.estimates.models import Estimate
from engineering.orders.models import WorkOrder
from engineering.orders.queries import application_of, needs_application, requirements, rows
from engineering.orders.rules import WORK_ORDERS
from engineering.orders.stages import Kind, Stage, route

_KINDS = {
    Kind.EXTENSION: _("New line or service"),
    Kind.UPGRADE: _("Service upgrade"),
    Kind.RELOCATION: _("Move or bury a line"),
    Kind.TEMPORARY: _("Temporary service"),
    Kind.LIGHTING: _("Outdoor light"),
    Kind.STRUCTURE_MOVE: _("Move a building"),
    Kind.DEVELOPMENT: _("Development"),
    Kind.INTERCONNECTION: _("Connect solar or other generation"),
}
_STAGES = {
    Stage.APPLICATION: (_("Application"), _("We start once the application fee is paid.")),
    Stage.DESIGN: (_("Design"), _("We are designing the work.")),
    Stage.ESTIMATE: (_("Estimate"), _("We are working out the cost.")),
    Stage.ACCEPTANCE: (_("Your decision"), _("Please read the estimate, and tell us to go ahead.")),
    Stage.PAYMENT: (_("Payment"), _("We go on once the estimate is paid.")),
    Stage.PREREQUISITES: (_("Paperwork"), _("We need a few things before we book a crew.")),
    Stage.SCHEDULING: (_("Scheduling"), _("We are booking a crew.")),
    Stage.CONSTRUCTION: (_("Construction"), _("A crew is booked.")),
    Stage.INSPECTION: (_("Inspection"), _("The work is built, and we are checking it.")),
    Stage.ENERGIZING: (_("Power on"), _("We turn it on once everything needed is in.")),
    Stage.CLOSE_OUT: (_("Final cost"), _("The work is done, and we are settling its cost.")),
    Stage.CLOSED: (_("Done"), _("The work is done.")),
    Stage.CANCELLED: (_("Canceled"), _("This order was canceled.")),
}
_APPLICATION = _("An application for service, with a signed contract")
_STOPPED = _("A payment did not go through. Work is stopped until it is paid.")


@dataclass(frozen=True, slots=True)
class Offer:
    kind: Kind
    label: str
    fee: Decimal
    notice_days: int | None


@dataclass(frozen=True, slots=True)
class Milestone:
    stage: Stage
    label: str
    is_done: bool
    is_current: bool


@dataclass(frozen=True, slots=True)
class Progress:
    order: WorkOrder
    kind: str
    stage: str
    next_step: str
    milestones: list[Milestone]
    due: Decimal
    # The prerequisites that have not come in.
    needed: list[str]
    # The latest that is not replaced. Its `notice` is the letter.
    estimate: Estimate | None


def offers(*, today: date) -> list[Offer]:
    """What may be applied for. Empty if the rulebook has no work orders."""
    policy = current_rulebook().find(WORK_ORDERS, today)
    found = []
    for kind, rule in policy.kinds.items() if policy else ():
        fee = quote_fee(code=rule.fee, today=today) if rule.fee else None
        found.append(Offer(kind, str(_KINDS[kind]), fee.amount if fee else ZERO, rule.notice_days))
    return found


def follow_orders(account_ids: Collection[int], *, today: date) -> list[Progress]:
    """The latest 50 of these accounts, newest first."""
    orders = WorkOrder.objects.filter(account__in=account_ids).order_by("-id")[:50]
    found = []
    for row in rows(orders, today=today):
        order, stage = row.order, Stage(row.order.stage)
        needs = requirements(order) if order.is_open else []
        needed = [n.rule.label for n in needs if not (n.clearance or n.rule.season)]
        if order.is_open and needs_application(order):
            application = application_of(order)
            needed += [] if application and application.signed_date else [str(_APPLICATION)]
        shown = order.estimates.exclude(status=Estimate.Status.REPLACED).exclude(notice=None)
        found.append(
            Progress(
                order=order,
                kind=str(_KINDS[Kind(order.kind)]),
                stage=str(_STAGES[stage][0]),
                next_step=str(_STOPPED if row.is_stopped else _STAGES[stage][1]),
                milestones=[
                    Milestone(each, str(_STAGES[each][0]), each.is_before(stage), each is stage)
                    for each in (route(Kind(order.kind)) if stage is not Stage.CANCELLED else ())
                ],
                due=row.money.due,
                needed=needed,
                estimate=shown.order_by("version").last(),
            )
        )
    return found
