"""Who is in a draw."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date

from accounts.credit.queries import records
from accounts.credit.rules import Record
from accounts.customers.models import Account
from billing.bills.models import Bill
from billing.programs.credits.common import served_on
from billing.programs.credits.rules import DrawPolicy
from core.db import id_array
from core.errors import Refusal
from core.periods import add_months, spoken

# Each account's whole ledger is replayed, so only this many are in memory at once.
_CHUNK = 1000


def rule_in_words(policy: DrawPolicy, round_date: date) -> str:
    who = f"Each {policy.one_entry_per} on the {' or '.join(policy.rates)} rate"
    if policy.good_months:
        return (
            f"{who} that paid every bill of the last {policy.good_months} months by its due date, "
            "with no returned payment or disconnect listing."
        )
    return f"{who} that paid the bill of {spoken(round_date)} in full by its due date."


def entrants(policy: DrawPolicy, *, today: date) -> dict[str, int]:
    """Account ids by number. A customer who has one entry has it under their lowest number."""
    if policy.good_months:
        is_good = _by_history(policy, add_months(today, -policy.good_months), today)
    else:
        is_good = _by_yearly_bill(policy, today)
    rows = Account.objects.filter(id__in=id_array(is_good)).values_list("number", "id", "customer")
    groups = defaultdict(list)
    for number, id, customer_id in rows:
        groups[customer_id if policy.one_entry_per == "customer" else id].append((number, id))
    return dict(min(group) for group in groups.values() if all(is_good[id] for _, id in group))


def _by_history(policy: DrawPolicy, since: date, today: date) -> dict[int, bool]:
    ids = set(served_on(policy.rates, today).values_list("service__account", flat=True))
    return {id: record.is_prompt_since(since, forgiven=0) for id, record in _records(ids, today)}


def _by_yearly_bill(policy: DrawPolicy, today: date) -> dict[int, bool]:
    start = policy.round_on(today)
    bills = Bill.objects.filter(
        bill_date__gte=start,
        bill_date__lt=add_months(start, 1),
        replaces=None,
        periods__rate__in=policy.rates,
    )
    dues = dict(bills.order_by("due_date").values_list("account", "due_date"))
    if dues and (last := max(dues.values())) >= today:
        raise Refusal(f"Customers have through {spoken(last)} to pay. Hold the draw after that.")
    return {id: _paid_by(record, start, dues[id]) for id, record in _records(dues, today)}


def _paid_by(record: Record, start: date, due: date) -> bool:
    """A bill that replaced it has a later due date, and must be paid by that."""
    bills = (bill for bill in record.bills if bill.bill_date >= start)
    asked = min(bills, key=lambda bill: bill.bill_date, default=None)
    return bool(asked and asked.paid_date and asked.paid_date <= max(due, asked.prompt_date))


def _records(account_ids: Collection[int], today: date) -> Iterator[tuple[int, Record]]:
    ids = sorted(account_ids)
    for start in range(0, len(ids), _CHUNK):
        yield from records(ids[start : start + _CHUNK], today=today).items()
