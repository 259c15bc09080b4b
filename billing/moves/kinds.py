"""The kinds of order that start and stop service, and what completing each one does."""

from dataclasses import replace
from datetime import date

from accounts.contracts import rules
from accounts.contracts.models import Application, Stop
from accounts.contracts.queries import last_service_at
from accounts.customers.locks import locked
from accounts.deposits.queries import unpaid_requirements
from accounts.fees.operations import charge_fee
from accounts.ledger.queries import owing
from accounts.orders.kinds import Completion, NoLongerNeeded, OrderKind
from accounts.orders.models import ServiceOrder
from accounts.orders.operations import cancel_order, obstacle
from accounts.services.models import Service, Shutoff
from accounts.services.power import switch_off, switch_on
from billing.bills.models import BilledPeriod
from billing.moves import settling
from billing.moves.charges import connect_fee, post_charges, starting_charges
from billing.moves.meter_work import installed
from billing.moves.opening import open_service, record_connection
from billing.moves.progress import require_stages
from billing.moves.stopping import asks_removal, check_paid_up, order_reconnection, owes_remainder
from billing.rating.facts import Terms
from billing.rating.rules import is_metered
from billing.runs.terms import rating_terms
from billing.terms.queries import history
from core.errors import Refusal
from core.installation import current_rulebook
from core.periods import add_months

_Reason = Shutoff.Reason


def _may_connect(order: ServiceOrder, today: date) -> None:
    require_stages(Application.objects.get(order=order), today)


def _connect(done: Completion) -> None:
    order, day, today, by = done.order, done.report.done_date, done.today, done.by
    application, point = Application.objects.get(order=order), order.point
    if is_metered(current_rulebook(), application.rate, day) and not installed(point.id, day):
        raise Refusal("Give the number of the meter that you set.", field="new_meter")
    before, charges = last_service_at(point.id), starting_charges(application, day)
    terms = Terms(application.phase, application.net_metered, fixtures=application.fixtures)
    term_end = application.inherited_term_end_date
    if application.term_months:
        term_end = add_months(day, application.term_months)
    with locked(*([before.account_id] if before else [])):
        if before:
            before.refresh_from_db()
            last, wiring = history(before)[-1], ("primary_delivery", "meter_factor", "rider_factor")
            terms = replace(terms, **{name: getattr(last, name) for name in wiring})
            _take_over_from(before, done)
        service = open_service(
            account=order.account,
            point=point,
            rate=application.rate,
            terms=terms,
            start_date=day,
            term_end_date=term_end,
            today=today,
        )
        switch_on(service=service, on_date=day)
        post_charges(charges, subject=application.subject, today=today, by=by)
    record_connection(application=application, service=service, today=today, by=by)
    order.service = service
    order.save(update_fields=["service"])


def _take_over_from(before: Service, done: Completion) -> None:
    """One read ends the old service and opens the new."""
    today, by, why = (
        done.today,
        done.by,
        f"The next customer was connected by order {done.order.id}.",
    )
    stop = before.stops.exclude(status=Stop.Status.CANCELLED).first()
    if before.end_date:
        if stop:
            settling.make_permanent(stop=stop, why=why, today=today)
        return
    stop = stop or Stop(
        service=before,
        asker=Stop.Asker.UTILITY,
        evidence=why,
        source=rules.stopping(current_rulebook(), today).citation,
        asked_date=today,
        taken_by=by,
    )
    stop.reverts_to = stop.resume_date = None
    day = done.report.done_date
    settling.end_service(
        stop=stop, end_date=day, charges_remainder=stop.forfeits_deposit, today=today, by=by
    )
    if stop.order:
        cancel_order(order=stop.order, reason=why, today=today, by=by)
    settling.finish(account=before.account, today=today, by=by)


def _may_stop(order: ServiceOrder, today: date) -> None:
    stop = Stop.objects.get(order=order)
    for connect in order.point.orders.filter(kind=CONNECT.code, status=ServiceOrder.Status.OPEN):
        if not obstacle(order=connect, today=today):
            raise Refusal(
                f"The next customer is ready here. Leave the power on and complete order "
                f"{connect.id}, which also ends this service."
            )
    if stop.resume_date:
        check_paid_up(stop, today)


