"""Charges on a work order. The caller holds the account's lock."""

from datetime import date
from decimal import Decimal

from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, Draft, EntryKind, Leg
from core.models import User
from core.money import ZERO, dollars
from engineering.money.queries import Standing, entries, standing
from engineering.orders.models import WorkOrder
from engineering.orders.queries import rule_of
from engineering.sharing.models import PaidLine
from engineering.sharing.queries import discounts_given


def charge_order_fee(
    order: WorkOrder,
    amount: Decimal,
    label: str,
    *,
    code: str,
    source: str,
    today: date,
    by: User | None,
    key: str = "",
) -> None:
    step = f"fee:{key or entries(order).count()}"
    _post(order, step, label, [Leg(Book.FEE_REVENUE, -amount, code)], source, today, by)


def waive_unpaid_fees(order: WorkOrder, *, memo: str, today: date, by: User | None) -> None:
    """An application that was never paid for has cost nothing."""
    rule = rule_of(order)
    legs = [Leg(Book.FEE_REVENUE, standing(order).due, rule.fee or "")]
    _post(order, "withdrawn", memo, legs, rule.source, today, by)


def set_price(
    order: WorkOrder,
    advance: Decimal,
    contribution: Decimal,
    *,
    step: str,
    memo: str,
    today: date,
    by: User | None,
) -> None:
    """Post the difference between these and what has been charged for the work so far."""
    money = standing(order)
    legs = [
        # What has been paid back already cannot go back again.
        Leg(Book.ADVANCES, min(money.advance - advance, _still_held(order, money))),
        Leg(Book.CONTRIBUTIONS, money.contribution - contribution),
    ]
    _post(order, step, memo, legs, rule_of(order).source, today, by)


def forgive_due(order: WorkOrder, *, memo: str, today: date, by: User | None) -> None:
    """It comes off the advance first, so that nothing unpaid is ever paid back."""
    money = standing(order)
    advance = min(money.due, _still_held(order, money))
    fees = max(min(money.due - money.advance - money.contribution, money.fees), ZERO)
    legs = [
        Leg(Book.ADVANCES, advance),
        Leg(Book.FEE_REVENUE, fees, rule_of(order).fee or ""),
        # The utility bears the rest of the line. Bad debts are only those that claims follow.
        Leg(Book.CONTRIBUTIONS, money.due - advance - fees),
    ]
    _post(order, f"write-off:{entries(order).count()}", memo, legs, "", today, by)


def _still_held(order: WorkOrder, money: Standing) -> Decimal:
    discounted = sum(discounts_given(list(PaidLine.objects.filter(order=order))).values(), ZERO)
    return max(money.advance - money.returned - money.lapsed - discounted, ZERO)


def _post(
    order: WorkOrder,
    step: str,
    memo: str,
    legs: list[Leg],
    source: str,
    today: date,
    by: User | None,
) -> None:
    if not any(leg.amount for leg in legs):
        return
    owed = ZERO - sum(leg.amount for leg in legs)
    draft = Draft(
        key=f"{order.subject}:{step}",
        kind=EntryKind.CONSTRUCTION,
        account_id=order.account_id,
        entry_date=today,
        memo=f"{order}, {dollars(owed)}: {memo}",
        legs=(Leg(Book.CONSTRUCTION, owed), *legs),
        subject=order.subject,
        source=source,
    )
    ledger.post(draft, by=by)
