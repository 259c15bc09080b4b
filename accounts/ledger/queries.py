from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum, Value, Window
from django.db.models.functions import Coalesce

from accounts.ledger.allocation import Movement, Owing, allocate
from accounts.ledger.models import Entry, Posting
from accounts.ledger.rules import Book, EntryKind
from core.money import ZERO
from core.sharing import shared


def balance_of(account_field: str = "pk") -> Coalesce:
    """An annotation: the balance of the account that `account_field` names."""
    totals = Entry.objects.filter(account=OuterRef(account_field)).values("account")
    return Coalesce(Subquery(totals.annotate(sum=Sum("balance_change")).values("sum")), Value(ZERO))


@shared
def owing(account_id: int, *, today: date) -> Owing:
    return owings([account_id], today=today)[account_id]


def owings(
    account_ids: Collection[int],
    *,
    today: date,
    as_of: date | None = None,
    booked_through: date | None = None,
) -> dict[int, Owing]:
    """In one query. `as_of` leaves out entries dated later, and `booked_through` booked later."""
    movements = _movements(account_ids, as_of, booked_through)
    return {id: allocate(movements[id], today=today) for id in account_ids}


@shared
def _movements(
    account_ids: Collection[int], as_of: date | None, booked_through: date | None
) -> dict[int, list[Movement]]:
    entries = Entry.objects.filter(account__in=account_ids, entry_date__lte=as_of or date.max)
    if booked_through:
        entries = entries.filter(books_date__lte=booked_through)
    rows = entries.filter(~Q(balance_change=0) | Q(kind=EntryKind.BILL)).values_list(
        "account", "id", "kind", "entry_date", "due_date", "balance_change", "reverses", "subject"
    )
    movements: dict[int, list[Movement]] = {id: [] for id in account_ids}
    for row in rows.order_by("entry_date", "id"):
        movements[row[0]].append(Movement._make(row[1:]))
    return movements


@shared
def deferred(account_ids: Collection[int]) -> dict[tuple[int, str], Decimal]:
    """What is owed but not yet asked for, by account and plan."""
    postings = Posting.objects.filter(entry__account__in=account_ids, book=Book.DEFERRED)
    sums = postings.values_list("entry__account", "detail").annotate(Sum("amount"))
    return {(account_id, plan): amount for account_id, plan, amount in sums if amount}


def deposit_of() -> Coalesce:
    """An annotation on accounts: the deposit that is held."""
    postings = Posting.objects.filter(entry__account=OuterRef("pk"), book=Book.DEPOSITS)
    totals = postings.values("entry__account").annotate(held=-Sum("amount"))
    return Coalesce(Subquery(totals.values("held")), Value(ZERO))


def deposit_held(account_id: int) -> Decimal:
    postings = Posting.objects.filter(entry__account=account_id, book=Book.DEPOSITS)
    debited: Decimal = postings.aggregate(sum=Sum("amount", default=ZERO))["sum"]
    return ZERO - debited


def history(account_id: int) -> QuerySet[Entry]:
    """The account's entries, newest first, each with the `balance` that it left."""
    running = Window(Sum("balance_change"), order_by=[F("entry_date"), F("id")])
    entries = Entry.objects.filter(account=account_id).annotate(balance=running)
    return entries.order_by("-entry_date", "-id")
