"""Take a request to stop service, for good or for a while."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from accounts.contracts import letters, rules
from accounts.contracts.models import Ownership, Stop
from accounts.contracts.queries import Standing, owner_of, signers, standing_of
from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.customers.operations import Contact, change_contact
from accounts.identity.rules import one_line
from accounts.ledger.queries import owing
from accounts.notices.operations import send
from accounts.orders.models import ServiceOrder
from accounts.orders.operations import cancel_order, raise_order
from accounts.services.models import Service
from billing.moves.charges import removal_charges, term_remainder
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import Event, User
from core.money import dollars
from core.periods import add_months, spoken

_Asker = Stop.Asker
_EVIDENCE: dict[str, str] = {
    _Asker.REPRESENTATIVE: "Say what shows their authority, such as letters of administration.",
    _Asker.EVICTED: "Say where the eviction notice and the owner's signed release are on file.",
    _Asker.UTILITY: "Say which rule ends this service.",
}


def request_stop(
    *,
    services: Sequence[Service],
    wanted_date: date,
    asker: str = _Asker.SIGNER,
    asker_name: str = "",
    evidence: str = "",
    forwarding: dict[str, str] | None = None,
    transfer_to: Account | None = None,
    forfeits_deposit: bool = False,
    resume_date: date | None = None,
    same_day: bool = False,
    today: date,
    by: User | None = None,
) -> list[Stop]:
    """One stop and one order for each service, all on one account.

    `forwarding` has `mailing_address`, `city`, `state` and `zip`. With a `resume_date` the
    disconnect is temporary.
    """
    if len({service.account_id for service in services}) != 1:
        raise Refusal("Choose one or more services of one account.", field="services")
    if wanted_date < today:
        raise Refusal(
            "Choose today or later. Once it has stopped, its date can be moved back.",
            field="wanted_date",
        )
    policy = rules.stopping(current_rulebook(), today)
    name, evidence = one_line(asker_name, "asker_name"), one_line(evidence, "evidence", 300)
    with locked(services[0].account_id):
        account = Account.objects.get(id=services[0].account_id)
        _check_asker(account, asker, name, evidence, policy, today)
        _check_transfer(account, transfer_to)
        if forwarding and forwarding["mailing_address"]:
            contact = replace(Contact.of(account), **forwarding)
            account = change_contact(account=account, contact=contact, seen_version=None)
        stops = []
        for service in Service.objects.filter(id__in=[s.id for s in services]).order_by("id"):
            _check_open(service)
            owner = landlord_of(service, today)
            stop = Stop(
                service=service,
                status=Stop.Status.ORDERED,
                asker=asker,
                asker_name=name,
                evidence=evidence,
                source=policy.citation,
                asked_date=today,
                taken_by=by,
                transfer_to=transfer_to,
                forfeits_deposit=forfeits_deposit,
                resume_date=resume_date,
            )
            if resume_date:
                _check_temporary(stop, policy, wanted_date, resume_date, today)
            else:
                stop.reverts_to = _reversion(asker, owner, policy)
            stop.save()
            stop.order = raise_order(
                kind="final-read" if stop.reverts_to else "disconnect",
                key=stop.subject,
                service=service,
                wanted_date=wanted_date,
                same_day=same_day,
                subject=stop.subject,
                today=today,
                by=by,
            )
            stop.save()
            _write(stop, owner, today, by)
            stops.append(stop)
    return stops


def landlord_of(service: Service, day: date) -> Ownership | None:
    """The location's owner, unless that is the customer."""
    owner = owner_of(service.point.location_id, day)
    return owner if owner and owner.account.customer_id != service.account.customer_id else None


def check_paid_up(stop: Stop, today: date) -> None:
    if (balance := owing(stop.service.account_id, today=today).balance) > 0:
        raise Refusal(
            f"{dollars(balance)} must be paid before a temporary disconnect ({stop.source})."
        )


def order_reconnection(
    *, stop: Stop, wanted_date: date, today: date, by: User | None = None
) -> ServiceOrder:
    """End a temporary disconnect on another day. Any earlier order for it is canceled."""
    service = stop.service
    with locked(service.account_id):
        stop = Stop.objects.get(id=stop.id)
        rule = rules.stopping(current_rulebook(), stop.asked_date).temporary
        if stop.status != Stop.Status.PAUSED or rule is None or stop.service.end_date is None:
            raise Conflict("This service is not temporarily disconnected.")
        last = add_months(stop.service.end_date, rule.most_months)
        if not today <= wanted_date <= last:
            message = f"Give a day from today to {spoken(last)} ({rule.source})."
            raise Refusal(message, field="wanted_date")
        earlier = service.orders.filter(kind="resume")
        for order in earlier.filter(status=ServiceOrder.Status.OPEN):
            cancel_order(order=order, reason="Another day was chosen.", today=today, by=by)
        stop.resume_date = wanted_date
        stop.save()
        return raise_order(
            kind="resume",
            key=f"{stop.subject}:resume:{earlier.count()}",
            service=service,
            wanted_date=wanted_date,
            subject=stop.subject,
            source=rule.source,
            today=today,
            by=by,
        )


