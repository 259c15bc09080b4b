"""Find the transferred debts that the rules say must not lead to a cut."""

from collections.abc import Collection, Mapping
from datetime import date

from accounts.ledger.allocation import Charge
from accounts.ledger.models import Entry
from accounts.ledger.rules import EntryKind
from collections_app.ladder.cases import Case
from collections_app.ladder.classes import revenue_classes
from collections_app.ladder.policy import MOVED_DEBTS
from core.rulebook.book import Rulebook


def excused_transfers(
    rulebook: Rulebook, cases: Mapping[int, Case], *, today: date
) -> dict[int, list[Charge]]:
    """By account, paid or not. It makes no query unless something was transferred."""
    if (rule := rulebook.find(MOVED_DEBTS, today)) is None:
        return {}
    moved = [
        (id, charge)
        for id, case in cases.items()
        for charge in case.owing.charges.values()
        if _moved_from(charge.kind, charge.subject)
    ]
    entries = _with_their_sources({charge.entry_id for _, charge in moved})
    classes = revenue_classes(rulebook, {entry[0] for entry in entries.values()}, today)
    found: dict[int, list[Charge]] = {}
    for id, charge in moved:
        _, customer_id, source_id = entries[charge.entry_id]
        # However often it has moved, it is judged by where it was first charged.
        first_account_id, first_customer_id = id, customer_id
        while source_id in entries:
            first_account_id, first_customer_id, source_id = entries[source_id]
        if (rule.from_another_customer and first_customer_id != customer_id) or (
            rule.from_another_class and classes[first_account_id] - classes[id]
        ):
            found.setdefault(id, []).append(charge)
    return found


def _moved_from(kind: str, subject: str) -> int:
    """The entry that a transferred charge came from, or 0."""
    is_moved = kind in (EntryKind.TRANSFER, EntryKind.FEE_TRANSFER) and subject.startswith("entry:")
    return int(subject.removeprefix("entry:")) if is_moved else 0


def _with_their_sources(entry_ids: Collection[int]) -> dict[int, tuple[int, int, int]]:
    """Each entry's account, customer and source."""
    found: dict[int, tuple[int, int, int]] = {}
    while entry_ids:
        rows = Entry.objects.filter(id__in=entry_ids).values_list(
            "id", "account", "account__customer", "kind", "subject"
        )
        read = {row[0]: (row[1], row[2], _moved_from(row[3], row[4])) for row in rows}
        found |= read
        entry_ids = {source for _, _, source in read.values() if source and source not in found}
    return found
