"""The nightly job: start those who can start, charge the day, alert, switch off and close."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import QuerySet

from accounts.customers.locks import lock_accounts, locked
from accounts.customers.models import Account
from accounts.restrictions.models import Restriction
from accounts.restrictions.queries import on_accounts
from billing.programs.prepay import charging, operations, power, queries, rules, watching
from billing.programs.prepay.models import PrepayEnrollment
from billing.runs import gathering
from billing.runs.biller import Context
from core import clock
from core.db import id_array
from core.events.operations import operation
from core.installation import current_rulebook
from core.jobs import Job, Night

_ACCOUNTS_PER_CHUNK = 500


def _run(night: Night) -> str:
    rulebook, today = current_rulebook(), night.today
    if (policy := rulebook.find(rules.PREPAY, night.business_date)) is None:
        return ""
    context, counts = gathering.context(rulebook), Counter[str]()
    # A night that is being caught up only charges: later payments and reads may change the rest.
    is_current = night.business_date == today
    if is_current:
        for ids in _chunks(queries.unended().filter(status=queries.Status.WAITING)):
            for each in queries.unended().filter(account__in=ids):
                started = operations.try_to_start(enrollment=each, today=today).start_date
                counts["Started"] += bool(started)
        for ids in _chunks(queries.active().filter(signer="")):
            counts["No longer required"] += _release(ids, today)
    for ids in _chunks(queries.active()):
        # After the chunk commits, so that a payment never waits for other people's switches.
        for account_id in _charge(ids, context, policy, night, counts):
            counts["Switching off"] += power.turn_off(account_id, today=today, now=clock.now())
    if is_current and policy.closing:
        long_ago = today - timedelta(days=policy.closing.days_off)
        off = queries.switched_off().filter(start_date__lte=long_ago).values("service__account")
        for ids in _chunks(queries.active().filter(account__in=off)):
            for account_id in ids:
                with locked(account_id):
                    for each in queries.active().filter(account=account_id):
                        counts["Closed"] += watching.close_if_abandoned(each, policy.closing, today)
    return " ".join(f"{what}: {count:,}." for what, count in counts.items() if count)


def _chunks(enrollments: QuerySet[PrepayEnrollment]) -> Iterator[list[int]]:
    ids, last = enrollments.order_by("account_id").values_list("account", flat=True), 0
    while chunk := list(ids.filter(account__gt=last)[:_ACCOUNTS_PER_CHUNK]):
        yield chunk
        last = chunk[-1]


def _release(ids: list[int], today: date) -> int:
    required = on_accounts(ids, today=today, kind=Restriction.Kind.PREPAY_REQUIRED)
    free = queries.active().filter(account__in=[id for id in ids if not required[id]])
    return sum(operations.release(enrollment=each, today=today, now=clock.now()) for each in free)


def _charge(
    ids: list[int], context: Context, policy: rules.PrepayPolicy, night: Night, counts: Counter[str]
) -> list[int]:
    """One transaction, and a fixed number of queries. Returns the accounts to switch off."""
    day, today = night.business_date, night.today
    with operation():
        lock_accounts(Account.objects.filter(id__in=id_array(ids)))
        rows = list(queries.active().filter(account__in=id_array(ids)))
        counts["Charges"] += charging.charge_days(
            rows, context=context, policy=policy, day=day, today=today
        )
        if day != today:
            return []
        balances = queries.balances(ids)
        counts["Newly low"] += watching.alert_the_low(rows, balances, policy=policy, today=today)
    return [
        each.account_id
        for each in rows
        if not rules.why_stays_on(
            policy,
            credit=balances[each.account_id],
            read_date=each.read_date,
            safe_until=each.safe_until,
            today=today,
        )
    ]


CHARGE_PREPAY = Job("prepay", "Charge prepay accounts", _run, works_on=lambda: [queries.unended()])
