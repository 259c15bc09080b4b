"""End a service, make its final bill, and settle the account's money."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum

from accounts.contracts import letters, rules
from accounts.contracts.membership import end_membership_if_unserved
from accounts.contracts.models import Application, Stop
from accounts.contracts.queries import PENDING, Standing, standing_of
from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.deposits.operations import apply_deposit, apply_to_final_bill, carry_over
from accounts.fees.transfers import transfer_balance
from accounts.ledger.queries import deposit_held, owing
from accounts.notices.operations import send
from accounts.orders.models import ServiceOrder
from accounts.orders.operations import cancel_order
from billing.moves.charges import post_charges, removal_charges, term_remainder
from billing.programs.budget.settling import end_plan_on_closing
from billing.runs.issuing import bill_ended_services
from billing.terms.queries import billed_to
from core.errors import Refusal
from core.events.operations import Fact, publish
from core.installation import current_rulebook
from core.jobs import Job, Night
from core.models import Event, User
from core.money import ZERO
from core.periods import add_months, spoken

_Status = Stop.Status
_AHEAD = "before-final-bill"


def end_service(
    *,
    stop: Stop,
    end_date: date,
    charges_remainder: bool,
    today: date,
    by: User | None,
    removes_lights: bool = False,
) -> None:
    """The caller holds the account's lock and has recorded the read. `finish` comes next."""
    service = stop.service
    if end_date < (billed := billed_to(service)):
        raise Refusal(
            f"The service here is billed up to {spoken(billed)}. Give that day or later; the "
            "office can move the date back afterward.",
            field="done_date",
        )
    service.end_date = end_date
    service.save()
    stop.status = _Status.PAUSED if stop.resume_date else _Status.ENDED
    stop.save()
    owed = removal_charges(service, end_date) if removes_lights else []
    if charges_remainder and not owed:
        owed = term_remainder(service, end_date)
    post_charges(owed, subject=stop.subject, today=today, by=by, billed=billed < end_date)
    data = {"service": service.id, "temporary": bool(stop.resume_date)}
    publish(Fact("service.ended", service.account_id, today, data))


def finish(*, account: Account, today: date, by: User | None = None) -> str:
    """Make the final bill if one is due, and settle. Returns what holds it up, if anything."""
    stops = Stop.objects.filter(service__account=account)
    with locked(account.id):
        ended = stops.filter(status__in=[_Status.ENDED, _Status.PAUSED])
        places = ended.values("service__point__location")
        holdup = ""
        if stops.filter(status=_Status.ORDERED, service__point__location__in=places).exists():
            holdup = "It waits for the other services at this location to be read."
        else:
            _apply_deposit_ahead(account, today, by)
            try:
                bill_ended_services(account=account, today=today, by=by)
            except Refusal as refusal:
                holdup = str(refusal)
        ended.update(holdup=holdup)
        settle(account=account, today=today, by=by)
    return holdup


def _apply_deposit_ahead(account: Account, today: date, by: User | None) -> None:
    """So that the final bill shows it. As its own entry, it outlasts that bill's correction."""
    if (
        Stop.objects.filter(service__account=account, status=_Status.ENDED).exists()
        and standing_of(account.id) == Standing.CLOSED
        and deposit_held(account.id) > 0
        and _successor(account) is None
    ):
        key = f"{_AHEAD}:{account.id}:{account.entries.count()}"
        apply_deposit(account=account, reason="final bill", key=key, today=today, by=by)


def _applied_ahead(account: Account, since: date) -> tuple[Decimal, Decimal]:
    """The deposit that the final bill already shows, and its interest."""
    entries = account.entries.filter(key__startswith=f"deposit-applied:{_AHEAD}:")
    entries = entries.filter(entry_date__gte=since)
    interest = account.deposit_interest.filter(release__in=entries)
    return (
        entries.aggregate(sum=Sum("debits", default=ZERO))["sum"],
        interest.aggregate(sum=Sum("amount", default=ZERO))["sum"],
    )


def settle_after_bills(events: Sequence[Event]) -> None:
    """A cycle's run may be the one to make a final bill."""
    days = {event.account_id: event.business_date for event in events}
    waiting = Stop.objects.filter(status=_Status.ENDED, service__account__in=days)
    for account in Account.objects.filter(id__in=waiting.values("service__account")):
        settle(account=account, today=days[account.id])


