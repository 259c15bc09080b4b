"""Switch prepay services off and on, by their meters or by a field order."""

from datetime import date, datetime

from accounts.customers.locks import locked
from accounts.orders.kinds import Completion, NoLongerNeeded, OrderKind
from accounts.orders.models import ServiceOrder
from accounts.orders.operations import cancel_order, raise_order
from accounts.services.models import Service, Shutoff
from accounts.services.power import switch_off, switch_on
from billing.metering.models import Read
from billing.metering.remote import switching
from billing.metering.remote.models import SwitchCommand
from billing.metering.remote.switching import Action, SwitchUser
from billing.programs.prepay import conditions, queries, rules
from billing.terms.queries import history, in_force_on
from core.events.operations import Fact, publish
from core.installation import current_rulebook

_PURPOSE = "prepay"
_ORDERS: dict[str, str] = {Action.DISCONNECT: "prepay-off", Action.CONNECT: "prepay-on"}
_ADVICE: dict[str, str] = {
    Action.DISCONNECT: "Open this order again just before you cut: a payment withdraws it.",
    Action.CONNECT: "Make sure that the main breaker is off.",
}


def turn_off(account_id: int, *, today: date, now: datetime) -> int:
    """Those of its services that the rules allow. Returns how many are newly under way."""
    with locked(account_id):
        return sum(
            _start(service, Action.DISCONNECT, today, now)
            for service in queries.open_services(account_id)
            if not _obstacle(service, Action.DISCONNECT, today)
        )


def turn_on(account_id: int, *, today: date, now: datetime) -> None:
    """Call back any switch-off, and undo one that has happened or may have."""
    with locked(account_id):
        for service in queries.open_services(account_id):
            _call_back(service, Action.DISCONNECT, "The account has been paid.", today)
            if not _obstacle(service, Action.CONNECT, today) and _may_be_off(service):
                _start(service, Action.CONNECT, today, now)


def call_back(service: Service, *, why: str, today: date) -> None:
    for action in Action:
        _call_back(service, action, why, today)


def _subject(service: Service, action: str) -> str:
    return f"{_ORDERS[action]}:{service.id}"


def _shutoff(service: Service) -> Shutoff | None:
    return Shutoff.objects.filter(point=service.point_id, end_date=None).first()


def _may_be_off(service: Service) -> bool:
    """A command that went out may have opened the switch, even if no report came back."""
    commands = SwitchCommand.objects.filter(subject__in=[_subject(service, a) for a in Action])
    last = commands.filter(tries__gt=0).order_by("id").last()
    return bool(_shutoff(service) or (last and last.action == Action.DISCONNECT))


def _obstacle(service: Service, action: str, today: date) -> str:
    """Asked under the account's lock before ordering, and again before the work is done."""
    if service.end_date:
        return "The service has ended."
    shutoff = _shutoff(service)
    if shutoff and (action == Action.DISCONNECT or shutoff.reason != Shutoff.Reason.PREPAY):
        return f"The power is off ({shutoff.get_reason_display().lower()})."
    enrollment = queries.active().filter(account=service.account_id).first()
    if enrollment and not conditions.is_bound(enrollment, today):
        enrollment = None
    credit = queries.balance(service.account_id)
    if action == Action.CONNECT:
        is_spent = enrollment and shutoff and credit <= 0
        return "The account has no credit." if is_spent else ""
    if enrollment is None or not in_force_on(history(service), today).prepay:
        return "The service is not on prepay."
    if enrollment.read_date and _read_is_withdrawn(service, enrollment.read_date):
        return "The read behind the last charge has been set aside."
    return rules.why_stays_on(
        rules.policy_on(current_rulebook(), today),
        credit=credit,
        read_date=enrollment.read_date,
        safe_until=enrollment.safe_until,
        today=today,
    )


def _read_is_withdrawn(service: Service, day: date) -> bool:
    reads = Read.objects.filter(meter__installations__point=service.point_id, read_date=day)
    set_aside = list(reads.values_list("set_aside_at", flat=True))
    return bool(set_aside) and all(set_aside)


