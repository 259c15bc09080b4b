"""Where other topics' events reach prepay. A switch command needs the time, so these read it."""

from collections.abc import Callable, Collection, Sequence
from datetime import date, timedelta

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.deposits.models import DepositAlternative
from accounts.deposits.operations import apply_to_final_bill
from accounts.ledger.models import Entry
from accounts.ledger.rules import EntryKind
from accounts.restrictions.models import Restriction
from accounts.restrictions.operations import impose, lift
from accounts.services.models import Service
from billing.dishonor import guests
from billing.programs.prepay import (
    changeover,
    charging,
    conditions,
    debts,
    operations,
    power,
    queries,
    rules,
    watching,
)
from billing.programs.prepay.models import PrepayEnrollment
from billing.programs.prepay.queries import Status
from billing.runs.gathering import context
from core import clock
from core.db import id_array
from core.events.models import Event
from core.installation import current_rulebook
from core.providers import Slot

# Given account ids and a year: how often each was on the disconnect list.
LISTING_COUNTS: Slot[Callable[[Collection[int], int], dict[int, int]]] = Slot("listing counts")

_LISTED = "prepay-listings:"
_ON_THE_LIST = "On the disconnect list"


def on_credited(events: Sequence[Event]) -> None:
    if not (found := _enrollments(events)):
        return
    today = max(event.business_date for event in events)
    policy = rules.policy_on(current_rulebook(), today)
    running = {id: each for id, each in found.items() if each.status == Status.ACTIVE}
    debts.take_shares(running, [event.data["entry"] for event in events], today=today)
    # Nobody is switched off without being marked low first, so the rest need nothing.
    low = {id: each for id, each in running.items() if each.low_date}
    for id, credit in queries.balances(low).items():
        if credit > 0:
            power.turn_on(id, today=today, now=clock.now())
        if not rules.is_low(policy, credit, low[id].daily_cost):
            PrepayEnrollment.objects.filter(id=low[id].id).update(low_date=None)
    for each in found.values():
        if each.status == Status.WAITING:
            operations.try_to_start(enrollment=each, today=today)


def on_payments_reversed(events: Sequence[Event]) -> None:
    """The alert goes now, and any switch-off waits for the night, or out a guest's respite."""
    found = {id: each for id, each in _enrollments(events).items() if each.start_date}
    if not found:
        return
    today = max(event.business_date for event in events)
    for event in events:
        if event.account_id in found:
            debts.return_share(found[event.account_id], event.data["payment"], today=today)
    for respite in guests.running(found, today=today):
        safe = respite.last_date + timedelta(days=1)
        spared = queries.active().filter(account=respite.account_id)
        spared.exclude(safe_until__gt=safe).update(safe_until=safe)
    policy = rules.policy_on(current_rulebook(), today)
    watching.alert_the_low([*found.values()], queries.balances(found), policy=policy, today=today)


def on_reads_corrected(events: Sequence[Event]) -> None:
    """A misread is put right at once, and the credit turns the power back on."""
    _charge_again(events)


def on_bills_cancelled(events: Sequence[Event]) -> None:
    """A corrected bill that takes all the credit is our surprise, so there is time to pay it."""
    if not (running := _charge_again(events)):
        return
    today = max(event.business_date for event in events)
    policy, balances = rules.policy_on(current_rulebook(), today), queries.balances(running)
    safe = today + timedelta(days=policy.days_to_fund)
    spent = queries.active().filter(account__in=[id for id in running if balances[id] <= 0])
    spent.exclude(safe_until__gt=safe).update(safe_until=safe)


def _charge_again(events: Sequence[Event]) -> dict[int, PrepayEnrollment]:
    running = {id: e for id, e in _enrollments(events).items() if e.status == Status.ACTIVE}
    if running:
        rulebook, today = current_rulebook(), max(event.business_date for event in events)
        policy, rows = rules.policy_on(rulebook, today), [*running.values()]
        charging.charge_days(rows, context=context(rulebook), policy=policy, day=today, today=today)
    return running


def on_listed(events: Sequence[Event]) -> None:
    today = events[0].business_date
    policy = current_rulebook().find(rules.PREPAY, today)
    if policy is None or (rule := policy.compulsory) is None:
        return
    ids = [event.account_id for event in events if event.account_id]
    counts = _listings(ids, today.year)
    for account in Account.objects.filter(id__in=[i for i in counts if counts[i] >= rule.listings]):
        why = f"{_ON_THE_LIST} {counts[account.id]} times in {today.year}"
        can_be = all(each.is_met for each in conditions.of_services(account.id, today))
        if can_be and not conditions.requirements(account.id, today):
            impose(
                customer=account.customer,
                kind=Restriction.Kind.PREPAY_REQUIRED,
                reason=why,
                key=f"{_LISTED}{account.id}:{today}",
                source=rule.source,
                today=today,
            )
        operations.require_prepay(
            account=account, why=why, source=rule.source, carries_debt=True, today=today
        )


