"""Find the bill to compare with, and explain the difference."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from django.db.models import QuerySet

from billing.bills.models import Bill, BilledPeriod
from billing.bills.queries import with_detail
from billing.explaining import wording
from billing.explaining.rules import Billed, Charge, Item, Served, split_difference
from core.money import ZERO
from core.periods import add_months


class Against(StrEnum):
    PREVIOUS = "previous"
    LAST_YEAR = "last_year"


@dataclass(frozen=True, slots=True)
class Explanation:
    against: Against
    earlier: Bill
    earlier_total: Decimal
    total: Decimal
    headline: str
    # All five, in a fixed order.
    reasons: list[wording.Reason]
    notes: list[str]

    @property
    def difference(self) -> Decimal:
        return self.total - self.earlier_total

    @property
    def weighed(self) -> list[tuple[wording.Reason, int]]:
        """Those that mattered, largest first, each with its size as a percentage of the largest."""
        felt = sorted((r for r in self.reasons if r.amount), key=lambda r: -abs(r.amount))
        return [(reason, max(1, int(100 * abs(reason.amount / felt[0].amount)))) for reason in felt]


def explanations(bill: Bill, *, among: QuerySet[Bill] | None = None) -> list[Explanation]:
    """Against the previous bill and the one a year before, where `among` has them."""
    others = Bill.objects.all() if among is None else among
    others = others.filter(account=bill.account_id, entry__reversal=None)
    others = with_detail(others).order_by("-billing_month", "-id")
    found = {
        Against.PREVIOUS: others.filter(billing_month__lt=bill.billing_month).first(),
        Against.LAST_YEAR: others.filter(billing_month=add_months(bill.billing_month, -12)).first(),
    }
    return [_explained(against, earlier, bill) for against, earlier in found.items() if earlier]


def _explained(against: Against, earlier: Bill, bill: Bill) -> Explanation:
    before, after = _billed(earlier), _billed(bill)
    split = split_difference(before, after)
    return Explanation(
        against=against,
        earlier=earlier,
        earlier_total=before.total,
        total=after.total,
        headline=wording.headline(split, earlier.billing_month),
        reasons=wording.reasons(split),
        notes=wording.notes(earlier, bill),
    )


def _billed(bill: Bill) -> Billed:
    periods: dict[int, list[BilledPeriod]] = defaultdict(list)
    for period in bill.periods.all():
        periods[period.service_id].append(period)
    # A corrected bill's own activity is only the correction. Its fees are on the first one.
    first = bill
    while first.replaces:
        first = first.replaces
    items = [
        *(
            Item(e["memo"], Decimal(e["amount"]))
            for e in first.copy["activity"]
            if not e["is_payment"]
        ),
        *(Item(plan["label"], -Decimal(plan["amount"])) for plan in bill.copy["deferrals"]),
    ]
    return Billed([_served(its) for its in periods.values()], [i for i in items if i.amount])


def _served(periods: list[BilledPeriod]) -> Served:
    used = [period.kwh for period in periods if period.kwh is not None]
    return Served(
        service_id=periods[0].service_id,
        name=f"{periods[-1].copy['rate_name']}, {periods[-1].copy['address']}",
        days=sum(period.days for period in periods),
        kwh=sum(used, ZERO) if used else None,
        kw=max((period.kw for period in periods if period.kw is not None), default=None),
        charges=[
            Charge(x.kind, x.code, x.label, x.quantity, x.unit, x.price, x.amount)
            for period in periods
            for x in period.lines.all()
        ],
    )
