"""Price an order, put the estimate in writing, and record its acceptance."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Q

from accounts.identity.rules import one_line
from accounts.notices.operations import send
from accounts.notices.rules import Kind as LetterKind
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import dollars
from engineering import hooks
from engineering.estimates import pricing
from engineering.estimates.models import Estimate, EstimateLine
from engineering.estimates.rules import CONSTRUCTION_PRICES, Span
from engineering.idle.queries import past_notice
from engineering.money.charging import set_price
from engineering.money.queries import standing
from engineering.money.refunds import refund_credit
from engineering.orders import moving
from engineering.orders.blocking import refuse_if_blocked
from engineering.orders.models import WorkOrder
from engineering.orders.queries import policy_of, requirements, rule_of
from engineering.orders.rules import KindRule, Method
from engineering.orders.stages import Kind, Stage

LETTER = LetterKind("construction-estimate", "Construction estimate", "print/letters/estimate.html")
_Status = Estimate.Status


def price_order(
    *, order: WorkOrder, today: date, **given: Any
) -> tuple[pricing.Priced, pricing.Request]:
    """What an estimate would say today. Nothing is saved. `given` are pricing.Request's keys."""
    rule = rule_of(order)
    usual = {"method": rule.methods[0], "overhead_percent": policy_of(order).overhead_percent}
    request = pricing.read_request(usual | _filled(given))
    _check_idle_line(order, request, rule, today)
    prices = current_rulebook().find(CONSTRUCTION_PRICES, today)
    priced = pricing.price(request, design_of(order), rule, prices)
    priced.lines += hooks.gather(hooks.ESTIMATE_LINES, order=order, today=today)
    return priced, request


def issue_estimate(
    *, order: WorkOrder, today: date, by: User | None = None, **given: Any
) -> Estimate:
    """A new version replaces the one on offer. The same one again on the same day does not."""
    with moving.changing(order, (Stage.ESTIMATE, Stage.ACCEPTANCE)):
        if order.stage == Stage.ESTIMATE:
            refuse_if_blocked(order, today=today)
        priced, request = price_order(order=order, today=today, **given)
        offered = order.estimates.filter(status=_Status.OFFERED)
        stored = request.model_dump(mode="json")
        if same := offered.filter(issued_date=today, request=stored, total=priced.total).first():
            return same
        offered.update(status=_Status.REPLACED)
        estimate = save_version(order, priced, request, _Status.OFFERED, today=today, by=by)
        if days := policy_of(order).estimate_valid_days:
            estimate.expiry_date = today + timedelta(days=days + 1)
        rule = rule_of(order)
        text = f"Estimate {estimate.version} was issued, for {dollars(estimate.total)}."
        estimate.notice = send(
            account=order.account,
            kind=LETTER,
            key=f"estimate:{estimate.id}",
            context={
                "order": order,
                "estimate": estimate,
                "needed": [each.rule for each in requirements(order) if not each.clearance],
                "settles": settles(order, estimate),
                "changes_cost_extra": policy_of(order).design_changes_cost_extra,
                "to_pay": _left_to_pay(order, estimate),
            },
            clause=rule.source,
            summary=f"{order}: {text}",
            today=today,
            by=by,
        )
        estimate.save()
        moving.move(order, Stage.ACCEPTANCE, text, today=today, by=by)
    return estimate


def accept_estimate(
    *, estimate: Estimate, name: str, today: date, by: User | None = None
) -> Estimate:
    """`name` is who accepted it. Its amount falls due, less what was paid on an earlier one."""
    if not (name := one_line(name, "name")):
        raise Refusal("Say who accepted it.", field="name")
    order = estimate.order
    with moving.changing(order, list(Stage)):
        estimate.refresh_from_db(fields=["status", "accepted_date", "accepted_name"])
        if estimate.status == _Status.ACCEPTED:
            return estimate
        if estimate.status != _Status.OFFERED:
            raise Conflict(f"Estimate {estimate.version} is no longer on offer.")
        refuse_if_blocked(order, today=today)
        order.estimates.filter(status=_Status.ACCEPTED).update(status=_Status.REPLACED)
        estimate.status = _Status.ACCEPTED
        estimate.accepted_date, estimate.accepted_name = today, name
        estimate.save()
        advance, step = estimate.refundable, f"estimate:{estimate.version}"
        text = f"Estimate {estimate.version} was accepted by {name}."
        set_price(order, advance, estimate.contribution, step=step, memo=text, today=today, by=by)
        key, why = f"{order.subject}:{step}", f"The estimate for {str(order).lower()} went down"
        refund_credit(order=order, key=key, reason=why, today=today, by=by)
        moving.move_to_next(order, text, today=today, by=by)
    return estimate


def save_version(
    order: WorkOrder,
    priced: pricing.Priced,
    request: pricing.Request,
    status: str,
    *,
    today: date,
    by: User | None,
) -> Estimate:
    estimate = order.estimates.create(
        version=order.estimates.count() + 1,
        status=status,
        total=priced.total,
        refundable=priced.refundable,
        request=request.model_dump(mode="json"),
        notes=priced.notes,
        issued_date=today,
        issued_by=by,
    )
    EstimateLine.objects.bulk_create(
        EstimateLine(estimate=estimate, **asdict(line)) for line in priced.lines
    )
    return estimate


def settles(order: WorkOrder, estimate: Estimate) -> str:
    """What follows if the work comes to another amount. A price from the list is firm."""
    if estimate.is_repair:
        return "refund_or_bill"
    return rule_of(order).settles if estimate.is_from_costs else "no"


def _check_idle_line(
    order: WorkOrder, request: pricing.Request, rule: KindRule, today: date
) -> None:
    """Nobody pays for a new line unless the repair of one that still stands would cost more."""
    if request.method is Method.IDLE_LINE or Method.IDLE_LINE not in rule.methods or not order.feet:
        return
    here = Q(point__location__address__iexact=order.address)
    if order.city:
        here &= Q(point__location__city__iexact=order.city)
    if idle := past_notice(here, today):
        raise Refusal(
            f"An idle line still stands here. Price it as one, with the costs of its repair "
            f"({idle.source}).",
            field="method",
        )


def _filled(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if value not in (None, "")}


def _left_to_pay(order: WorkOrder, estimate: Estimate) -> Decimal:
    money = standing(order)
    return money.balance + estimate.total - money.advance - money.contribution


def design_of(order: WorkOrder) -> pricing.Design:
    span = {
        "construction": order.construction,
        "phase": order.phase,
        "kind": "rebuild" if order.is_rebuild else "new",
        "feet": order.feet,
    }
    return pricing.Design(
        span=Span.model_validate(span) if order.feet else None,
        construction="underground" if order.construction == "underground" else "overhead",
        drop_feet=order.drop_feet,
        is_lighting=order.kind == Kind.LIGHTING,
    )
