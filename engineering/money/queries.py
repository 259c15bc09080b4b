"""Where each order's money stands, read from the ledger."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import QuerySet, Sum
from django.db.models.functions import Coalesce

from accounts.ledger.models import Entry, Posting
from accounts.ledger.rules import Book, EntryKind
from core.money import ZERO
from engineering.orders.models import WorkOrder


@dataclass(slots=True)
class Standing:
    """Every figure is net of reversals."""

    # Fees, the accepted estimate and the difference from actual cost, less what was paid back.
    charged: Decimal = ZERO
    paid: Decimal = ZERO
    # Sent to the refunds queue.
    refunded: Decimal = ZERO
    # The refundable part of the charges, before anything was paid back.
    advance: Decimal = ZERO
    # Of the advance, by entries of the kind ADVANCE_RETURNED.
    returned: Decimal = ZERO
    # Of the advance, kept when its refunds ended.
    lapsed: Decimal = ZERO
    contribution: Decimal = ZERO
    fees: Decimal = ZERO
    surety: Decimal = ZERO

    @property
    def balance(self) -> Decimal:
        return self.charged - self.paid + self.refunded

    @property
    def secured(self) -> Decimal:
        """The part of the balance that a surety stands behind. Each refund lowers it."""
        return max(min(min(self.surety, self.advance) - self.returned, self.balance), ZERO)

    @property
    def due(self) -> Decimal:
        return max(self.balance - self.secured, ZERO)

    @property
    def credit(self) -> Decimal:
        return max(ZERO - self.balance, ZERO)

    @property
    def advance_paid(self) -> Decimal:
        """The most that may ever be paid back. Anything unpaid comes off the advance first."""
        return max(self.advance - self.due, ZERO)


def standing(order: WorkOrder) -> Standing:
    return standings([order])[order.id]


def standings(orders: Iterable[WorkOrder]) -> dict[int, Standing]:
    """By order, in one query."""
    by_subject = {order.subject: order for order in orders}
    found = {order.id: Standing(surety=order.surety) for order in by_subject.values()}
    sums = (
        Posting.objects.filter(
            entry__account__in={order.account_id for order in by_subject.values()},
            entry__subject__in=by_subject,
        )
        .annotate(kind=Coalesce("entry__reverses__kind", "entry__kind"))
        .values_list("entry__subject", "kind", "book")
        .annotate(Sum("amount"))
    )
    for subject, kind, book, amount in sums:
        each = found[by_subject[subject].id]
        if book == Book.CONSTRUCTION and kind == EntryKind.PAYMENT:
            each.paid -= amount
        elif book == Book.CONSTRUCTION and kind == EntryKind.REFUND:
            each.refunded += amount
        elif book == Book.CONSTRUCTION:
            each.charged += amount
        elif book == Book.ADVANCES and kind == EntryKind.ADVANCE_RETURNED:
            each.returned += amount
        elif book == Book.ADVANCES and kind == EntryKind.ADVANCE_LAPSED:
            each.lapsed += amount
        elif book == Book.ADVANCES and kind == EntryKind.CONSTRUCTION:
            each.advance -= amount
        elif book == Book.CONTRIBUTIONS and kind == EntryKind.CONSTRUCTION:
            each.contribution -= amount
        elif book == Book.FEE_REVENUE:
            each.fees -= amount
    return found


def entries(order: WorkOrder) -> QuerySet[Entry]:
    return Entry.objects.filter(account=order.account_id, subject=order.subject).order_by("id")
