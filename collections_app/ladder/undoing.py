"""Take back late charges that later news shows to be wrong: a postmark, a canceled bill."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta

from django.db.models import F, Q, QuerySet

from accounts.ledger import operations as ledger
from accounts.ledger.allocation import Movement, Owing, allocate
from accounts.ledger.models import Entry
from accounts.ledger.rules import EntryKind
from billing.payments.models import Payment
from collections_app.ladder import rules
from collections_app.ladder.cases import Origin
from collections_app.ladder.models import Ladder
from collections_app.ladder.operations import clear_listing, clear_paid
from collections_app.ladder.policy import COLLECTIONS, Policy
from collections_app.ladder.recording import late_draft
from collections_app.lists.models import Listing
from core.events.models import Event
from core.events.operations import Fact, publish
from core.installation import current_rulebook

# An entry, the day its payment was received, and the day it was reversed.
_Row = tuple[Movement, date | None, date | None]


def on_payments(events: Sequence[Event]) -> None:
    today = max(event.business_date for event in events)
    # No other payment tells anything that its `account.credited` has not.
    unusual = Payment.objects.filter(
        Q(received_date__lt=F("entry__entry_date")) | ~Q(purpose=Payment.Purpose.BALANCE),
        id__in=[event.data["payment"] for event in events],
    )
    if account_ids := set(unusual.values_list("account", flat=True)):
        _review(account_ids, "the payment was made in time", today)


def on_bills_cancelled(events: Sequence[Event]) -> None:
    account_ids = {event.account_id for event in events if event.account_id}
    _review(account_ids, "a bill was canceled", max(event.business_date for event in events))


def _review(account_ids: Collection[int], why: str, today: date) -> None:
    clear_paid(account_ids=account_ids, today=today)
    rulebook = current_rulebook()
    ladders = Ladder.objects.valid().filter(account__in=account_ids)
    rows = list(ladders.exclude(origin=Origin.SHORT_NOTICE.value).order_by("due_date", "id"))
    histories = _histories({row.account_id for row in rows})
    for row in rows:
        row.refresh_from_db()
        policy = rulebook.get(COLLECTIONS, row.start_date)
        owing = _as_now_known(histories[row.account_id], row, policy)
        if not rules.unpaid_of(owing, row.charge_ids):
            if row.settled_date:
                _void(row, why, today)
        elif row.late_entry_id and (rule := policy.late_charge):
            base = rules.late_base(rule, owing, row.charge_ids, row.due_date)
            entry = Entry.objects.filter(id=row.late_entry_id)
            # One that staff have waived stays waived.
            if rule.on(base) < row.late_amount and _reverse(entry, why, today):
                key = f"late:{row.late_entry_id}"
                row.late_amount, row.late_entry = rule.on(base), None
                if row.late_amount:
                    draft = late_draft(policy, row, base=base, key=key, today=today)
                    row.late_entry = ledger.post(draft)
                row.save()


def _histories(account_ids: Collection[int]) -> dict[int, list[_Row]]:
    entries = Entry.objects.filter(
        ~Q(balance_change=0) | Q(kind=EntryKind.BILL), account__in=account_ids, reverses=None
    )
    found: dict[int, list[_Row]] = {id: [] for id in account_ids}
    for account_id, received, reversed_date, *movement in entries.values_list(
        *("account", "payment__received_date", "reversal__entry_date"),
        *("id", "kind", "entry_date", "due_date", "balance_change"),
    ):
        found[account_id].append((Movement(*movement), received, reversed_date))
    return found


def _as_now_known(history: Sequence[_Row], row: Ladder, policy: Policy) -> Owing:
    """The ladder's first night again, without what has been reversed, and with what was in time."""
    last_in_time = row.due_date + timedelta(days=policy.days_after_due - 1)
    known = []
    for movement, received, reversed_date in history:
        if received and received <= last_in_time:
            movement = movement._replace(entry_date=received)
        # The ladder's own charges may be dated later, when the job was catching up.
        is_there = movement.entry_date <= row.start_date or movement.entry_id in row.charge_ids
        if is_there and not reversed_date:
            known.append(movement)
    known.sort(key=lambda movement: (movement.entry_date, movement.entry_id))
    return allocate(known, today=row.start_date)


def _void(row: Ladder, why: str, today: date) -> None:
    row.void_date, row.void_reason = today, why.capitalize()
    row.save()
    _reverse(Entry.objects.filter(account=row.account_id, subject=f"ladder:{row.id}"), why, today)
    if row.forgiven_date:
        _pass_on_forgiveness(row, today)
    if row.listing_id:
        clear_listing(account_id=row.account_id, today=today)
        if not Ladder.objects.valid().filter(listing=row.listing_id).exists():
            Listing.objects.filter(id=row.listing_id).update(is_void=True)
            subject = f"listing:{row.listing_id}"
            _reverse(Entry.objects.filter(account=row.account_id, subject=subject), why, today)
            publish(Fact("listing.voided", row.account_id, today, {"listing": row.listing_id}))


def _pass_on_forgiveness(void: Ladder, today: date) -> None:
    """The year's next late charge turns out to have been its first."""
    later = Ladder.objects.valid().filter(
        account=void.account_id,
        start_date__year=void.start_date.year,
        late_entry__isnull=False,
        late_entry__reversal=None,
    )
    if row := later.order_by("start_date", "id").first():
        _reverse(Entry.objects.filter(id=row.late_entry_id or 0), "it is forgiven", today)
        row.forgiven_date, row.late_entry = today, None
        row.save()


def _reverse(entries: QuerySet[Entry], why: str, today: date) -> bool:
    drafts = [
        ledger.reversal_of(entry, memo=f"Taken back, because {why}: {entry.memo}", today=today)
        for entry in entries.filter(reverses=None, reversal=None).prefetch_related("postings")
    ]
    ledger.post_all(drafts)
    return bool(drafts)
