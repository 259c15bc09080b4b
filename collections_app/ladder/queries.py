"""Gather accounts' cases, in a fixed number of queries."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Exists, OuterRef

from accounts.credit.rules import Mark, MarkKind
from accounts.customers.models import Account
from accounts.fees.operations import PREPAY_ACCOUNTS
from accounts.ledger.allocation import Owing
from accounts.ledger.models import Entry
from accounts.ledger.queries import owings
from accounts.ledger.rules import EntryKind
from accounts.notices.queries import sent_dates
from accounts.services.models import Service, Shutoff
from billing.dishonor.models import DishonorPart
from billing.dishonor.queries import left_to_redeem
from billing.runs.cycles import CYCLES, occasion
from collections_app.ladder import rules
from collections_app.ladder.back_bills import excuse_debts
from collections_app.ladder.cases import Asked, Case, Debt, Hold, Origin
from collections_app.ladder.deposits import measure_deposits
from collections_app.ladder.models import Demand, Ladder
from collections_app.ladder.policy import Wait
from collections_app.lists.models import Listing
from collections_app.protections.queries import covers
from core.calendars import CALENDAR
from core.db import fetch, in_force
from core.money import ZERO
from core.providers import Slot
from core.rulebook.book import Rulebook

# Given account ids and the day: the holds on them, in a fixed number of queries.
COLLECTION_HOLDS: Slot[Callable[[Collection[int], date], Iterable[Hold]]] = Slot("collection holds")

_ACCOUNTS_PER_CHUNK = 500

# The balance is more than what is not yet due. After a reversal or a transfer, an old charge can
# be unpaid while a newer one is paid, so any balance will do.
_BEHIND = """
    SELECT account_id FROM accounts_entry WHERE balance_change <> 0 GROUP BY account_id
    HAVING sum(balance_change) > 0 AND (
        sum(balance_change)
            FILTER (WHERE balance_change < 0 OR due_date IS NULL OR due_date < %s) > 0
        OR bool_or(kind IN ('reversal', 'transfer', 'deferral') AND entry_date > %s))
    UNION SELECT account_id FROM collections_app_ladder
        WHERE void_date IS NULL AND settled_date IS NULL
    UNION SELECT account_id FROM collections_app_listing WHERE cleared_date IS NULL
    ORDER BY 1
