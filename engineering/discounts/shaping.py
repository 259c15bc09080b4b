"""Put each line's discount on its owner's bill. It is canceled with the bill."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import F

from accounts.ledger.rules import Book, Draft, EntryKind, transfer
from accounts.services.models import Service
from billing.bills.shaping import BillDraft
from core.db import id_array
from core.money import ZERO, dollars
from core.periods import spoken
from core.rulebook.book import Rulebook
from engineering.discounts.rules import EXTENSION_DISCOUNT, Use, discount
from engineering.sharing.models import PaidLine
from engineering.sharing.queries import DISCOUNT_KEY, stakes_of


def shape_bills(rulebook: Rulebook, bill_date: date, drafts: Sequence[BillDraft]) -> None:
    if not rulebook.versions(EXTENSION_DISCOUNT):
        return
    by_account = {draft.account_id: draft for draft in drafts}
    starts = (priced.measured.period.start for draft in drafts for priced in draft.periods)
    lines = list(
        PaidLine.objects.filter(
            account__in=id_array(by_account), discount_end_date__gt=min(starts, default=date.max)
        )
        .select_related("account", "order")
        .order_by("id")
    )
    if not lines:
        return
    stakes, served = stakes_of(lines), set(_services(lines))
    for line in lines:
        draft = by_account[line.account_id]
        uses = [
            Use(priced.measured.period, priced.rate, priced.kwh_sold or ZERO)
            for priced in draft.periods
            if (line.id, priced.service_id) in served
        ]
        _add(rulebook, draft, line, uses, stakes[line.id][0].left, bill_date)


def shape_rebills(rulebook: Rulebook, bill_date: date, drafts: Sequence[BillDraft]) -> None:
    """The canceled bill has given its discount back, and the corrected use earns its own."""
    for draft in drafts:
        draft.entries[:] = [e for e in draft.entries if e.kind != EntryKind.EXTENSION_DISCOUNT]
    shape_bills(rulebook, bill_date, drafts)


def _services(lines: Sequence[PaidLine]) -> Iterator[tuple[int, int]]:
    """A temporary disconnect starts another service at the point, and the discount goes on."""
    same_home = Service.objects.filter(
        point__services__paid_lines__in=lines,
        point__services__account=F("account"),
        start_date__gte=F("point__services__start_date"),
    )
    return iter(same_home.values_list("point__services__paid_lines", "id"))


def _add(
    rulebook: Rulebook,
    draft: BillDraft,
    line: PaidLine,
    uses: list[Use],
    left: Decimal,
    bill_date: date,
) -> None:
    policy, end_date = rulebook.get(EXTENSION_DISCOUNT, line.start_date), line.discount_end_date
    assert end_date
    earned = discount(policy, uses, end_date=end_date, left=left)
    if not earned.amount:
        return
    book = Book.CONTRIBUTIONS if line.lapsed_date else Book.ADVANCES
    draft.entries.append(
        Draft(
            key=f"{DISCOUNT_KEY}:{line.id}",
            kind=EntryKind.EXTENSION_DISCOUNT,
            account_id=draft.account_id,
            entry_date=bill_date,
            memo=f"Line extension discount: {earned.working}",
            legs=transfer(earned.amount, debit=book, credit=Book.RECEIVABLE),
            source=policy.citation,
        )
    )
    if left == earned.amount:
        then = "Your advance has now been paid back in full."
    elif draft.is_final or any(use.period.end >= end_date for use in uses):
        then = "This is the last one."
    else:
        then = (
            f"It goes on until {spoken(end_date)}, or until the {dollars(left - earned.amount)} "
            "left of your advance is paid back."
        )
    draft.messages.append(
        f"Your line extension discount is {dollars(earned.amount)} ({policy.citation}). {then}"
    )
