"""List a work order's motors, and hold the order until each is within the limits."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date

from accounts.customers.locks import locked
from accounts.identity.rules import one_line
from billing.terms.queries import history, in_force_on
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import grouped
from engineering.hooks import Blocker
from engineering.motors import rules
from engineering.motors.models import Motor
from engineering.orders import moving
from engineering.orders.models import WorkOrder
from engineering.orders.stages import Stage

MAX_MOTORS = 100


def check_motor(*, motor: rules.Nameplate, rate: str = "", today: date) -> list[rules.Finding]:
    if (policy := current_rulebook().find(rules.MOTOR_LIMITS, today)) is None:
        raise Refusal(rules.NOT_OFFERED)
    return rules.findings(policy, motor, rate=rate)


def add_motor(
    *,
    order: WorkOrder,
    description: str,
    motor: rules.Nameplate,
    key: str,
    today: date,
    by: User | None = None,
) -> Motor:
    """Once for each key. A motor that is over a limit is kept, and holds the order."""
    check_motor(motor=motor, today=today)
    description = one_line(description, "description", 100) or "Motor"
    with locked(order.account_id):
        if earlier := Motor.objects.filter(key=key).first():
            return earlier
        _check_open(order)
        if order.motors.count() >= MAX_MOTORS:
            raise Refusal(f"An order lists at most {MAX_MOTORS} motors.")
        moving.note(
            order,
            f"Motor listed: {description}, {grouped(motor.horsepower)} hp.",
            today=today,
            by=by,
        )
        figures = asdict(motor) | {"devices": sorted(set(motor.devices))}
        return Motor.objects.create(key=key, order=order, description=description, **figures)


def remove_motor(*, motor: Motor, today: date, by: User | None = None) -> None:
    with locked(motor.order.account_id):
        _check_open(motor.order)
        if Motor.objects.filter(id=motor.id).delete()[0]:
            moving.note(
                motor.order, f"Motor taken off the list: {motor.description}.", today=today, by=by
            )


def judged(order: WorkOrder, today: date) -> list[tuple[Motor, list[rules.Finding]]]:
    policy = current_rulebook().find(rules.MOTOR_LIMITS, order.energized_date or today)
    if policy is None or not (motors := list(order.motors.order_by("id"))):
        return []
    rate, phase = order.rate, order.phase
    if not rate and order.service:
        rate = in_force_on(history(order.service), today).rate
    found = []
    for motor in motors:
        findings = rules.findings(policy, motor.nameplate, rate=rate)
        if motor.phase > phase and not motor.on_phase_converter:
            text = "A three-phase motor needs three-phase service or a phase converter."
            findings.append(rules.Finding(False, text, ""))
        found.append((motor, findings))
    return found


def blockers(*, order: WorkOrder, stage: Stage, today: date) -> Iterator[Blocker]:
    if stage in (Stage.DESIGN, Stage.PREREQUISITES, Stage.ENERGIZING):
        for motor, findings in judged(order, today):
            for finding in findings:
                if not finding.is_met:
                    yield Blocker(f"{motor.description}: {finding.text}", finding.source)


def _check_open(order: WorkOrder) -> None:
    order.refresh_from_db()
    if not order.is_open or order.energized_date:
        raise Conflict("This order's work is over. Raise an upgrade order for a new motor.")