"""


def accounts_behind(day: date) -> list[int]:
    """All that have something past due on `day`, and a few that do not."""
    return [row[0] for row in fetch(_BEHIND, [day, day - timedelta(days=366)])]


def in_chunks(account_ids: Sequence[int]) -> Iterator[Sequence[int]]:
    for start in range(0, len(account_ids), _ACCOUNTS_PER_CHUNK):
        yield account_ids[start : start + _ACCOUNTS_PER_CHUNK]


def ladders_of(account_ids: Collection[int]) -> list[Ladder]:
    rows = Ladder.objects.valid().filter(account__in=account_ids)
    return list(rows.select_related("reminder", "final_notice").order_by("id"))


def gather(
    rulebook: Rulebook,
    account_ids: Collection[int],
    *,
    today: date,
    since: date | None = None,
    ladders: Sequence[Ladder] | None = None,
) -> dict[int, Case]:
    """As things stand now. `since` is an earlier day that the cases must also answer for."""
    ladders = ladders_of(account_ids) if ladders is None else ladders
    cases = {
        id: Case(account_id=id, owing=owing)
        for id, owing in owings(account_ids, today=today).items()
    }
    _date_brought_balances(rulebook, cases)
    listings = Listing.objects.filter(account__in=account_ids, cleared_date=None)
    for account_id, listing_id in listings.values_list("account", "id"):
        cases[account_id].listing_id, cases[account_id].is_listed = listing_id, True
    _add_debts(rulebook, cases, ladders, today)
    measure_deposits(rulebook, cases, today=today)
    excuse_debts(rulebook, cases, today=today)
    for account_id, found in covers(rulebook, account_ids, since=since or today).items():
        cases[account_id].covers = found
    off = Shutoff.objects.filter(in_force(today), point=OuterRef("point"))
    services = Service.objects.filter(in_force(today), account__in=account_ids)
    for account_id, service_id, location_id, is_off in services.values_list(
        "account", "id", "point__location", Exists(off)
    ):
        cases[account_id].has_service = True
        if not is_off:
            cases[account_id].live_services[service_id] = location_id
    for prepay in PREPAY_ACCOUNTS.all():
        for account_id in prepay(account_ids, today):
            cases[account_id].is_prepay = True
    for ask in COLLECTION_HOLDS.all():
        for hold in ask(account_ids, today):
            cases[hold.account_id].holds.append(hold)
    return cases


def credit_marks(account_ids: Collection[int], since: date) -> Iterator[Mark]:
    fees = Entry.objects.filter(
        account__in=account_ids, kind=EntryKind.LATE_FEE, entry_date__gte=since, reversal=None
    )
    for account_id, day in fees.values_list("account", "entry_date"):
        yield Mark(account_id, MarkKind.LATE_FEE, day)
    listings = Listing.objects.filter(
        account__in=account_ids, listed_date__gte=since, is_void=False
    )
    for account_id, day in listings.values_list("account", "listed_date"):
        yield Mark(account_id, MarkKind.DISCONNECT_LISTING, day)


def _date_brought_balances(rulebook: Rulebook, cases: Mapping[int, Case]) -> None:
    """Such a balance includes the old system's last bill, so it gets that bill's time to pay."""
    brought = [
        (id, charge)
        for id, case in cases.items()
        for charge in case.owing.unpaid
        if charge.kind == EntryKind.OPENING_BALANCE
    ]
    accounts = Account.objects.filter(id__in=[id for id, _ in brought])
    cycles = dict(accounts.values_list("id", "cycle"))
    for id, charge in brought:
        billed_to = charge.due_date or charge.entry_date
        cycle = rulebook.get(CYCLES, billed_to, cycles[id])
        read = cycle.read_date_by(billed_to + timedelta(days=cycle.read_tolerance_days))
        last_bill = occasion(rulebook, cycles[id], cycle.scheduled_bill_date(read))
        charge.due_date = max(billed_to, last_bill.due_date)


def _add_debts(
    rulebook: Rulebook, cases: Mapping[int, Case], ladders: Sequence[Ladder], today: date
) -> None:
    part_ids = [row.dishonored_id for row in ladders if row.dishonored_id]
    lacking = left_to_redeem(DishonorPart.objects.filter(id__in=part_ids), today=today)
    demands = [d for row in ladders for d in (row.reminder, row.final_notice) if d]
    sent = sent_dates(id for demand in demands for id in (demand.notice_id, *demand.copy_ids))
    claimed: set[int] = set()
    for row in ladders:
        case = cases[row.account_id]
        debt = Debt(
            id=row.id,
            origin=Origin(row.origin),
            reason=row.reason,
            clause=row.source,
            due_date=row.due_date,
            charge_ids=tuple(row.charge_ids),
            start_date=row.start_date,
            reminder=_asked(rulebook, row.reminder, sent),
            final_notice=_asked(rulebook, row.final_notice, sent),
            was_protected=row.was_protected,
            listing_id=row.listing_id,
            is_listed=case.is_listed and row.listing_id == case.listing_id,
            deposit_id=row.deposit_id,
        )
        if row.dishonored_id:
            debt.unpaid = debt.to_clear = lacking[row.dishonored_id]
        else:
            _measure(debt, case.owing, row.spare)
        case.debts.append(debt)
        if row.forgiven_date:
            case.forgiven_dates.append(row.start_date)
        if debt.origin is not Origin.SHORT_NOTICE:
            claimed.update(row.charge_ids)
    for case in cases.values():
        for debt in rules.new_debts(case.owing, claimed):
            _measure(debt, case.owing, ZERO)
            case.debts.append(debt)
        case.debts.sort(key=lambda debt: debt.due_date)


def _measure(debt: Debt, owing: Owing, spare: Decimal) -> None:
    debt.unpaid = max(rules.unpaid_of(owing, debt.charge_ids) - spare, ZERO)
    debt.to_clear = rules.to_clear(owing, debt.charge_ids) - spare if debt.unpaid else ZERO


def _asked(rulebook: Rulebook, demand: Demand | None, sent: Mapping[int, date]) -> Asked | None:
    if demand is None:
        return None
    ids = (demand.notice_id, *demand.copy_ids)
    if not all(id in sent for id in ids):
        return Asked(None, demand.pay_by_date, demand.is_repeat)
    last = max(sent[id] for id in ids)
    wait = Wait(days=demand.days, working=demand.in_working_days)
    pay_by = max(demand.pay_by_date, wait.after(last, rulebook.get(CALENDAR, last)))
    return Asked(last, pay_by, demand.is_repeat)
