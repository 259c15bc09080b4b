"""Charge many prepay accounts for their newly read days, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from accounts.ledger import operations as ledger
from accounts.ledger.rules import Draft, EntryKind
from accounts.services.models import Service
from billing.programs.prepay import accruing, rules
from billing.programs.prepay.accruing import Accrued
from billing.programs.prepay.models import PrepayCharge, PrepayEnrollment
from billing.runs.biller import Context
from billing.runs.facts import ServiceFacts
from billing.runs.gathering import gather
from core.db import copy_in, fetch, id_array
from core.errors import Refusal
from core.money import ZERO, grouped, to_cents
from core.periods import spoken

_DAY = timedelta(days=1)
_DAYS_AVERAGED = 7

_SO_FAR = """
    SELECT wanted.id,
           (SELECT max(end_date) FROM billing_prepaycharge WHERE service_id = wanted.id),
           coalesce(sum(amount), 0), coalesce(sum(kwh), 0), max(billing_prepaycharge.id)
    FROM unnest(%s::bigint[], %s::date[]) AS wanted(id, billed_to)
    LEFT JOIN billing_prepaycharge ON service_id = wanted.id AND end_date > billed_to
    GROUP BY wanted.id
"""
_AVERAGES = """
    SELECT service_id, sum(amount), sum(end_date - start_date) FROM billing_prepaycharge
    WHERE service_id = ANY(%s) AND end_date > %s GROUP BY service_id
    HAVING sum(end_date - start_date) > 0
"""
_SAVE = """
    UPDATE billing_prepayenrollment AS old SET read_date = new.read_date,
        daily_cost = new.daily_cost, safe_until = new.safe_until, problem = new.problem
    FROM unnest(%s::bigint[], %s::date[], %s::numeric[], %s::date[], %s::text[])
        AS new(id, read_date, daily_cost, safe_until, problem)
    WHERE old.id = new.id RETURNING 1
"""


class _SoFar(NamedTuple):
    read_date: date | None
    # Of the charges that no bill has taken over.
    amount: Decimal
    kwh: Decimal
    last_id: int | None


def charge_days(
    enrollments: Sequence[PrepayEnrollment],
    *,
    context: Context,
    policy: rules.PrepayPolicy,
    day: date,
    today: date,
) -> int:
    """From reads up to `day`; returns how many charges. The caller holds the accounts' locks."""
    by_account = {each.account_id: each for each in enrollments}
    running = Service.objects.filter(account__in=id_array(by_account), end_date=None)
    services = [
        facts
        for facts in gather(running, reads_through=day)
        if facts.terms_on(facts.billed_to).terms.prepay
    ]
    wanted = [[facts.id for facts in services], [facts.billed_to for facts in services]]
    so_far = {row[0]: _SoFar._make(row[1:]) for row in fetch(_SO_FAR, wanted)}
    rows: list[dict[str, Any]] = []
    drafts: list[Draft] = []
    reached: dict[int, list[date | None]] = defaultdict(list)
    for enrollment in enrollments:
        enrollment.problem = ""
    for facts in services:
        enrollment, last = by_account[facts.account_id], so_far[facts.id].read_date
        new, problem = _new_charges(context, facts, so_far[facts.id], day)
        enrollment.problem = problem or enrollment.problem
        if new:
            is_surprise = new[-1]["end_date"] - (last or new[0]["start_date"]) > _DAY
            last = new[-1]["end_date"]
        else:
            new, last = _charged_again(context, facts, so_far[facts.id], day)
            is_surprise = any(row["amount"] > 0 for row in new)
        if is_surprise:
            # It is more than a day's cost at once, so there is time to pay it.
            safe = today + timedelta(days=policy.days_after_gap)
            enrollment.safe_until = max(safe, enrollment.safe_until or safe)
        reached[facts.account_id].append(last)
        rows += new
        drafts += (_draft(enrollment, row, so_far[facts.id], day) for row in new)
    entry_ids = ledger.post_all(drafts)
    copy_in(PrepayCharge, [r | {"entry_id": id} for r, id in zip(rows, entry_ids, strict=True)])
    costs = _daily_costs(services, day)
    for id, enrollment in by_account.items():
        days = [each for each in reached[id] if each]
        enrollment.read_date = min(days) if days and len(days) == len(reached[id]) else None
        enrollment.daily_cost = costs.get(id, enrollment.daily_cost)
    columns = ("id", "read_date", "daily_cost", "safe_until", "problem")
    fetch(_SAVE, [[getattr(each, name) for each in enrollments] for name in columns])
    return len(rows)


