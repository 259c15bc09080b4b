"""What is left of a line's advance, as a fund to keep for a minimum term."""

from dataclasses import replace
from decimal import Decimal
from functools import partial

from django.db.models import F, Q

from accounts.customers.models import Account
from accounts.ledger import operations as ledger
from accounts.ledger.models import Entry
from accounts.ledger.rules import Book, Draft, EntryKind, transfer
from billing.moves.forfeits import Fund
from core.models import User
from engineering.orders.stages import Stage
from engineering.sharing.models import PaidLine
from engineering.sharing.queries import stakes_of


def line_funds(account: Account) -> list[Fund]:
    # Until its order is closed, the advance may yet change.
    settled = account.paid_lines.filter(Q(order=None) | Q(order__stage=Stage.CLOSED))
    lines = list(settled.filter(lapsed_date=None).select_related("order").order_by("id"))
    stakes = stakes_of(lines)
    return [
        Fund(f"line:{line.id}", f"Refunds on the line to {line}", left, partial(_post, line))
        for line in lines
        if (left := stakes[line.id][0].left)
    ]


def _post(line: PaidLine, draft: Draft, amount: Decimal, by: User) -> Entry:
    PaidLine.objects.filter(id=line.id).update(forfeited=F("forfeited") + amount)
    lapse = replace(
        draft,
        kind=EntryKind.ADVANCE_LAPSED,
        legs=transfer(amount, debit=Book.ADVANCES, credit=Book.CONTRIBUTIONS),
        subject=(line.order or line).subject,
    )
    return ledger.post(lapse, by=by)
