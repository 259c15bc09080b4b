"""Construction at many stages, from an unpaid application to a job that is closed."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.files.base import ContentFile

from accounts.customers.models import Account
from accounts.customers.operations import Contact
from billing.dishonor.operations import return_payment
from core.permissions import Role
from engineering.crews.operations import book_crew, finish_construction
from engineering.estimates.operations import accept_estimate, issue_estimate
from engineering.money.closing import close_out
from engineering.money.payments import pay_work_order
from engineering.money.queries import standing
from engineering.orders import operations
from engineering.orders.applying import apply_for_work
from engineering.orders.models import WorkOrder
from engineering.orders.queries import requirements, rule_of
from engineering.orders.rules import WORK_ORDERS, Method
from engineering.orders.stages import Kind, Stage
from engineering.sharing.taps import rule_out_taps
from meterbook.demo.world import Scene


class _Job(NamedTuple):
    name: str
    kind: Kind
    days_ago: int
    stops_at: Stage
    feet: int


_BOUNCED = "Calloway Grain Co."
_JOBS = (
    _Job("Ridgeway House Movers", Kind.STRUCTURE_MOVE, 26, Stage.CLOSED, 0),
    _Job("Odalys Brandvold", Kind.EXTENSION, 24, Stage.ENERGIZING, 1400),
    _Job("Teodor Whitlock", Kind.EXTENSION, 17, Stage.PREREQUISITES, 900),
    _Job("Larkspur Meadows LLC", Kind.DEVELOPMENT, 9, Stage.ACCEPTANCE, 2600),
    _Job("Ines Halvorsen", Kind.RELOCATION, 6, Stage.DESIGN, 400),
    _Job("Pinecrest Builders", Kind.TEMPORARY, 3, Stage.CONSTRUCTION, 200),
    _Job(_BOUNCED, Kind.EXTENSION, 2, Stage.CONSTRUCTION, 600),
    _Job("Marisol Tanaka-Reed", Kind.EXTENSION, 1, Stage.APPLICATION, 300),
)


class WorkOrders(Scene):
    def each_day(self, day: date) -> None:
        days_ago = (self.world.made_date - day).days
        if not 0 <= days_ago <= _JOBS[0].days_ago:
            return
        policy = self.world.rulebook.find(WORK_ORDERS, day)
        for job in _JOBS if policy else ():
            # A structure is moved once its notice has run.
            is_moving_day = job.kind is Kind.STRUCTURE_MOVE and days_ago == 4
            if policy and job.kind in policy.kinds and (job.days_ago == days_ago or is_moving_day):
                self._play(job, day)

    def at_end(self) -> Iterator[str]:
        if order := WorkOrder.objects.filter(
            key="demo:Odalys Brandvold", stage="energizing"
        ).first():
            yield f"Sign in as manager, see what blocks work order {order.id}, and energize it."

    def _play(self, job: _Job, day: date) -> None:
        near, is_move = Account.objects.earliest("id"), job.kind is Kind.STRUCTURE_MOVE
        address = f"{100 + job.feet} Section Line Road"
        town: dict[str, Any] = {"city": near.city, "state": near.state, "zip": near.zip}
        order = apply_for_work(
            kind=job.kind,
            key=f"demo:{job.name}",
            contact=Contact(job.name, "", "", address, **town),
            is_someone_new=True,
            address=address,
            wanted_date=day + timedelta(days=22),
            height_feet=Decimal(24) if is_move else None,
            width_feet=Decimal(30) if is_move else None,
            today=day,
            by=self.world.staff(Role.REPRESENTATIVE),
            **town,
        )
        for _ in Stage:
            if Stage(order.stage).is_before(job.stops_at):
                self._step(order, job, day)
        if job.name == _BOUNCED and (check := order.account.payments.order_by("id").last()):
            return_payment(payment=check, reason="Insufficient funds", today=day)

    def _step(self, order: WorkOrder, job: _Job, day: date) -> None:
        step: dict[str, Any] = {"order": order, "today": day, "by": self.world.staff(Role.ENGINEER)}
        is_listed = rule_of(order).methods[0] is Method.PRICE_LIST
        is_due = order.kind != Kind.STRUCTURE_MOVE or order.wanted_date == day
        if due := standing(order).due:
            key = f"demo:{order.subject}:{order.stage}"
            pay_work_order(
                order=order, amount=due, method="check", channel="mail", key=key, today=day
            )
        elif order.stage == Stage.DESIGN:
            lots = 8 if job.kind is Kind.DEVELOPMENT else 0
            operations.record_design(**step, feet=job.feet, lots=lots)
        elif order.stage == Stage.ESTIMATE:
            rule_out_taps(**step)
            issue_estimate(**step, **({} if is_listed else _costs(job.feet, hours=16)))
        elif order.stage == Stage.ACCEPTANCE:
            estimate = order.estimates.latest("version")
            accept_estimate(estimate=estimate, name=job.name, today=day, by=step["by"])
        elif order.stage == Stage.PREREQUISITES:
            for each in requirements(order):
                if each.rule.before == "scheduling" and not each.rule.season:
                    file = ContentFile(b"A sample document.", name=f"{each.code}.txt")
                    operations.clear_prerequisite(**step, code=each.code, file=file)
        elif order.stage == Stage.SCHEDULING and is_due:
            is_built = job.stops_at is not Stage.CONSTRUCTION
            crew = "North crew" if job.days_ago % 2 else "South crew"
            start = day if is_built else self.world.made_date
            book_crew(**step, crew=crew, start_date=start, days=1 if is_built else 3)
        elif order.stage == Stage.CONSTRUCTION:
            finish_construction(**step)
        elif order.stage == Stage.INSPECTION:
            operations.record_inspection(**step, passed=True)
        elif order.stage == Stage.CLOSE_OUT:
            close_out(**step, actual=_costs(job.feet, hours=13))


def _costs(feet: int, *, hours: int) -> dict[str, Any]:
    rows = (
        ("labor", "Line crew (sample rate)", hours + feet // 100, "hr", "92.00"),
        ("equipment", "Digger and bucket trucks (sample rate)", hours // 2, "hr", "65.00"),
        ("material", "Poles, wire and hardware (sample price)", feet, "ft", "2.40"),
    )
    names = ("category", "label", "quantity", "unit", "price")
    items = [dict(zip(names, row, strict=True)) for row in rows if row[2]]
    return {"items": items, "overhead_percent": 15}