def cancel_stops(events: Sequence[Event]) -> None:
    """Canceling the order calls the stop off."""
    orders = [event.data["order"] for event in events]
    waiting = Stop.objects.filter(order__in=orders, status=Stop.Status.ORDERED)
    waiting.update(status=Stop.Status.CANCELLED)


def _check_open(service: Service) -> None:
    place = service.point.location
    if service.end_date:
        message = f"The service at {place} ended on {spoken(service.end_date)}."
        raise Conflict(message, field="services")
    if service.stops.exclude(status=Stop.Status.CANCELLED).exists():
        raise Conflict(f"A stop is already booked at {place}.", field="services")


def _check_asker(
    account: Account, asker: str, name: str, evidence: str, policy: rules.Stopping, today: date
) -> None:
    if asker not in _Asker.values:
        raise Refusal(f"Choose one of {', '.join(_Asker.values)}.", field="asker")
    if asker == _Asker.SIGNER:
        names = [signer.name for signer in signers(account, today)]
        if name.casefold() not in map(str.casefold, [*names, account.customer.name]):
            raise Refusal(
                f"Only someone who signed the contract may stop service: {' or '.join(names)} "
                f"({policy.citation}).",
                field="asker_name",
            )
    elif asker == _Asker.EVICTED and not policy.owner_may_stop_after_eviction:
        raise Refusal(
            f"An owner may not stop a renter's service ({policy.citation}).", field="asker"
        )
    elif asker in _EVIDENCE and not evidence:
        raise Refusal(_EVIDENCE[asker], field="evidence")


def _check_transfer(account: Account, to: Account | None) -> None:
    if to is None:
        return
    is_live = standing_of(to.id) in (Standing.ACTIVE, Standing.APPLYING)
    if to.customer_id != account.customer_id or to.id == account.id or not is_live:
        raise Refusal("Choose another open account of this customer's.", field="transfer_to")


def _reversion(asker: str, owner: Ownership | None, policy: rules.Stopping) -> Account | None:
    if asker in (_Asker.VACATED, _Asker.EVICTED) and owner is None:
        raise Refusal(f"Record the location's owner first ({policy.citation}).", field="asker")
    # An owner whose renter has left may take the service over, but not have it cut.
    stays_on = asker == _Asker.VACATED or (asker != _Asker.EVICTED and owner and owner.reverts)
    return owner.account if owner and stays_on else None


def _check_temporary(
    stop: Stop, policy: rules.Stopping, wanted_date: date, resume_date: date, today: date
) -> None:
    if (rule := policy.temporary) is None:
        raise Refusal("The rulebook offers no temporary disconnects.", field="resume_date")
    stop.source = rule.source
    if stop.asker not in (_Asker.SIGNER, _Asker.REPRESENTATIVE):
        raise Refusal(f"Only the customer may ask for this ({rule.source}).", field="asker")
    if not stop.evidence:
        message = f"The request must be in writing ({rule.source}). Say where it is on file."
        raise Refusal(message, field="evidence")
    if (term_end := stop.service.minimum_term_end_date) and wanted_date < term_end:
        message = f"The contract's minimum term runs until {spoken(term_end)} ({rule.source})."
        raise Refusal(message, field="wanted_date")
    if not wanted_date < resume_date <= add_months(wanted_date, rule.most_months):
        message = f"Give a later day, within {rule.most_months} months ({rule.source})."
        raise Refusal(message, field="resume_date")
    check_paid_up(stop, today)


def _write(stop: Stop, owner: Ownership | None, today: date, by: User | None) -> None:
    assert stop.order
    assert stop.order.wanted_date
    service, day = stop.service, stop.order.wanted_date
    context = {"stop": stop, "place": service.point.location, "day": day}
    summary = f"At {service.point.location}, from {spoken(day)}."
    owed = removal_charges(service, day) if asks_removal(stop) else []
    if owes_remainder(stop) and not owed:
        owed = term_remainder(service, day)
    letter = {"key": stop.subject, "clause": stop.source, "summary": summary}
    send(
        account=service.account,
        kind=letters.STOP_BOOKED,
        context={**context, "charges": owed},
        today=today,
        by=by,
        **letter,  # type: ignore[arg-type]
    )
    if owner and not stop.resume_date:
        send(
            account=owner.account,
            kind=letters.OWNER_NOTICE,
            context=context,
            today=today,
            by=by,
            **letter,  # type: ignore[arg-type]
        )


def asks_removal(stop: Stop) -> bool:
    """Whether it is the customer who has the service's lights taken away."""
    is_theirs = stop.asker in (_Asker.SIGNER, _Asker.REPRESENTATIVE)
    return is_theirs and not (stop.resume_date or stop.reverts_to_id)


def owes_remainder(stop: Stop) -> bool:
    """Whether what is left of a minimum term is charged, if nobody takes the service over."""
    rule = rules.starting(current_rulebook(), stop.service.start_date).minimum_term
    if rule is None or stop.resume_date:
        return False
    return not stop.reverts_to if rule.remainder == "owed" else stop.forfeits_deposit
