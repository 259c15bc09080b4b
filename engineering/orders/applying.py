"""Take an application, from staff or from the customer."""

from datetime import date, timedelta
from typing import Any

from accounts.contracts.accounts import open_account
from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.customers.operations import Contact
from accounts.fees.operations import quote_fee
from accounts.services.models import Location, Service
from billing.runs.cycles import CYCLES
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.events.operations import operation
from core.installation import current_rulebook
from core.models import User
from core.money import dollars
from core.periods import spoken
from engineering.money.charging import charge_order_fee
from engineering.money.queries import standings
from engineering.orders.design import set_facts
from engineering.orders.models import WorkOrder
from engineering.orders.moving import catch_up, note
from engineering.orders.rules import KindRule, work_order_policy
from engineering.orders.stages import OPEN, Kind, Stage

# For an account whose customer applies without staff.
MAX_OPEN_ORDERS = 10


def apply_for_work(
    *,
    kind: str,
    key: str,
    today: date,
    account: Account | None = None,
    contact: Contact | None = None,
    is_someone_new: bool = False,
    service: Service | None = None,
    location: Location | None = None,
    by: User | None = None,
    **facts: Any,
) -> WorkOrder:
    """Once for each key. It charges the application fee. `facts` are in `design.FACTS`.

    Give an `account`, or the `contact` of a new customer. Without `by`, the customer is applying.
    """
    rule = work_order_policy(current_rulebook(), today).rule_for(kind)
    if (account is None) == (contact is None):
        raise Refusal("Give an account, or a new customer's details, not both.", field="account")
    with operation():
        take_turn(f"work order:{key}")
        if earlier := WorkOrder.objects.filter(key=key).first():
            if earlier.kind != kind or (account and account.id != earlier.account_id):
                raise Conflict("This was already sent, as another application. Start a new one.")
            return earlier
        if contact:
            cycle = current_rulebook().codes(CYCLES)[0]
            account = open_account(
                contact=contact, cycle=cycle, is_someone_new=is_someone_new, today=today
            )
        assert account
        with locked(account.id):
            order = WorkOrder(key=key, kind=kind, account=account, stage=Stage.APPLICATION)
            order.applied_date = order.stage_date = today
            _place(order, service, location)
            given = {name: value for name, value in facts.items() if value != ""}
            set_facts(order, given)
            _check_date(order, rule, today)
            _check_other_orders(order, rule, by)
            order.save()
            note(order, "Applied." if by else "The customer applied.", today=today, by=by)
            if rule.fee and (fee := quote_fee(code=rule.fee, today=today)):
                charge_order_fee(
                    order,
                    fee.amount,
                    fee.label,
                    code=fee.code,
                    source=fee.source,
                    today=today,
                    by=by,
                )
            catch_up(order, today=today)
    return order


def _place(order: WorkOrder, service: Service | None, location: Location | None) -> None:
    kind = Kind(order.kind)
    running = list(order.account.services.filter(end_date=None).select_related("point__location"))
    if service and service not in running:
        raise Refusal("Choose a service that this account has now.", field="service")
    if kind.needs_service and not service:
        if len(running) != 1:
            raise Refusal("Choose the service that the work is for.", field="service")
        service = running[0]
    if service:
        location = service.point.location
        if not kind.opens_service:
            order.service, order.phase = service, service.terms.latest("start_date").phase
    if location:
        order.location = location
        for name in ("address", "city", "state", "zip", "map_reference"):
            setattr(order, name, getattr(location, name))


def _check_date(order: WorkOrder, rule: KindRule, today: date) -> None:
    earliest = today + timedelta(days=rule.notice_days or 0)
    if rule.notice_days and (order.wanted_date is None or order.wanted_date < earliest):
        raise Refusal(
            f"We need {rule.notice_days} days' notice, so choose {spoken(earliest)} or later "
            f"({rule.source}).",
            field="wanted_date",
        )
    if order.wanted_date and order.wanted_date < today:
        raise Refusal("Choose today or later.", field="wanted_date")


def _check_other_orders(order: WorkOrder, rule: KindRule, by: User | None) -> None:
    if not by and order.account.work_orders.filter(stage__in=OPEN).count() >= MAX_OPEN_ORDERS:
        raise Refusal(f"This account has {MAX_OPEN_ORDERS} open orders. Call us to add another.")
    if rule.unpaid_bill_bars_another:
        done = WorkOrder.objects.filter(
            account__customer=order.account.customer_id, kind=order.kind, built_date__isnull=False
        )
        for id, money in standings(done).items():
            if money.due:
                raise Refusal(
                    f"{dollars(money.due)} is unpaid on work order {id}. It must be paid before "
                    f"we take another of this kind ({rule.source})."
                )
