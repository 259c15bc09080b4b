"""Keep a back bill or a moved debt from leading to a cut, where the rules say so.

Payments settle the oldest charge, so someone who pays all but the back bill seems to be behind on
newer bills. For notices and cuts, the back bill is therefore taken to be paid last. So is a debt
that was moved in.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import Max

from accounts.ledger.allocation import Charge
from accounts.ledger.models import Entry
from accounts.ledger.rules import EntryKind
from billing.corrections.models import Correction
from billing.corrections.rules import Kind
from collections_app.ladder.cases import Case, Debt, Origin
from collections_app.ladder.moved_debts import excused_transfers
from collections_app.ladder.policy import COLLECTIONS
from collections_app.ladder.rules import to_clear
from core.money import ZERO
from core.rulebook.book import Rulebook

_LATE_CHARGES = (EntryKind.LATE_FEE, EntryKind.INTEREST)


# Where an amount stands among the charges: its due date, then its entry, or 0 for a back bill.
_Place = tuple[date, int]


@dataclass(slots=True)
class _Day:
    balance_change: Decimal = ZERO
    late_charges: Decimal = ZERO
    # What each correction or transfer added.
    additions: list[tuple[_Place, Decimal]] = field(default_factory=list)


def excuse_debts(rulebook: Rulebook, cases: Mapping[int, Case], *, today: date) -> None:
    """Whichever of back bills and moved debts the rulebook excuses."""
    moved = excused_transfers(rulebook, cases, today=today)
    if (policy := rulebook.find(COLLECTIONS, today)) and policy.back_bills_excused_by:
        excuse_back_bills(cases, today=today, moved=moved)
    else:
        _excuse(cases, [], moved, today)


def excuse_back_bills(
    cases: Mapping[int, Case], *, today: date, moved: Mapping[int, Sequence[Charge]] | None = None
) -> None:
    _excuse(cases, list(cases), moved or {}, today)


def _excuse(
    cases: Mapping[int, Case],
    back_billed: Collection[int],
    moved: Mapping[int, Sequence[Charge]],
    today: date,
) -> None:
    for account_id, days in _days(back_billed, moved, today).items():
        case, owed = cases[account_id], _still_owed(days)
        moved_in = {place: amount for place, amount in owed.items() if place[1]}
        case.moved_in = sum(moved_in.values(), ZERO)
        case.excused = sum(owed.values(), ZERO) - case.moved_in
        moved_ids = {charge.entry_id for charge in moved.get(account_id, ())}
        for debt in (debt for debt in case.unpaid if debt.charge_ids):
            ahead = _ahead(case, debt, moved_in if debt.origin is Origin.SHORT_NOTICE else owed)
            rest = to_clear(case.owing, debt.charge_ids) - ahead
            is_all_moved = moved_ids.issuperset(debt.charge_ids)
            debt.to_clear = ZERO if is_all_moved else max(min(debt.to_clear, rest), ZERO)
            debt.is_excused = not debt.to_clear


def moved_in_as_of(rulebook: Rulebook, case: Case, *, entry_id: int, today: date) -> Decimal:
    """What was owed for excused transfers once that entry was posted, and is overdue today."""
    moved = excused_transfers(rulebook, {case.account_id: case}, today=today)
    moved = {id: [c for c in found if c.entry_id <= entry_id] for id, found in moved.items()}
    days = _days([], moved, today, through_entry=entry_id).get(case.account_id, {})
    return sum((amount for (due, _), amount in _still_owed(days).items() if due < today), ZERO)


def _ahead(case: Case, debt: Debt, owed: Mapping[_Place, Decimal]) -> Decimal:
    """How much of `owed` a payment would have to settle along with this debt."""
    last = max(_place(charge) for charge in case.owing.unpaid if charge.entry_id in debt.charge_ids)
    return sum((amount for place, amount in owed.items() if place <= last), ZERO)


def _place(charge: Charge) -> _Place:
    return charge.due_date or date.max, charge.entry_id


def _days(
    back_billed: Collection[int],
    moved: Mapping[int, Sequence[Charge]],
    today: date,
    through_entry: int | None = None,
) -> dict[int, dict[date, _Day]]:
    found: dict[int, dict[date, _Day]] = defaultdict(lambda: defaultdict(_Day))
    corrections = Correction.objects.filter(
        account__in=back_billed,
        kind__in=[Kind.REBILL, Kind.METER_ERROR],
        correction_date__lte=today,
    ).annotate(due_date=Max("cancelled__bill__replacement__due_date"))
    for row in corrections.order_by("id"):
        day = found[row.account_id][row.correction_date]
        day.additions.append(((row.due_date or row.correction_date, 0), row.difference))
    for account_id, charges in moved.items():
        for charge in charges:
            found[account_id][charge.entry_date].additions.append((_place(charge), charge.charged))
    # A payment that came back never paid any of it.
    entries = (
        Entry.objects.filter(account__in=list(found), entry_date__lte=today)
        .exclude(kind=EntryKind.PAYMENT, reversal__isnull=False)
        .exclude(reverses__kind=EntryKind.PAYMENT)
    )
    if through_entry is not None:
        entries = entries.filter(id__lte=through_entry)
    for account_id, entry_date, kind, amount, reversal in entries.values_list(
        "account", "entry_date", "kind", "balance_change", "reversal"
    ):
        day = found[account_id][entry_date]
        day.balance_change += amount
        if kind in _LATE_CHARGES and not reversal:
            day.late_charges += amount
    return found


def _still_owed(days: Mapping[date, _Day]) -> dict[_Place, Decimal]:
    """Late charges made while an excused amount is overdue stand or fall with it."""
    owed: dict[_Place, Decimal] = defaultdict(Decimal)
    balance = ZERO
    for when, day in sorted(days.items()):
        balance += day.balance_change
        if overdue := [place for place, amount in owed.items() if amount and place[0] < when]:
            owed[min(overdue)] += day.late_charges
        for place, difference in day.additions:
            if difference > 0:
                owed[place] += difference
            else:
                _lower(owed, [each for each in owed if not each[1]], by=-difference)
        _lower(owed, owed, by=sum(owed.values(), ZERO) - max(balance, ZERO))
    return owed


def _lower(owed: dict[_Place, Decimal], places: Collection[_Place], *, by: Decimal) -> None:
    for place in sorted(places):
        taken = min(owed[place], max(by, ZERO))
        owed[place] -= taken
        by -= taken
