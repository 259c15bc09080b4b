"""Low-balance alerts, and the closing of accounts that stay off. Callers hold the locks."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

from accounts.contracts.models import Stop
from accounts.notices.operations import send
from accounts.orders.operations import cancel_order
from billing.moves import settling
from billing.programs.prepay import conditions, letters, queries, rules
from billing.programs.prepay.models import PrepayEnrollment
from billing.terms.queries import billed_to
from core.db import id_array
from core.events.operations import Fact, publish


def alert_the_low(
    enrollments: Sequence[PrepayEnrollment],
    balances: Mapping[int, Decimal],
    *,
    policy: rules.PrepayPolicy,
    today: date,
) -> int:
    """Once for each crossing: only money coming in arms the alert again."""
    low = [
        each
        for each in enrollments
        if not each.low_date and rules.is_low(policy, balances[each.account_id], each.daily_cost)
    ]
    PrepayEnrollment.objects.filter(id__in=id_array(each.id for each in low)).update(low_date=today)
    facts = []
    for each in low:
        balance = balances[each.account_id]
        days = rules.days_left(balance, each.daily_cost)
        data = {"enrollment": each.id, "balance": balance, "days_left": days}
        facts.append(Fact("prepay.low", each.account_id, today, data))
    publish(*facts)
    return len(low)


def close_if_abandoned(enrollment: PrepayEnrollment, rule: rules.Closing, today: date) -> bool:
    """Every meter must have been off that long, and be read since, for its final bill."""
    account, read_date = enrollment.account, enrollment.read_date
    services = conditions.metered_services(account.id, today)
    off = queries.switched_off().filter(service__in=services)
    since = list(off.values_list("start_date", flat=True))
    if not since or len(since) < len(services) or queries.balance(account.id) > 0:
        return False
    if (
        not conditions.is_bound(enrollment, today)
        or max(since) + timedelta(days=rule.days_off) > today
        or not read_date
        or read_date < max(since)
    ):
        return False
    why = f"Off for {rule.days_off} days or more for lack of funds ({rule.source})."
    for service in queries.open_services(account.id):
        stop = service.stops.filter(status=Stop.Status.ORDERED).first() or Stop(
            service=service,
            asker=Stop.Asker.UTILITY,
            evidence=why,
            source=rule.source,
            asked_date=today,
        )
        stop.reverts_to = stop.resume_date = None
        last_day = max(read_date, billed_to(service))
        settling.end_service(
            stop=stop, end_date=last_day, charges_remainder=False, today=today, by=None
        )
        if stop.order:
            cancel_order(order=stop.order, reason=why, today=today)
    send(
        account=account,
        kind=letters.CLOSED,
        key=enrollment.subject,
        context={"since": max(since)},
        clause=rule.source,
        summary=why,
        today=today,
    )
    settling.finish(account=account, today=today)
    return True
