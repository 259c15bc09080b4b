"""How an order is locked, moved from stage to stage, and has its history written."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date

from accounts.customers.locks import locked
from core.errors import Conflict
from core.events.operations import Fact, publish
from core.models import User
from engineering.estimates.models import Estimate
from engineering.orders.blocking import blockers
from engineering.orders.models import WorkOrder
from engineering.orders.stages import ENDED, Kind, Stage, stage_after

# These need nobody to act: an order leaves them as soon as nothing blocks it.
_PASSED = {
    Stage.APPLICATION: "The application is complete.",
    Stage.PAYMENT: "Nothing is left to pay.",
    Stage.PREREQUISITES: "Everything needed before scheduling is in.",
    Stage.CLOSE_OUT: "Closed, with nothing left to pay.",
}


@contextmanager
def changing(order: WorkOrder, stages: Collection[Stage]) -> Iterator[None]:
    """Lock the order and read it afresh. It must be at one of these stages."""
    with locked(order.account_id):
        order.refresh_from_db()
        if order.stage not in stages:
            label = Stage(order.stage).label.lower()
            where = f"at the {label} stage" if order.is_open else label
            raise Conflict(f"{order} is {where}, so this cannot be done now.")
        yield


def note(order: WorkOrder, text: str, *, today: date, by: User | None = None) -> None:
    order.steps.create(stage=order.stage, text=text[:600], step_date=today, taken_by=by)


def move(order: WorkOrder, stage: Stage, text: str, *, today: date, by: User | None) -> None:
    """Save the order at this stage."""
    if order.stage != stage:
        order.stage, order.stage_date = stage, today
    if stage in ENDED:
        order.closed_date = today
        data = {"work_order": order.id, "kind": order.kind}
        publish(Fact(f"work_order.{stage}", order.account_id, today, data))
    order.save()
    note(order, text, today=today, by=by)


def move_to_next(order: WorkOrder, text: str, *, today: date, by: User | None) -> None:
    move(order, stage_after(Kind(order.kind), Stage(order.stage)), text, today=today, by=by)
    catch_up(order, today=today)


def is_automatic(order: WorkOrder) -> bool:
    if order.stage == Stage.CLOSE_OUT:
        return order.estimates.filter(status=Estimate.Status.ACTUAL).exists()
    return order.stage in _PASSED


def catch_up(order: WorkOrder, *, today: date) -> None:
    """Pass every stage that waits only for something that has now happened."""
    if is_automatic(order) and not blockers(order, today=today):
        move_to_next(order, _PASSED[Stage(order.stage)], today=today, by=None)