def _start(service: Service, action: str, today: date, now: datetime) -> bool:
    subject = _subject(service, action)
    commands = SwitchCommand.objects.filter(subject=subject, status=switching.Status.WAITING)
    if commands.exists() or _open_orders(service, action):
        return False
    if switching.switch_at(service, now.date()):
        switching.command_switch(
            service=service, action=action, purpose=_PURPOSE, subject=subject, now=now
        )
    else:
        _send_someone(service, action, "", today)
    return True


def _send_someone(service: Service, action: str, why: str, today: date) -> None:
    subject = _subject(service, action)
    raise_order(
        kind=_ORDERS[action],
        key=f"{subject}:{service.orders.filter(subject=subject).count()}",
        service=service,
        subject=subject,
        instructions=f"{why[:300]} {_ADVICE[action]}",
        source=rules.policy_on(current_rulebook(), today).citation,
        due_date=today,
        today=today,
    )


def _open_orders(service: Service, action: str) -> list[ServiceOrder]:
    return list(service.orders.filter(kind=_ORDERS[action], status=ServiceOrder.Status.OPEN))


def _call_back(service: Service, action: str, why: str, today: date) -> None:
    switching.withdraw_commands(subject=_subject(service, action), reason=why)
    for order in _open_orders(service, action):
        cancel_order(order=order, reason=why, today=today)


def _moved(service: Service, action: str, day: date) -> None:
    data = {"service": service.id}
    if action == Action.CONNECT:
        if switch_on(service=service, on_date=day, only=[Shutoff.Reason.PREPAY]):
            publish(Fact("prepay.on", service.account_id, day, data))
    elif _shutoff(service) is None:
        source = rules.policy_on(current_rulebook(), day).citation
        switch_off(service=service, reason=Shutoff.Reason.PREPAY, on_date=day, source=source)
        publish(Fact("prepay.off", service.account_id, day, data))
    _call_back(service, action, "It has been done.", day)


def _check(service: Service, action: str, today: date) -> None:
    if why := _obstacle(service, action, today):
        raise NoLongerNeeded(why)


def _service_of(command: SwitchCommand) -> Service:
    return Service.objects.get(id=int(command.subject.partition(":")[2]))


def _guard_command(command: SwitchCommand, now: datetime) -> None:
    _check(_service_of(command), command.action, now.date())


def _switch_moved(command: SwitchCommand, now: datetime) -> None:
    service, today = _service_of(command), now.date()
    if command.action == Action.CONNECT:
        later = SwitchCommand.objects.filter(meter=command.meter_id, id__gt=command.id)
        # A command that was sent before the switch last opened proves nothing.
        if not later.filter(purpose=_PURPOSE, tries__gt=0).exists():
            _moved(service, command.action, today)
        return
    _moved(service, command.action, today)
    if not _obstacle(service, Action.CONNECT, today):
        # It was paid while the command was on its way, so an earlier "on" may have come too soon.
        _call_back(service, Action.CONNECT, "The switch opened afterward.", today)
        _start(service, Action.CONNECT, today, now)


def _command_stopped(command: SwitchCommand, now: datetime) -> None:
    service, today = _service_of(command), now.date()
    if command.status == switching.Status.FAILED and not _obstacle(service, command.action, today):
        _send_someone(service, command.action, f"The switch failed. {command.problem}", today)


def _order_kind(action: str, label: str) -> OrderKind:
    def guard(order: ServiceOrder, today: date) -> None:
        _check(Service.objects.get(orders=order), action, today)

    def complete(done: Completion) -> None:
        _moved(Service.objects.get(orders=done.order), action, done.report.done_date)

    return OrderKind(code=_ORDERS[action], label=label, guard=guard, complete=complete)


SWITCH_USER = SwitchUser(
    code=_PURPOSE, guard=_guard_command, confirmed=_switch_moved, stopped=_command_stopped
)
OFF = _order_kind(Action.DISCONNECT, "Switch off: prepay ran out")
ON = _order_kind(Action.CONNECT, "Switch on: prepay is paid")
