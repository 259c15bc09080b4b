"""Advance notice of a new price for green energy blocks, to those who buy them."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from django.db.models import Q, QuerySet

from accounts.notices.operations import Letter, send_all
from accounts.notices.rules import Kind
from accounts.services.models import ServiceTerms
from billing.rate_changes.rules import GREEN_PRICE_NOTICE
from billing.rating.charges import ContractPrice, GreenBlocks
from billing.rating.schema import RATES
from core.errors import Refusal
from core.installation import current_rulebook
from core.models import User
from core.periods import spoken
from core.rulebook.book import Record, Rulebook

NEW_PRICE = Kind(
    "green-price",
    "The price of green energy is changing",
    "print/letters/green_price.html",
    in_writing=True,
)


class _Change(NamedTuple):
    rate: str
    effective: date
    old: GreenBlocks
    new: GreenBlocks

    @property
    def key(self) -> str:
        """The same for every rate that changes alike, so that an account gets one letter."""
        return f"{self.effective}:{self.new.kwh}:{self.new.price}"


def check_notice(rulebook: Rulebook, record: Record, today: date) -> None:
    """Refuse a version that would change a buyer's price sooner than they must be told."""
    if record.section != RATES.name or not (rule := rulebook.find(GREEN_PRICE_NOTICE, today)):
        return
    earliest = today + timedelta(days=rule.days)
    known = {change.key for change in _changes(rulebook, record.key)}
    for change in _changes(rulebook.including(record), record.key):
        if change.key not in known and change.effective < earliest and _buyers(change).exists():
            raise Refusal(
                f"This changes the price of a green energy block on {spoken(change.effective)}, "
                f"and those who buy them must have {rule.days} days' notice ({rule.citation}). "
                f"The earliest that it can change is {spoken(earliest)}.",
                field="effective",
            )


def announce(
    *, rates: Iterable[str], today: date, service_id: int | None = None, by: User | None = None
) -> None:
    """Write once to each buyer, or to that service alone, about each change still to come."""
    rulebook, letters = current_rulebook(), {}
    if (rule := rulebook.find(GREEN_PRICE_NOTICE, today)) is None:
        return
    for change in (c for code in rates for c in _changes(rulebook, code) if c.effective > today):
        buyers = _buyers(change).filter(Q(service=service_id) if service_id else Q())
        for id in buyers.values_list("service__account", flat=True):
            letters[id, change.key] = Letter(
                account=id,
                kind=NEW_PRICE,
                key=change.key,
                context={"change": change},
                clause=rule.citation,
                summary=f"A block has a new price from {spoken(change.effective)}.",
            )
    send_all(letters.values(), today=today, by=by)


def _changes(rulebook: Rulebook, code: str) -> Iterator[_Change]:
    """A price that is left to each contract is not the rulebook's to announce."""
    for before, after in pairwise(rulebook.versions(RATES, code)):
        old, new = (
            next((c for c in rate.charges if isinstance(c, GreenBlocks)), None)
            for rate in (before, after)
        )
        if not old or not new or any(isinstance(c.price, ContractPrice) for c in (old, new)):
            continue
        if (old.price, old.kwh) != (new.price, new.kwh):
            yield _Change(code, after.effective, old, new)


def _buyers(change: _Change) -> QuerySet[ServiceTerms]:
    ended = Q(end_date__lte=change.effective) | Q(service__end_date__lte=change.effective)
    return ServiceTerms.objects.filter(rate=change.rate, green_blocks__gt=0).exclude(ended)
