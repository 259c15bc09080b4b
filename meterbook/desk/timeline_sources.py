"""How the ledger, letters, notes and files read on an account's timeline."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import OuterRef, Q, QuerySet
from django.template.defaultfilters import filesizeformat
from django.urls import reverse

from accounts.customers.models import Account
from accounts.journal.models import Attachment, Note
from accounts.journal.timeline import Item, Source, Step
from accounts.ledger import queries as ledger
from accounts.ledger.models import Entry
from accounts.ledger.rules import EntryKind
from accounts.notices.models import Delivery, Notice
from core.money import dollars
from core.periods import spoken
from core.permissions import Permission
from meterbook.desk.account_panels import is_on_prepay, next_bill

_Status = Delivery.Status
# The furthest that any of a letter's deliveries has got comes first.
_PROGRESS = {
    _Status.MAILED: "success",
    _Status.HANDED_OVER: "success",
    _Status.EMAILED: "success",
    _Status.PRINTED: "info",
    _Status.WAITING: "warning",
}


def _entry(row: dict[str, Any]) -> Item:
    change, bill_id, due = row["balance_change"], row["bill"], row["due_date"]
    if not change and row["debits"]:
        detail = f"{dollars(row['debits'])}, with no change to the balance."
    else:
        detail = f"Due {spoken(due)}." if due and change > 0 else ""
    return Item(
        row["memo"],
        detail,
        amount=change or None,
        url=reverse("bills:bill", args=[bill_id]) if bill_id else "",
        badge="" if not row["reversal"] else "Canceled" if bill_id else "Reversed",
        tone="warning",
        clause=row["source"],
    )


def _entries(group: str, icon: str, which: Q) -> Source:
    return Source(
        group=group,
        icon=icon,
        rows=lambda account_id: Entry.objects.filter(which, account=account_id),
        day="entry_date",
        at="posted_at",
        by="posted_by",
        fields=("memo", "balance_change", "debits", "due_date", "source", "bill", "reversal"),
        describe=_entry,
    )


BILLS = _entries("Bills", "bill", Q(kind=EntryKind.BILL))
PAYMENTS = _entries("Payments", "money", Q(kind=EntryKind.PAYMENT))
PREPAY_CHARGES = _entries("Prepay", "bolt", Q(kind=EntryKind.PREPAY_CHARGE))
OTHER_ENTRIES = _entries(
    "Fees and credits",
    "book",
    ~Q(kind__in=[EntryKind.BILL, EntryKind.PAYMENT, EntryKind.PREPAY_CHARGE]),
)


def _notices(account_id: int) -> QuerySet[Any]:
    statuses = Delivery.objects.filter(notice=OuterRef("id")).values("status")
    return Notice.objects.filter(account=account_id).annotate(statuses=ArraySubquery(statuses))


def _notice(row: dict[str, Any]) -> Item:
    status = next((s for s in _PROGRESS if s in row["statuses"]), _Status.WAITING)
    to = "" if row["role"] == "customer" else f"To {row['name']} ({row['role']}). "
    return Item(
        row["title"],
        f"{to}{row['summary']}",
        url=reverse("notices:notice", args=[row["id"]]),
        badge="Waiting to go" if status is _Status.WAITING else status.label,
        tone=_PROGRESS[status],
        clause=row["clause"],
    )


LETTERS = Source(
    group="Letters",
    icon="mail",
    rows=_notices,
    day="notice_date",
    by="written_by",
    fields=("id", "title", "summary", "clause", "name", "role", "statuses"),
    describe=_notice,
)


def _note(row: dict[str, Any]) -> Item:
    title = Note.Kind(row["kind"]).label + (f" with {row['spoke_with']}" * bool(row["spoke_with"]))
    unpinned = f"Unpinned {spoken(row['unpinned_date'])}" if row["unpinned_date"] else ""
    if row["is_pinned"]:
        return Item(title, row["text"], badge="Pinned", tone="warning")
    return Item(title, row["text"], badge=unpinned)


NOTES = Source(
    group="Calls and notes",
    icon="edit",
    rows=lambda account_id: Note.objects.filter(account=account_id),
    day="note_date",
    by="written_by",
    fields=("kind", "spoke_with", "text", "is_pinned", "unpinned_date"),
    describe=_note,
)


def _file(row: dict[str, Any]) -> Item:
    if row["removed_date"]:
        when, who = spoken(row["removed_date"]), row["removed_by__username"]
        why = f"Removed {when} by {who}: {row['removal_reason']}"
        return Item(row["name"], why, badge="Removed")
    removal = ("Remove", reverse("journal:remove", args=[row["id"]]), Permission.REMOVE_ATTACHMENTS)
    return Item(
        row["name"],
        " · ".join(filter(None, (row["description"], filesizeformat(row["size"])))),
        url=reverse("journal:download", args=[row["id"]]),
        action=None if row["subject"] else removal,
    )


FILES = Source(
    group="Files",
    icon="file",
    rows=lambda account_id: Attachment.objects.filter(account=account_id),
    day="attached_date",
    by="attached_by",
    fields=(
        *("id", "name", "description", "size", "subject"),
        *("removed_date", "removed_by__username", "removal_reason"),
    ),
    describe=_file,
)


def payments_due(*, account: Account, today: date) -> Iterator[Step]:
    due: defaultdict[date, Decimal] = defaultdict(Decimal)
    for charge in ledger.owing(account.id, today=today).unpaid:
        if charge.due_date and charge.due_date >= today:
            due[charge.due_date] += charge.amount
    return (Step(day, "Payment is due", amount) for day, amount in due.items())


def next_billing(*, account: Account, today: date) -> Iterator[Step]:
    if bill := next_bill(account, today):
        if bill.read_date >= today:
            yield Step(bill.read_date, "Meter read day")
        if not is_on_prepay(account):
            yield Step(bill.bill_date, "Next bill is made")
            yield Step(bill.due_date, "Next bill is due")
