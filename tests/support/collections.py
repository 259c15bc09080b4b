"""Accounts that fall behind, by the real nightly job, and the collections pages."""

from datetime import datetime, timedelta
from decimal import Decimal
from uuid import uuid4

from django.urls import reverse

from accounts.customers.locks import locked
from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, Draft, EntryKind, transfer
from collections_app.ladder.jobs import COLLECT
from collections_app.ladder.operations import climb
from collections_app.lists import clearance
from collections_app.lists.operations import record_contact
from collections_app.lists.rules import Reason
from collections_app.protections.operations import protect
from core.installation import current_rulebook
from core.jobs import Night
from core.utility import time_zone
from tests.support.office import day


def owe(account, amount, *, due):
    """A service charge posted 20 days before it is due, without the cost of a bill run."""
    legs = transfer(Decimal(amount), debit=Book.RECEIVABLE, credit=Book.CONVERSION)
    posted = day(due) - timedelta(days=20)
    draft = Draft(str(uuid4()), EntryKind.TRANSFER, account.id, posted, "Service", legs, day(due))
    with locked(account.id):
        return ledger.post(draft)


def nights(*days, today=None):
    return [COLLECT.run(Night(day(each), day(today or each), False)) for each in days]


def local(text):
    return datetime.fromisoformat(text).replace(tzinfo=time_zone(current_rulebook()))


def check(account, at):
    return clearance.check(account=account, at=local(at))


def against(account, at):
    return [reason.code for reason in check(account, at).reasons]


def contact(account, on, *kinds, **details):
    listing = account.listings.get(cleared_date=None)
    for kind in kinds:
        options = {"note": "Nothing special", **details}
        record_contact(listing=listing, kind=kind, key=str(uuid4()), today=day(on), **options)


def guard(account, kind, on, **details):
    options = {"evidence": "On file", **details}
    return protect(account=account, kind=kind, key=str(uuid4()), today=day(on), **options)


def collections_pages(office, text):
    """Two accounts that were listed in October and have been held since by the winter."""
    for number in ("late-1", "late-2"):
        account = office.customer(number, name=text, service_address=text, start_date="2025-09-16")
        owe(account, "114.50", due="2025-09-15")
        for night in ("2025-09-20", "2025-10-06", "2025-10-14"):
            climb(account_ids=[account.id], day=day(night), today=day(night))
        contact(account, "2025-10-15", "call", note=text)
        protection = guard(account, "deployment", "2025-10-15", evidence=text)
    listing = account.listings.get()
    return {
        "collections": reverse("collections:overview"),
        "collections-planned": reverse("collections:planned"),
        "collections-account": reverse("collections:account", args=[account.id]),
        "collections-alerts": reverse("desk:account", args=[account.id]),
        "due-day": reverse("collections:due_day", args=[account.id]),
        "disconnect-list": reverse("lists:list"),
        "disconnect-route": reverse("lists:route"),
        "automated-calls": reverse("lists:calls"),
        "list-release": reverse("lists:release"),
        "list-contact": reverse("lists:contact", args=[listing.id]),
        "door-notice": reverse("lists:door_notice", args=[listing.id]),
        "household": reverse("lists:household", args=[account.id]),
        "protections": reverse("protections:list"),
        "protect": reverse("protections:protect", args=[account.id]),
        "end-protection": reverse("protections:end", args=[protection.id]),
    }


def everyone(account_ids, today):
    return set(account_ids)


def frost(account_ids, at):
    return {id: [Reason("weather", "It is freezing.")] for id in account_ids}