def retry_final_bills(events: Sequence[Event]) -> None:
    """A final bill that a mistyped read held up goes out once the read is corrected."""
    days = {event.account_id: event.business_date for event in events}
    held = Stop.objects.filter(service__account__in=days).exclude(holdup="")
    for account in Account.objects.filter(id__in=held.values("service__account")):
        finish(account=account, today=days[account.id])


def settle(*, account: Account, today: date, by: User | None = None) -> None:
    """Once nothing is left to bill, the deposit and balance move on or are paid out."""
    with locked(account.id):
        stops = list(Stop.objects.filter(service__account=account, status=_Status.ENDED))
        if not stops or any(billed_to(s.service) < (s.service.end_date or date.max) for s in stops):
            return
        Stop.objects.filter(id__in=[s.id for s in stops]).update(status=_Status.SETTLED, holdup="")
        if standing_of(account.id) == Standing.CLOSED:
            close_account(account=account, today=today, by=by)


def close_account(*, account: Account, today: date, by: User | None) -> None:
    last_day = max(service.end_date or today for service in account.services.all())
    for contract in account.contracts.filter(end_date=None):
        contract.end_date = max(last_day, contract.start_date)
        contract.save()
    end_plan_on_closing(account=account, today=today, by=by)
    key = f"closing:{account.id}:{account.entries.count()}"
    facts = {"balance": owing(account.id, today=today).balance, "deposit": deposit_held(account.id)}
    refund, to = None, _successor(account)
    if to:
        try:
            with transaction.atomic():
                carry_over(account=account, to=to, key=key, today=today, by=by)
                if facts["balance"]:
                    transfer_balance(account=account, to=to, reason="moved", key=key, today=today)
        except Refusal:
            # Such as an account that may take no payments: the money is settled where it is.
            to = None
    if to is None:
        deposit, interest = _applied_ahead(account, since=last_day)
        facts["balance"] += deposit + interest
        facts["deposit"] += deposit
        refund = apply_to_final_bill(account=account, today=today, by=by).refund
    end_membership_if_unserved(customer=account.customer, today=today)
    left = owing(account.id, today=today)
    credited = facts["balance"] - left.balance + (refund.amount if refund else ZERO)
    send(
        account=account,
        kind=letters.SETTLED,
        key=key,
        context={
            **facts,
            "interest": ZERO if to else credited - facts["deposit"],
            "last_day": last_day,
            "new_account": to,
            "refund": refund,
            "left": left,
        },
        clause=rules.stopping(current_rulebook(), today).citation,
        today=today,
        by=by,
    )
    publish(Fact("account.closed", account.id, today))


def make_permanent(*, stop: Stop, why: str, today: date) -> None:
    """A temporary disconnect becomes the end of the service."""
    with locked(stop.service.account_id):
        if Stop.objects.filter(id=stop.id, status=_Status.PAUSED).update(status=_Status.ENDED):
            for order in stop.service.orders.filter(kind="resume", status=ServiceOrder.Status.OPEN):
                cancel_order(order=order, reason=why, today=today)
            finish(account=stop.service.account, today=today)


def _successor(account: Account) -> Account | None:
    """The customer's account that takes over the money, if they stay with us."""
    stops = Stop.objects.filter(service__account=account)
    stops = stops.filter(status__in=[_Status.ENDED, _Status.SETTLED])
    named = stops.order_by("id").last()
    moves = account.moves_out.filter(status__in=[*PENDING, Application.Status.CONNECTED])
    for to in (named and named.transfer_to, *(move.account for move in moves.order_by("-id"))):
        if to and standing_of(to.id) in (Standing.ACTIVE, Standing.APPLYING):
            return to
    return None


def _lapse(night: Night) -> str:
    day, count = night.business_date, 0
    for stop in Stop.objects.filter(status=_Status.PAUSED, resume_date__lt=day):
        rule = rules.stopping(current_rulebook(), stop.asked_date).temporary
        assert rule
        assert stop.service.end_date
        # An order that is not yet late is the utility's to carry out, not the customer's lapse.
        awaited = stop.service.orders.filter(kind="resume", status="open", due_date__gte=day)
        if day > add_months(stop.service.end_date, rule.most_months) and not awaited.exists():
            why = f"It was off for over {rule.most_months} months ({rule.source})."
            make_permanent(stop=stop, why=why, today=day)
            count += 1
    return f"{count:,} closed." if count else ""


LAPSE_TEMPORARY_DISCONNECTS = Job(
    "lapse-temporary-disconnects",
    "Close temporary disconnects that ran too long",
    _lapse,
    works_on=lambda: [Stop.objects.filter(status=_Status.PAUSED)],
)
