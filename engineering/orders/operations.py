"""Design, prerequisites, inspection and cancellation."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.files import File

from accounts.fees.inputs import given_amount, given_reason
from accounts.identity.rules import one_line
from accounts.journal.operations import attach
from core.errors import Refusal
from core.models import User
from core.money import ZERO, dollars
from engineering.estimates.models import Estimate
from engineering.money.charging import charge_order_fee, set_price, waive_unpaid_fees
from engineering.money.payments import note_paid_up
from engineering.money.queries import standing
from engineering.money.refunds import refund_credit
from engineering.orders import moving
from engineering.orders.blocking import blockers, refuse_if_blocked
from engineering.orders.design import set_facts
from engineering.orders.models import Clearance, WorkOrder
from engineering.orders.queries import policy_of, requirements, rule_of
from engineering.orders.stages import OPEN, Kind, Stage

UNBUILT = OPEN[: OPEN.index(Stage.INSPECTION)]
ESTIMATED = UNBUILT[UNBUILT.index(Stage.ACCEPTANCE) :]
CANCELLABLE = OPEN[: OPEN.index(Stage.CLOSE_OUT)]


def record_design(
    *, order: WorkOrder, today: date, by: User | None = None, **facts: Any
) -> WorkOrder:
    """Save the design, and go on to the estimate unless something blocks it.

    `facts` are in `design.FACTS`.
    """
    with moving.changing(order, (Stage.DESIGN, Stage.ESTIMATE)):
        set_facts(order, facts)
        if order.kind == Kind.DEVELOPMENT and not order.lots:
            raise Refusal("Give the number of lots that it is designed for.", field="lots")
        if order.kind == Kind.EXTENSION and not (order.feet or order.drop_feet):
            raise Refusal("Give the length of the line, or of the service drop.", field="feet")
        order.save()
        is_held = order.stage == Stage.DESIGN and blockers(order, today=today)
        stage = Stage.DESIGN if is_held else Stage.ESTIMATE
        moving.move(order, stage, "The design was saved.", today=today, by=by)
    return order


def change_design(
    *,
    order: WorkOrder,
    reason: str,
    today: date,
    is_customers_change: bool = True,
    fee: Decimal | None = None,
    by: User | None = None,
) -> WorkOrder:
    """Go back to design. What was paid stays on the order, toward the next estimate."""
    reason = given_reason(reason)
    with moving.changing(order, (Stage.ESTIMATE, *ESTIMATED)):
        policy = policy_of(order)
        is_charged = is_customers_change and policy.design_changes_cost_extra
        if is_charged and fee is None:
            raise Refusal(
                f"The customer pays for each change of design ({policy.citation}). Give the fee.",
                field="fee",
            )
        if fee and not is_charged:
            raise Refusal("The rules have no fee for this change.", field="fee")
        order.estimates.filter(status=Estimate.Status.OFFERED).update(
            status=Estimate.Status.REPLACED
        )
        order.crew, order.work_start_date, order.work_end_date = "", None, None
        moving.move(order, Stage.DESIGN, f"The design is to change: {reason}", today=today, by=by)
        if fee:
            _charge_design(order, fee, "Design change fee", today, by)
    return order


def charge_design_fee(
    *, order: WorkOrder, fee: Decimal, reason: str, key: str, today: date, by: User | None = None
) -> WorkOrder:
    """For a large project's design. Once for each key."""
    with moving.changing(order, (Stage.DESIGN, Stage.ESTIMATE)):
        _charge_design(order, fee, f"Design fee: {given_reason(reason)}", today, by, key)
    return order


def clear_prerequisite(
    *,
    order: WorkOrder,
    code: str,
    today: date,
    file: "File[bytes] | None" = None,
    note: str = "",
    is_waived: bool = False,
    by: User | None = None,
) -> Clearance:
    """Record it as met or waived. Doing so again replaces the document, and keeps the old one."""
    note = one_line(note, "note", 300)
    with moving.changing(order, OPEN):
        rules = {each.code: each.rule for each in requirements(order)}
        if (rule := rules.get(code)) is None:
            raise Refusal(f"This order needs: {', '.join(rules) or 'nothing'}.", field="code")
        if is_waived := is_waived or rule.season is not None:
            if not rule.waivable:
                raise Refusal(f"This cannot be waived ({rule.source}).", field="is_waived")
            if not note:
                raise Refusal("Say why it is not needed.", field="note")
        elif rule.needs_document and file is None:
            raise Refusal(f"Attach the document ({rule.source}).", field="file")
        clearance = Clearance(order=order, code=code, is_waived=is_waived, note=note)
        clearance.cleared_date, clearance.cleared_by = today, by
        if file is not None:
            clearance.attachment = attach(
                account=order.account,
                file=file,
                subject=order.subject,
                description=f"{order}: {rule.label}",
                today=today,
                by=by,
            )
        clearance.save()
        text = f"{'Waived' if is_waived else 'Met'}: {rule.label}. {note}".strip()
        moving.note(order, text, today=today, by=by)
        moving.catch_up(order, today=today)
    return clearance


def move_on(*, order: WorkOrder, today: date) -> WorkOrder:
    """For a stage that needs no action, once what blocked it has gone."""
    with moving.changing(order, OPEN):
        refuse_if_blocked(order, today=today)
        if not moving.is_automatic(order):
            raise Refusal(f"The {Stage(order.stage).label.lower()} stage has a step of its own.")
        moving.catch_up(order, today=today)
    return order


def record_inspection(
    *, order: WorkOrder, passed: bool, today: date, note: str = "", by: User | None = None
) -> WorkOrder:
    """Work that fails goes back to be scheduled."""
    note = one_line(note, "note", 300)
    with moving.changing(order, (Stage.INSPECTION,)):
        if passed:
            refuse_if_blocked(order, today=today)
            moving.move_to_next(order, f"Passed inspection. {note}".strip(), today=today, by=by)
        elif not note:
            raise Refusal("Say what has to be put right.", field="note")
        else:
            order.crew, order.work_start_date, order.work_end_date = "", None, None
            order.built_date = None
            moving.move(order, Stage.SCHEDULING, f"Failed inspection: {note}", today=today, by=by)
    return order


def cancel_work_order(
    *, order: WorkOrder, reason: str, today: date, spent: Decimal = ZERO, by: User | None = None
) -> WorkOrder:
    """Fees that were paid are kept, and so is what was `spent` on the work. The rest goes back."""
    reason = given_reason(reason)
    with moving.changing(order, CANCELLABLE):
        money = standing(order)
        if spent and given_amount(spent, "spent") > (agreed := money.advance + money.contribution):
            raise Refusal(f"The customer agreed to pay only {dollars(agreed)}.", field="spent")
        memo = f"Canceled: {reason}"
        set_price(order, ZERO, spent, step="cancel", memo=memo, today=today, by=by)
        if order.stage == Stage.APPLICATION:
            waive_unpaid_fees(order, memo=memo, today=today, by=by)
        order.estimates.filter(status=Estimate.Status.OFFERED).update(
            status=Estimate.Status.REPLACED
        )
        moving.move(order, Stage.CANCELLED, memo, today=today, by=by)
        key, why = f"{order.subject}:cancel", f"{order} was canceled"
        refund_credit(order=order, key=key, reason=why, today=today, by=by)
        note_paid_up(order, today=today)
    return order


def _charge_design(
    order: WorkOrder, fee: Decimal, label: str, today: date, by: User | None, key: str = ""
) -> None:
    fee, source = given_amount(fee, "fee"), rule_of(order).source
    charge_order_fee(order, fee, label, code="design", source=source, key=key, today=today, by=by)
