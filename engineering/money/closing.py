"""Close-out: actual cost against the estimate, with a bill or a refund."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from accounts.fees.inputs import given_reason
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from accounts.refunds.models import Refund
from core.calendars import CALENDAR
from core.errors import Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, dollars
from engineering.estimates import pricing
from engineering.estimates.lines import Category
from engineering.estimates.models import Estimate
from engineering.estimates.operations import design_of, save_version, settles
from engineering.estimates.rules import CONSTRUCTION_PRICES
from engineering.money.charging import forgive_due, set_price
from engineering.money.payments import note_paid_up
from engineering.money.queries import entries, standing
from engineering.money.refunds import hold_back_refunds, refund_credit
from engineering.orders import moving
from engineering.orders.blocking import refuse_if_blocked
from engineering.orders.models import WorkOrder
from engineering.orders.queries import policy_of, rule_of
from engineering.orders.rules import Method
from engineering.orders.stages import ENDED, Stage
from engineering.sharing.queries import share_estimated
from engineering.sharing.resharing import lower_cost

STATEMENT = Kind("construction-cost", "Final cost of construction", "print/letters/final_cost.html")


def is_settled_at_cost(order: WorkOrder) -> bool:
    accepted = order.estimates.filter(status=Estimate.Status.ACCEPTED).first()
    return accepted is not None and settles(order, accepted) != "no"


def settle_by(order: WorkOrder) -> date | None:
    days = rule_of(order).working_days_to_settle
    if not (days and order.built_date):
        return None
    calendar = current_rulebook().get(CALENDAR, order.built_date)
    return calendar.working_day_after(order.built_date, days)


def close_out(
    *,
    order: WorkOrder,
    today: date,
    actual: Mapping[str, Any] | None = None,
    by: User | None = None,
) -> WorkOrder:
    """`actual` has the `items` and `overhead_percent` that the work came to.

    An order that is billed for more closes when that is paid.
    """
    with moving.changing(order, (Stage.CLOSE_OUT,)):
        if order.estimates.filter(status=Estimate.Status.ACTUAL).exists():
            raise Refusal("The actual cost is in. The order closes when its bill is paid.")
        if actual and actual.get("items"):
            _settle(order, pricing.read_request({**actual, "method": Method.COSTS}), today, by)
            moving.catch_up(order, today=today)
        elif is_settled_at_cost(order):
            source = rule_of(order).source
            raise Refusal(f"Give the actual costs, to compare with the estimate ({source}).")
        else:
            refuse_if_blocked(order, today=today)
            moving.move(order, Stage.CLOSED, "Closed at the agreed price.", today=today, by=by)
    return order


def write_off_work(*, order: WorkOrder, reason: str, today: date, by: User | None) -> WorkOrder:
    """Give up what is still due on work that is over."""
    memo = f"Written off: {given_reason(reason)}"
    with moving.changing(order, (Stage.CLOSE_OUT, *ENDED)):
        if not (due := standing(order).due):
            raise Refusal("Nothing is due on this order.")
        forgive_due(order, memo=memo, today=today, by=by)
        moving.note(order, f"{memo} ({dollars(due)})", today=today, by=by)
        note_paid_up(order, today=today)
        moving.catch_up(order, today=today)
    return order


def refund_work_credit(*, order: WorkOrder, today: date, by: User | None) -> Refund:
    """For a credit that is left on the order, as when its refund was canceled."""
    with moving.changing(order, list(Stage)):
        key, why = f"{order.subject}:credit:{entries(order).count()}", f"Credit on {order}"
        if not (refund := refund_credit(order=order, key=key, reason=why, today=today, by=by)):
            raise Refusal("This order has no credit to refund.")
        moving.note(order, f"{dollars(refund.amount)} is to be refunded.", today=today, by=by)
    return refund


def _repair(order: WorkOrder, accepted: Estimate, actual: pricing.Request) -> pricing.Priced:
    """However much it came to, it costs no more than a new line would have."""
    costs = actual.model_dump(include={"items", "overhead_percent"})
    prices = current_rulebook().get(CONSTRUCTION_PRICES, accepted.issued_date)
    request = pricing.read_request(accepted.request | costs)
    priced = pricing.price(request, design_of(order), rule_of(order), prices)
    priced.lines += (line.as_line() for line in accepted.lines.filter(category=Category.SHARE))
    return priced


def _settle(order: WorkOrder, request: pricing.Request, today: date, by: User | None) -> None:
    rule, accepted = rule_of(order), order.estimates.get(status=Estimate.Status.ACCEPTED)
    # Listed extras and shares of other lines stand as they were agreed.
    is_settled, at_cost = is_settled_at_cost(order), (*pricing.COSTS, Category.OVERHEAD)
    kept = [line.as_line() for line in accepted.lines.exclude(category__in=at_cost)]
    priced = pricing.Priced([*pricing.cost_lines(request, rule), *(kept if is_settled else ())])
    if accepted.is_repair:
        priced = _repair(order, accepted, request)
    actual = save_version(order, priced, request, Estimate.Status.ACTUAL, today=today, by=by)
    difference = actual.total - accepted.total
    text = f"The work cost {dollars(actual.total)}, against {dollars(accepted.total)} estimated."
    if not is_settled or (difference > 0 and settles(order, accepted) == "refund"):
        moving.note(order, f"{text} The agreed price stands.", today=today, by=by)
        return
    advance, memo = actual.refundable, "Actual cost against the estimate"
    own = advance - (share_estimated(order, Estimate.Status.ACCEPTED) or ZERO)
    taken_back = lower_cost(order=order, cost=own, today=today)
    set_price(order, advance, actual.total - advance, step="actual", memo=memo, today=today, by=by)
    if taken_back:
        hold_back_refunds(order=order, key="shares", today=today)
    why = f"{order} cost less than its estimate"
    refund = refund_credit(
        order=order, key=f"{order.subject}:actual", reason=why, today=today, by=by
    )
    due = standing(order).due
    if due:
        text += f" {dollars(due)} is billed."
    elif refund:
        text += f" {dollars(refund.amount)} is refunded."
    actual.notice = send(
        account=order.account,
        kind=STATEMENT,
        key=order.subject,
        context={
            "order": order,
            "estimate": actual,
            "accepted": accepted,
            "refund": refund,
            "taken_back": taken_back,
            "due": due,
            "due_date": today + timedelta(days=policy_of(order).days_to_pay_difference),
        },
        clause=rule.source,
        summary=text,
        today=today,
        by=by,
    )
    actual.save()
    moving.note(order, text, today=today, by=by)
    note_paid_up(order, today=today)
