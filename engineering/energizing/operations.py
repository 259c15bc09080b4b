"""Energize a finished job. A new line gets its location and service, and billing starts."""

from collections.abc import Mapping, Sequence
from datetime import date

from accounts.services.locations import add_location
from accounts.services.models import Location, Service
from billing.moves.opening import open_new_service
from billing.rating.facts import CannotRate, Terms
from billing.rating.rules import rate_codes
from billing.rating.schema import RATES
from billing.runs.cycles import CYCLES
from billing.terms.rules import check_figures
from core.errors import Refusal
from core.events.operations import Fact, publish
from core.installation import current_rulebook
from core.models import User
from core.periods import spoken
from engineering.orders import moving
from engineering.orders.blocking import refuse_if_blocked
from engineering.orders.models import WorkOrder
from engineering.orders.stages import Kind, Stage


def energize(
    *,
    order: WorkOrder,
    today: date,
    on_date: date | None = None,
    rate: str = "",
    fixtures: Mapping[str, int] | None = None,
    location: Location | None = None,
    jurisdictions: Sequence[str] = (),
    cycle: str = "",
    is_owner: bool = True,
    by: User | None = None,
) -> WorkOrder:
    """The arguments after `on_date` are for an order that opens a service.

    `jurisdictions` tax a new location, and `cycle` bills an account that has had no service.
    """
    day = on_date or today
    with moving.changing(order, (Stage.ENERGIZING,)):
        refuse_if_blocked(order, today=today)
        assert order.built_date
        if not order.built_date <= day <= today:
            built = spoken(order.built_date)
            raise Refusal(
                f"Choose a day from {built}, when it was built, to today.", field="on_date"
            )
        order.energized_date, text = day, f"Energized on {spoken(day)}."
        if Kind(order.kind).opens_service:
            order.rate = rate or order.rate
            order.fixtures = {code: n for code, n in (fixtures or order.fixtures).items() if n}
            order.location = location or order.location or _new_location(order, jurisdictions)
            _set_cycle(order, cycle)
            order.service = service = _open(order, day, is_owner, today, by)
            text += f" Billing starts at location {order.location.number}."
            if service.minimum_term_end_date:
                text += f" The minimum term runs to {spoken(service.minimum_term_end_date)}."
        moving.move_to_next(order, text, today=today, by=by)
        data = {"work_order": order.id, "kind": order.kind, "service": order.service_id}
        publish(Fact("work_order.energized", order.account_id, today, data))
    return order


def _new_location(order: WorkOrder, jurisdictions: Sequence[str]) -> Location:
    try:
        return add_location(
            address=order.address,
            city=order.city,
            state=order.state,
            zip=order.zip,
            map_reference=order.map_reference,
            jurisdictions=jurisdictions,
        )
    except Refusal as refusal:
        refusal.field = "location"
        raise


def _set_cycle(order: WorkOrder, cycle: str) -> None:
    account, cycles = order.account, current_rulebook().codes(CYCLES)
    if cycle in ("", account.cycle):
        return
    if cycle not in cycles:
        raise Refusal(f"The cycles are {', '.join(cycles)}.", field="cycle")
    if account.services.exists():
        raise Refusal(f"The account is already billed in cycle {account.cycle}.", field="cycle")
    account.cycle = cycle
    account.save(update_fields=["cycle"])


def _open(order: WorkOrder, day: date, is_owner: bool, today: date, by: User | None) -> Service:
    assert order.location
    rulebook = current_rulebook()
    if (rate := rate_codes(rulebook).get(order.rate)) is None:
        raise Refusal("Choose one of the rulebook's rates for the new service.", field="rate")
    order.rate, terms = rate, Terms(phase=order.phase, fixtures=order.fixtures)
    check_figures(rulebook.get(RATES, day, rate), terms, Terms())
    try:
        return open_new_service(
            account=order.account,
            location=order.location,
            rate=rate,
            terms=terms,
            start_date=day,
            is_owner=is_owner,
            term_months=0 if order.kind == Kind.TEMPORARY else None,
            today=today,
            by=by,
        )
    except CannotRate as refusal:
        raise Refusal(str(refusal), field=refusal.field or "rate") from None