def _stop(done: Completion) -> None:
    day, today, by = done.report.done_date, done.today, done.by
    stop = Stop.objects.get(order=done.order)
    service, owed = stop.service, owes_remainder(stop)
    settling.end_service(
        stop=stop,
        end_date=day,
        charges_remainder=owed,
        removes_lights=asks_removal(stop),
        today=today,
        by=by,
    )
    if owner := stop.reverts_to:
        last = history(service)[-1]
        rule = rules.starting(current_rulebook(), service.start_date).minimum_term
        passes_on = rule and rule.applies_to == "new_service"
        with locked(owner.id):
            reverted = open_service(
                account=owner,
                point=service.point,
                rate=last.rate,
                # Exemptions, green energy and prepay were the renter's own.
                terms=replace(rating_terms(last), tax_exemptions=(), green_blocks=0, prepay=False),
                start_date=day,
                term_end_date=service.minimum_term_end_date if passes_on else None,
                today=today,
            )
            fee = connect_fee(owner, service.point, day, is_owner=True)
            post_charges(fee, subject=f"service:{reverted.id}", today=today, by=by)
    else:
        reason = _Reason.TEMPORARY if stop.resume_date else _Reason.VACANT
        switch_off(service=service, reason=reason, on_date=day, source=stop.source, by=by)
    settling.finish(account=service.account, today=today, by=by)
    if stop.resume_date:
        order_reconnection(stop=stop, wanted_date=max(stop.resume_date, today), today=today, by=by)


def _resume(done: Completion) -> None:
    order, report, before = done.order, done.report, done.order.service
    assert before
    last = history(before)[-1]
    holdup = settling.finish(account=order.account, today=done.today, by=done.by)
    if holdup and last.net_metered:
        raise Refusal(f"The net metering bank is not known until the last bill. {holdup}")
    periods = BilledPeriod.objects.filter(service=before, cancelled=False, bank_kwh__isnull=False)
    latest = periods.order_by("end_date").last()
    service = open_service(
        account=order.account,
        point=order.point,
        rate=last.rate,
        terms=rating_terms(last),
        start_date=report.done_date,
        term_end_date=None,
        bank_kwh=(latest.bank_kwh or 0) if latest else before.opening_bank_kwh,  # type: ignore[arg-type]
        today=done.today,
    )
    switch_on(service=service, on_date=report.done_date)
    before.stops.filter(status=Stop.Status.PAUSED).update(status=Stop.Status.RESUMED)
    if installed(order.point_id, report.done_date):
        charge_fee(
            account=order.account,
            code="reconnect",
            key=f"order:{order.id}:reconnect",
            subject=f"order:{order.id}",
            at=report.at,
            today=done.today,
            by=done.by,
        )


def _unpaid_caution(order: ServiceOrder, today: date) -> str:
    has_unpaid_deposit = unpaid_requirements().filter(account=order.account_id).exists()
    if not (has_unpaid_deposit or owing(order.account_id, today=today).past_due):
        return ""
    return (
        "This account has a past-due bill or an unpaid deposit, so this order is only for safety "
        "or tampering. Otherwise leave the power on: that disconnection needs its notice and "
        "protections, and is ordered from the disconnect list."
    )


def _shut_off(done: Completion) -> None:
    assert done.order.service
    if done.report.outcome == _Reason.OTHER and (why := _unpaid_caution(done.order, done.today)):
        raise Refusal(why, field="outcome")
    switch_off(
        service=done.order.service,
        reason=_Reason(done.report.outcome),
        on_date=done.report.done_date,
        note=done.report.note or done.order.instructions,
        by=done.by,
    )


def _may_turn_on(order: ServiceOrder, today: date) -> None:
    shutoff = order.point.shutoffs.filter(end_date=None).first()
    if shutoff is None:
        raise NoLongerNeeded("The power here is on.")
    if shutoff.reason not in SHUT_OFF.outcomes or (order.service and order.service.end_date):
        raise Refusal(
            f"The power is off for another reason ({shutoff.get_reason_display().lower()}), which "
            "this order cannot lift."
        )


def _turn_on(done: Completion) -> None:
    assert done.order.service
    switch_on(service=done.order.service, on_date=done.report.done_date)


CONNECT = OrderKind(
    code="connect",
    label="Connect",
    read="required",
    new_meter="if_none",
    guard=_may_connect,
    complete=_connect,
)
SET_METER = OrderKind(code="set-meter", label="Set the meter", new_meter="required")
DISCONNECT = OrderKind(
    code="disconnect", label="Disconnect", read="required", guard=_may_stop, complete=_stop
)
FINAL_READ = replace(DISCONNECT, code="final-read", label="Final read, power stays on")
RESUME = OrderKind(code="resume", label="Reconnect", read="required", complete=_resume)
SHUT_OFF = OrderKind(
    code="shut-off",
    label="Turn the power off",
    outcomes={r.value: str(r.label) for r in (_Reason.SAFETY, _Reason.TAMPERING, _Reason.OTHER)},
    by_hand=True,
    caution=_unpaid_caution,
    complete=_shut_off,
)
TURN_ON = OrderKind(
    code="turn-on",
    label="Turn the power back on",
    by_hand=True,
    guard=_may_turn_on,
    complete=_turn_on,
)
