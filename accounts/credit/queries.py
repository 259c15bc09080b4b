"""Credit history, in bulk: marks from the topics that give them, promptness from the ledger."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from datetime import date, timedelta

from accounts.credit.rules import BillRecord, Mark, Record
from accounts.ledger.models import Entry
from accounts.ledger.queries import owings
from accounts.ledger.rules import EntryKind
from core.providers import Slot

# Given account ids and a day: their marks dated on or after it, less any that were waived.
CREDIT_MARKS: Slot[Callable[[Collection[int], date], Iterable[Mark]]] = Slot("credit marks")
# Given account ids: (account id, end date) of each period that an earlier system billed.
EARLIER_PERIODS: Slot[Callable[[Collection[int]], Iterable[tuple[int, date]]]] = Slot(
    "earlier periods"
)
# Given account ids and today: (account id, first day, last day) of each time in which a bill that
# fell due could be paid as late as the last day.
EXTENDED_DEADLINES: Slot[Callable[[Collection[int], date], Iterable[tuple[int, date, date]]]] = (
    Slot("extended deadlines")
)


def marks(account_ids: Collection[int], *, since: date, today: date) -> dict[int, list[Mark]]:
    """Each account's marks from `since` through `today`, oldest first."""
    found: dict[int, list[Mark]] = {id: [] for id in account_ids}
    given = (mark for ask in CREDIT_MARKS.all() for mark in ask(account_ids, since))
    for mark in sorted(given, key=lambda mark: mark.mark_date):
        if since <= mark.mark_date <= today:
            found[mark.account_id].append(mark)
    return found


def records(
    account_ids: Collection[int], *, today: date, grace_days: int = 0, trust_earlier: bool = True
) -> dict[int, Record]:
    """In a fixed number of queries. Entries dated after `today` are left out."""
    standings = owings(account_ids, today=today, as_of=today)
    bills: dict[int, list[BillRecord]] = {id: [] for id in account_ids}
    extended = defaultdict(list)
    for ask_extended in EXTENDED_DEADLINES.all():
        for account_id, first, last in ask_extended(account_ids, today):
            extended[account_id].append((first, last))
    live = Entry.objects.filter(
        account__in=account_ids, kind=EntryKind.BILL, entry_date__lte=today, reversal=None
    )
    for account_id, id, billed, due in live.values_list("account", "id", "entry_date", "due_date"):
        # A bill that asked for nothing is no charge, and was paid as it was issued.
        charge = standings[account_id].charges.get(id)
        prompt_date = (due or billed) + timedelta(days=grace_days)
        for first, last in sorted(extended[account_id]):
            if first <= prompt_date < last:
                prompt_date = last
        bills[account_id].append(
            BillRecord(billed, prompt_date, charge.settled_date if charge else billed)
        )
    earlier: dict[int, list[date]] = {id: [] for id in account_ids}
    for ask in EARLIER_PERIODS.all() if trust_earlier else ():
        for account_id, end_date in ask(account_ids):
            earlier[account_id].append(end_date)
    marked = marks(account_ids, since=date.min, today=today)
    return {id: Record(today, bills[id], marked[id], earlier[id]) for id in account_ids}