def on_listings_voided(events: Sequence[Event]) -> None:
    """Take back a requirement, or a deposit review, that now has too few listings behind it."""
    today = max(event.business_date for event in events)
    policy = current_rulebook().find(rules.PREPAY, today)
    if policy is None or (rule := policy.compulsory) is None:
        return

    def is_earned(ids: Collection[int], since: date) -> bool:
        years = range(since.year, today.year + 1)
        return any(n >= rule.listings for year in years for n in _listings(ids, year).values())

    why = "A disconnect listing was made in error."
    for account in Account.objects.filter(id__in=[event.account_id for event in events]):
        ids = list(account.customer.accounts.values_list("id", flat=True))
        for row in conditions.requirements(account.id, today):
            if row.key.startswith(_LISTED) and not is_earned(ids, row.start_date):
                lift(restriction=row, reason=why, today=today)
        # The customer's other accounts are not locked, so the night sees to those.
        for each in queries.unended().filter(account=account):
            if each.status != Status.REVIEW:
                operations.release(enrollment=each, today=today, now=clock.now())
            elif each.required_because.startswith(_ON_THE_LIST) and not is_earned(
                [account.id], each.asked_date
            ):
                operations.end(each, why=why, today=today)


def _listings(ids: Collection[int], year: int) -> dict[int, int]:
    return {id: n for ask in LISTING_COUNTS.all() for id, n in ask(ids, year).items()}


def on_restricted(events: Sequence[Event]) -> None:
    """After tampering, or by a manager's choice. What is owed is paid before prepay starts."""
    for event in events:
        today = event.business_date
        if event.data["kind"] != Restriction.Kind.PREPAY_REQUIRED or not _is_offered(today):
            continue
        row = Restriction.objects.get(id=event.data["restriction"])
        served = Service.objects.filter(account__customer=row.customer_id, end_date=None)
        for account in Account.objects.filter(id__in=served.values("account")).order_by("id"):
            if row.account_id in (None, account.id) and not row.key.startswith(_LISTED):
                operations.require_prepay(
                    account=account,
                    why=row.reason,
                    source=row.source,
                    carries_debt=False,
                    today=today,
                )


def on_services_started(events: Sequence[Event]) -> None:
    """Prepay follows the customer to a new address, and begins there for one who chose it."""
    for event in (event for event in events if _is_offered(event.business_date)):
        service, today = Service.objects.get(id=event.data["service"]), event.business_date
        account, fits = service.account, conditions.of_service(service, today).is_met
        chosen = account.deposit_alternatives.filter(
            kind=DepositAlternative.Kind.PREPAY, end_date=None
        )
        if queries.active().filter(account=account).exists():
            if fits:
                changeover.set_prepay(service, True, start_date=service.start_date, by=None)
        elif required := conditions.requirements(account.id, today):
            why, source = required[0].reason, required[0].source
            operations.require_prepay(
                account=account, why=why, source=source, carries_debt=True, today=today
            )
        elif chosen.exists() and all(c.is_met for c in conditions.to_join(account.id, today)):
            operations.enroll(account=account, today=today)


def on_services_ended(events: Sequence[Event]) -> None:
    found = _enrollments(events)
    for event in (event for event in events if event.account_id in found):
        service = Service.objects.get(id=event.data["service"])
        power.call_back(service, why="The service has ended.", today=event.business_date)


def on_accounts_closed(events: Sequence[Event]) -> None:
    found = _enrollments(events)
    for event in events:
        if (enrollment := found.get(event.account_id or 0)) is None:
            continue
        today = event.business_date
        if debts.clear_plans(enrollment, today=today):
            apply_to_final_bill(account=enrollment.account, today=today)
        operations.end(enrollment, why="The account closed.", today=today)
    _set_aside_what_moved(events)


def _set_aside_what_moved(events: Sequence[Event]) -> None:
    """A debt that follows the customer to a prepay account must not switch that one off."""
    closed = Account.objects.filter(id__in=[event.account_id for event in events])
    today = max(event.business_date for event in events)
    for enrollment in queries.active().filter(account__customer__in=closed.values("customer")):
        with locked(enrollment.account_id):
            moved = Entry.objects.filter(
                account=enrollment.account_id,
                kind__in=[EntryKind.TRANSFER, EntryKind.FEE_TRANSFER],
                entry_date=today,
                balance_change__gt=0,
            )
            for entry in moved:
                debts.set_aside(enrollment, entry.balance_change, key=str(entry.id), today=today)


def _is_offered(day: date) -> bool:
    return current_rulebook().find(rules.PREPAY, day) is not None


def _enrollments(events: Sequence[Event]) -> dict[int, PrepayEnrollment]:
    ids = id_array({event.account_id for event in events if event.account_id})
    return {each.account_id: each for each in queries.unended().filter(account__in=ids)}
