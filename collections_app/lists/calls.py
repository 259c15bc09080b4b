"""The list that an automatic dialer takes, and the results that it gives back."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import get_args

from collections_app.lists import queries
from collections_app.lists.models import Contact, Listing
from collections_app.lists.operations import record_contact
from collections_app.lists.rules import AUTOMATED_CALLS, AutomatedCalls, CallResult, ContactKind
from collections_app.lists.sheets import lines
from core.errors import Refusal
from core.imports.results import ImportResult
from core.installation import current_rulebook
from core.models import User
from core.tables import Column, read_table

RESULTS: tuple[str, ...] = get_args(CallResult)
MAX_RESULTS = 5000
_COLUMNS = (
    Column("call", required=True, aliases=("call id", "reference")),
    Column("phone", required=True, aliases=("phone number", "number")),
    Column("result", required=True, aliases=("status", "outcome")),
)
# A listing, and the day of the list. The letters keep a spreadsheet from reading it as a number.
_CALL = re.compile(r"L([0-9]{1,15})D([0-9]{8})")
_PHONE_DIGITS = 10


@dataclass(frozen=True, slots=True)
class Call:
    call: str
    listing: Listing
    phone: str
    amount: Decimal


@dataclass(frozen=True, slots=True)
class CallList:
    calls: list[Call]
    # Those whom staff must try themselves, each with the reason.
    by_hand: list[tuple[Listing, str]]


def rule_on(day: date) -> AutomatedCalls:
    if (rule := current_rulebook().find(AUTOMATED_CALLS, day)) is None:
        raise Refusal("This rulebook does not offer automated calls.")
    return rule


def call_list(*, at: datetime) -> CallList:
    """Listed accounts that nothing protects, and that still need a try. One call each a day."""
    today, found = at.date(), CallList([], [])
    rule_on(today)
    listings = queries.open_listings().select_related("account__customer").order_by("id")
    dialed = Contact.objects.filter(key__startswith="dialer:", contact_date=today)
    done = set(dialed.values_list("listing", flat=True))
    for line in lines(list(listings), at=at):
        wanted, listing = {reason.code for reason in line.to_do}, line.listing
        if line.holds or "release" in wanted or "contact" not in wanted:
            continue
        phone = _digits(listing.account.customer.phone)
        if line.do_not_call:
            found.by_hand.append((listing, "On the Do Not Call list"))
        elif not phone:
            found.by_hand.append((listing, "No phone number that a dialer can use"))
        elif listing.id in done:
            found.by_hand.append((listing, "The dialer has already tried today"))
        else:
            name = f"L{listing.id}D{today:%Y%m%d}"
            found.calls.append(Call(name, listing, phone, line.clearance.amount))
    return found


def record_call(*, call: str, phone: str, result: str, today: date, by: User | None) -> bool:
    """Whether it is new. It is dated as its list, so a late file never makes an old call count."""
    rule, result = rule_on(today), re.sub(r"[\s_]+", "-", result.strip().lower())
    if result not in RESULTS:
        raise Refusal(f"The result is one of {', '.join(RESULTS)}.", field="result")
    listing, day = _named(call, today)
    if not _digits(phone) or _digits(phone) != _digits(listing.account.customer.phone):
        message = f"This is not the phone number of record for account {listing.account}."
        raise Refusal(message, field="phone")
    key = f"dialer:{listing.id}:{day}"
    is_new = not Contact.objects.filter(key=key).exists()
    kind = ContactKind.AUTOMATED_CALL if result in rule.counts else ContactKind.UNDELIVERED_CALL
    note = f"The dialer called {_digits(phone)}: {result.replace('-', ' ')} ({rule.citation})."
    record_contact(listing=listing, kind=kind, key=key, note=note[:300], today=day, by=by)
    return is_new


def record_file(*, content: bytes, name: str, today: date, by: User | None) -> ImportResult:
    """Each row stands alone, and the same file again changes nothing."""
    rule_on(today)
    table, outcome = read_table(content, name=name, columns=_COLUMNS), ImportResult()
    rows = list(islice(table.rows(), MAX_RESULTS + 1))
    if len(rows) > MAX_RESULTS:
        raise Refusal(f"A file holds at most {MAX_RESULTS:,} results.")
    for row in rows:
        try:
            given = {each.name: row.text(each.name, required=True) for each in _COLUMNS}
            is_new = record_call(**given, today=today, by=by)
        except Refusal as refusal:
            outcome.reject(row.number, refusal)
        else:
            outcome.imported += is_new
            outcome.unchanged += not is_new
    return outcome


def _named(call: str, today: date) -> tuple[Listing, date]:
    if parts := _CALL.fullmatch(call.strip().upper()):
        listing = Listing.objects.select_related("account__customer").filter(id=parts[1]).first()
        with suppress(ValueError):
            day = date.fromisoformat(parts[2])
            if listing and listing.listed_date <= day <= today:
                return listing, day
    raise Refusal("No list had this call. Give it as the list wrote it.", field="call")


def _digits(phone: str) -> str:
    """Ten digits, or nothing for a number that is short or has an extension."""
    # A spreadsheet may have saved it as a number.
    digits = re.sub(r"\.0$|[^0-9]", "", phone).removeprefix("1")
    return digits if len(digits) == _PHONE_DIGITS else ""
