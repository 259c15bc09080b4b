"""Energize a finished job. A new line gets its location and service, and billing starts."""

from collections.abc import Mapping, Sequence
from datetime import date

from accounts.contracts.models import Application
from accounts.services.models import Location, Service
from billing.moves.opening import open_new_service, record_connection
from billing.rating.facts import CannotRate, Terms
from billing.rating.rules import rate_codes
from billing.rating.schema import RATES
from billing.runs.cycles import CYCLES
from billing.terms.conditions import unmet_condition
from billing.terms.rules import check_figures, check_new_fixtures
from core.errors import Refusal
from core.events.operations import Fact, publish
from core.installation import current_rulebook
from core.models import User
from core.periods import spoken
from engineering.energizing import changes
from engineering.energizing.applications import site_of
from engineering.orders import moving
from engineering.orders.blocking import refuse_if_blocked
from engineering.orders.models import WorkOrder
from engineering.orders.queries import application_of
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
    """An upgrade may take a new `rate`. The rest are for a new service with no application.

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
        if application := application_of(order):
            order.service = _open_as_applied(order, application, rate, day, today, by)
        elif Kind(order.kind).opens_service:
            order.rate = rate or order.rate
            order.fixtures = {code: n for code, n in (fixtures or order.fixtures).items() if n}
            order.location = site_of(order, location, jurisdictions)
            _set_cycle(order, cycle)
            order.service = _open(order, day, is_owner, today, by)
        elif order.kind == Kind.UPGRADE:
            text += _upgrade(order, rate or order.rate, day, today)
        if order.service and Kind(order.kind).opens_service:
            text += f" Billing starts at location {order.service.point.location.number}."
            if term_end := order.service.minimum_term_end_date:
                text += f" The minimum term runs to {spoken(term_end)}."
        moving.move_to_next(order, text, today=today, by=by)
        data = {"work_order": order.id, "kind": order.kind, "service": order.service_id}
        publish(Fact("work_order.energized", order.account_id, today, data))
    return order


def _upgrade(order: WorkOrder, rate: str, day: date, today: date) -> str:
    """Give the service the phase that was built, and any new rate. Says what changed."""
    service = order.service
    assert service
    if service.end_date:
        return " The service has been stopped, so its terms stay as they were."
    start, rate = changes.first_unbilled(service, day), rate and _known_rate(rate)
    was = changes.terms_from(service, start)[0]
    order.rate = rate or was.rate
    if (order.rate, order.phase) == (was.rate, was.phase):
        return ""
    try:
        why = f"{order}: the service is upgraded"
        changes.change_from(service, start, {"phase": order.phase}, rate=rate, reason=why)
    except Refusal as refusal:
        raise Refusal(str(refusal), field="rate") from None
    phase = "single-phase" if order.phase == 1 else "three-phase"
    if order.phase != was.phase:
        changes.order_exchange(
            order, f"The service is now {phase}. Set a meter for it.", today=today
        )
    return f" Billing periods that begin from {spoken(start)} are {phase}, on rate {order.rate}."


def _known_rate(rate: str) -> str:
    if (code := rate_codes(current_rulebook()).get(rate)) is None:
        raise Refusal("Choose one of the rulebook's rates for the service.", field="rate")
    return code


def _open_as_applied(
    order: WorkOrder, application: Application, rate: str, day: date, today: date, by: User | None
) -> Service:
    assert application.point
    if rate and _known_rate(rate) != application.rate:
        raise Refusal(f"The contract was signed for rate {application.rate}.", field="rate")
    order.location = application.point.location
    order.rate, order.fixtures = application.rate, application.fixtures
    service = open_new_service(
        account=order.account,
        location=order.location,
        point=application.point,
        rate=order.rate,
        terms=Terms(application.phase, application.net_metered, fixtures=order.fixtures),
        start_date=day,
        is_owner=application.is_owner,
        term_months=application.term_months,
        today=today,
        by=by,
    )
    record_connection(application=application, service=service, today=today, by=by)
    return service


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
    order.rate, terms = _known_rate(order.rate), Terms(phase=order.phase, fixtures=order.fixtures)
    check_figures(current_rulebook().get(RATES, day, order.rate), terms, Terms())
    check_new_fixtures(current_rulebook(), day, order.fixtures, {})
    if unmet := unmet_condition(order.account, rate=order.rate, fixtures=order.fixtures, day=day):
        raise Refusal(f"{unmet.text.rstrip('.')} ({unmet.source}).", field="rate")
    try:
        return open_new_service(
            account=order.account,
            location=order.location,
            rate=order.rate,
            terms=terms,
            start_date=day,
            is_owner=is_owner,
            term_months=0 if order.kind == Kind.TEMPORARY else None,
            today=today,
            by=by,
        )
    except CannotRate as refusal:
        raise Refusal(str(refusal), field=refusal.field or "rate") from None
