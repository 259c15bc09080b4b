"""Posting to the ledger. The caller holds the lock of each account that it posts to."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db import connection

from accounts.ledger.models import BOOKS_LOCK, Entry, Posting
from accounts.ledger.rules import Book, Draft, EntryKind, Leg
from core.db import copy_in, reserve_ids
from core.errors import Conflict, Refusal
from core.events import operations as events
from core.models import User
from core.money import to_cents


def post_all(drafts: Sequence[Draft], *, by: User | None = None) -> list[int]:
    """Post new entries in order, in a fixed number of queries. Returns their ids."""
    if not drafts:
        return []
    ids = reserve_ids(Entry, len(drafts))
    entries: list[dict[str, Any]] = []
    postings: list[dict[str, Any]] = []
    for entry_id, draft in zip(ids, drafts, strict=True):
        legs = [leg for leg in draft.legs if leg.amount]
        if any(leg.amount != to_cents(leg.amount) for leg in legs):
            raise ValueError(f"Entry {draft.key} has a fraction of a cent.")
        entries.append(
            {
                "id": entry_id,
                "key": draft.key,
                "kind": draft.kind.value,
                "account_id": draft.account_id,
                "entry_date": draft.entry_date,
                "due_date": draft.due_date,
                "memo": draft.memo[:300],
                "subject": draft.subject,
                "source": draft.source,
                "balance_change": draft.balance_change,
                "debits": draft.debits,
                "posting_count": len(legs),
                "reverses_id": draft.reverses_id,
                "posted_by_id": by.id if by else None,
            }
        )
        postings += (
            {
                "entry_id": entry_id,
                "position": position,
                "book": leg.book.value,
                "detail": leg.detail,
                "amount": leg.amount,
            }
            for position, leg in enumerate(legs)
        )
    with events.operation():
        open_date = _hold_books_open()
        for entry in entries:
            entry["books_date"] = max(entry["entry_date"], open_date)
        copy_in(Entry, entries)
        copy_in(Posting, postings)
        events.publish(
            *(
                events.Fact("account.credited", draft.account_id, draft.entry_date, {"entry": id})
                for id, draft in zip(ids, drafts, strict=True)
                if draft.balance_change < 0
            )
        )
    return ids


def _hold_books_open() -> date:
    """The first day that is open. No month can close until this transaction ends."""
    with connection.cursor() as cursor:
        # Two statements, so that the second sees a close that the first had to wait for.
        cursor.execute(
            f"SELECT pg_advisory_xact_lock_shared({BOOKS_LOCK}); "
            "SELECT max(end_date) FROM accounts_closedmonth"
        )
        cursor.nextset()
        open_date: date | None = cursor.fetchone()[0]
    return open_date or date.min


def post(draft: Draft, *, by: User | None = None) -> Entry:
    """Post one entry, or return the one that its key has already posted."""
    entry = Entry.objects.filter(key=draft.key).first()
    if entry is None:
        return Entry.objects.get(id=post_all([draft], by=by)[0])
    posted = (entry.account_id, entry.debits, entry.balance_change)
    if posted != (draft.account_id, draft.debits, draft.balance_change):
        raise Conflict(f"“{draft.key}” is already posted, with another account or amount.")
    return entry


def reversal_of(entry: Entry, *, memo: str, today: date) -> Draft:
    """The mirror image of an entry. Prefetch `postings` when reversing many."""
    if entry.reverses_id:
        raise Refusal("A reversal cannot be reversed. Post the entry again instead.")
    return Draft(
        key=f"reversal:{entry.id}",
        kind=EntryKind.REVERSAL,
        account_id=entry.account_id,
        entry_date=max(today, entry.entry_date),
        memo=memo,
        legs=tuple(Leg(Book(p.book), -p.amount, p.detail) for p in entry.postings.all()),
        reverses_id=entry.id,
        subject=entry.subject,
    )
