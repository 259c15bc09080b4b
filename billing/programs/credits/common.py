"""What the credits share."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from accounts.ledger.rules import Book, Draft, EntryKind, Leg
from accounts.services.models import ServiceTerms
from core.db import in_force
from core.errors import Refusal
from core.installation import current_rulebook
from core.rulebook.schema import Section, V


def offered(section: Section[V], today: date) -> V:
    if (policy := current_rulebook().find(section, today)) is None:
        raise Refusal(f"This utility's rulebook has no {section.noun}.")
    return policy


def served_on(rates: Collection[str], today: date) -> QuerySet[ServiceTerms]:
    """The terms of services on those rates that have not ended."""
    is_running = Q(service__end_date=None) | Q(service__end_date__gt=today)
    is_current = in_force(today) | Q(service__start_date__gt=today)
    return ServiceTerms.objects.filter(is_running, is_current, rate__in=rates)


def credit_draft(
    kind: EntryKind,
    account_id: int,
    amount: Decimal,
    *,
    key: str,
    memo: str,
    source: str,
    today: date,
    subject: str = "",
) -> Draft:
    """Each kind has its own detail of the book, and so its own line in the reports."""
    cost = Leg(Book.PROGRAM_CREDITS, amount, kind.replace("_", "-"))
    if kind is EntryKind.REBATE:
        cost = Leg(Book.REBATES, amount)
    legs = cost, Leg(Book.RECEIVABLE, -amount)
    return Draft(key, kind, account_id, today, memo, legs, subject=subject, source=source)
