"""What keeps an order from leaving its stage. The page shows it, and the operations obey it."""

from collections.abc import Iterator
from datetime import date, timedelta

from accounts.deposits.queries import outstanding, unpaid_requirements
from accounts.restrictions import queries as restrictions
from accounts.restrictions.models import Restriction
from billing.dishonor.models import DishonorPart
from core.errors import Refusal
from core.money import dollars
from core.periods import Period, spoken
from engineering import hooks
from engineering.estimates.models import Estimate
from engineering.hooks import Blocker
from engineering.money.queries import standing
from engineering.orders.models import WorkOrder
from engineering.orders.queries import policy_of, requirements, rule_of
from engineering.orders.stages import Kind, Stage

_PLANNING = (Stage.DESIGN, Stage.ESTIMATE, Stage.ACCEPTANCE)
_BEFORE = {
    Stage.PREREQUISITES: ("scheduling",),
    Stage.SCHEDULING: ("scheduling",),
    Stage.ENERGIZING: ("scheduling", "energizing"),
}


def blockers(order: WorkOrder, *, today: date, work: Period | None = None) -> list[Blocker]:
    """With `work`, what keeps a crew from being booked for those days."""
    if not order.is_open:
        return []
    stage = Stage.SCHEDULING if work else Stage(order.stage)
    return [
        *_money(order, stage),
        *_expiry(order, stage, today),
        *_prerequisites(order, stage, work or Period(today, today + timedelta(days=1))),
        *_customer(order, stage, today),
        *hooks.gather(hooks.BLOCKERS, order=order, stage=stage, today=today),
    ]


def refuse_if_blocked(order: WorkOrder, *, today: date, work: Period | None = None) -> None:
    if found := blockers(order, today=today, work=work):
        raise Refusal(" ".join(map(str, found)))


def _money(order: WorkOrder, stage: Stage) -> Iterator[Blocker]:
    if not (due := standing(order).due):
        return
    returned = DishonorPart.objects.filter(
        account=order.account_id, subject=order.subject, redeemed_date=None
    )
    if part := returned.select_related("dishonor").last():
        yield Blocker(
            f"Work is stopped: a payment was dishonored on {spoken(part.dishonor.returned_date)}. "
            f"It goes on once {dollars(due)} is paid.",
            part.dishonor.source,
        )
    elif stage not in _PLANNING:
        what = "The application fee of " if stage is Stage.APPLICATION else ""
        yield Blocker(f"{what}{dollars(due)} has to be paid.", rule_of(order).source)


def _expiry(order: WorkOrder, stage: Stage, today: date) -> Iterator[Blocker]:
    if stage is not Stage.ACCEPTANCE:
        return
    offered = order.estimates.get(status=Estimate.Status.OFFERED)
    if offered.last_valid_date and offered.last_valid_date < today:
        yield Blocker(
            f"The estimate was good through {spoken(offered.last_valid_date)}. Issue a new one.",
            policy_of(order).citation,
        )


def _prerequisites(order: WorkOrder, stage: Stage, work: Period) -> Iterator[Blocker]:
    for each in requirements(order) if stage in _BEFORE else ():
        rule = each.rule
        if each.clearance or rule.before not in _BEFORE[stage]:
            continue
        if rule.season is None:
            yield Blocker(f"Still needed: {rule.label}.", rule.source)
        elif stage is Stage.SCHEDULING and (resumes := rule.season.resumes(work)):
            yield Blocker(
                f"{rule.label}: book the crew for {spoken(resumes)} or later.", rule.source
            )


def _customer(order: WorkOrder, stage: Stage, today: date) -> Iterator[Blocker]:
    if stage is not Stage.ENERGIZING or not Kind(order.kind).opens_service:
        return
    id, denied = order.account_id, Restriction.Kind.SERVICE_DENIED
    for each in restrictions.on_accounts([id], today=today, kind=denied)[id]:
        yield Blocker(restrictions.explain(each))
    for deposit in unpaid_requirements().filter(account=id):
        yield Blocker(f"A deposit of {dollars(outstanding(deposit))} is unpaid.", deposit.source)