def _new_charges(
    context: Context, facts: ServiceFacts, so_far: _SoFar, day: date
) -> tuple[list[dict[str, Any]], str]:
    """Each is the cost to date less what is already taken, so an earlier error mends itself."""
    start = end = max(facts.billed_to, so_far.read_date or date.min)
    amount, kwh, rows, problem = so_far.amount, so_far.kwh, [], ""
    while (end := end + _DAY) <= day:
        if not accruing.has_data_for(facts, end):
            continue
        try:
            total = accruing.accrued(context, facts, end)
        except Refusal as refusal:
            problem = str(refusal)
            continue
        rows.append(_row(facts, start, end, total, amount, kwh))
        start, amount, kwh, problem = end, total.amount, total.kwh, ""
    return rows, problem


def _charged_again(
    context: Context, facts: ServiceFacts, so_far: _SoFar, day: date
) -> tuple[list[dict[str, Any]], date | None]:
    """With no new day: what a changed read or a bill has put wrong, and how far reads now reach."""
    last = so_far.read_date
    if last is None or not facts.billed_to < last <= day:
        return [], last
    total, reach = Accrued(ZERO, ZERO, ends_a_period=False), last
    while reach > facts.billed_to:
        if accruing.has_data_for(facts, reach):
            with suppress(Refusal):
                total = replace(accruing.accrued(context, facts, reach), ends_a_period=False)
                break
        reach -= _DAY
    row = _row(facts, last, last, total, so_far.amount, so_far.kwh)
    return [row] if row["amount"] else [], reach if reach > facts.billed_to else None


def _row(
    facts: ServiceFacts, start: date, end: date, total: Accrued, amount: Decimal, kwh: Decimal
) -> dict[str, Any]:
    """Brings the `amount` and `kwh` that have been charged to `total`."""
    return {
        "service_id": facts.id,
        "start_date": start,
        "end_date": end,
        "kwh": total.kwh - kwh,
        "amount": total.amount - amount,
        "is_true_up": total.ends_a_period,
    }


def _draft(enrollment: PrepayEnrollment, row: dict[str, Any], so_far: _SoFar, day: date) -> Draft:
    first, last = row["start_date"], row["end_date"] - _DAY
    key = f"prepay-day:{row['service_id']}:{first}"
    days = spoken(first) if first == last else f"{spoken(first)} through {spoken(last)}"
    if last < first:
        key, days = f"{key}:after:{so_far.last_id}", "earlier days, worked out again"
    ending = ", trued up to the monthly rate" if row["is_true_up"] else ""
    return Draft(
        key=key,
        kind=EntryKind.PREPAY_CHARGE,
        account_id=enrollment.account_id,
        entry_date=day,
        memo=f"Prepay for {days}: {grouped(row['kwh'])} kWh{ending}",
        legs=rules.from_balance(row["amount"], rules.TAKEN),
        subject=enrollment.subject,
        source=enrollment.source,
    )


def _daily_costs(services: Sequence[ServiceFacts], day: date) -> dict[int, Decimal]:
    accounts = {facts.id: facts.account_id for facts in services}
    costs: dict[int, Decimal] = {}
    since = day - timedelta(days=_DAYS_AVERAGED)
    for service_id, amount, days in fetch(_AVERAGES, [list(accounts), since]):
        id = accounts[service_id]
        costs[id] = costs.get(id, ZERO) + to_cents(amount / days)
    return costs
