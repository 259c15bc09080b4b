"""What happened to an account, read back from the tables. A source joins with one line."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

from accounts.customers.models import Account
from accounts.ledger.models import Entry
from accounts.ledger.rules import EntryKind
from billing.bills.models import Bill, BilledPeriod
from billing.runs.models import Review
from core.money import dollars, grouped, plain
from meterbook.rehearsal import agreements, budget, collections, prepay

# An entry is named by its kind, unless that, or `kind:detail` for one of its postings, is here.
ENTRY_NAMES: dict[str, str] = {
    "deferral:prepay-debt": "prepay_old_debt",
    "fee:disconnect-list": "service_fee",
    "fee:penalty": "penalty_fee",
    "fee:returned-payment": "returned_payment_fee",
}
# A reversal is named for what it undoes, with `_reversed`, unless that name is here.
REVERSAL_NAMES = {"bill": "bill_cancelled", "corrected_bill": "bill_cancelled"}


@dataclass(frozen=True, slots=True)
class Item:
    date: dt.date
    event: str
    why: str
    amount: Decimal | None = None
    due: dt.date | None = None
    amount_due: Decimal | None = None
    kwh: Decimal | None = None

    def as_json(self) -> dict[str, Any]:
        return {name: str(value) for name, value in asdict(self).items() if value is not None}


def _estimates(account: Account) -> Iterator[Item]:
    periods = BilledPeriod.objects.filter(service__account=account, estimated=True)
    for period in periods.select_related("bill").order_by("id"):
        if period.bill and not period.bill.replaces_id:
            why = " ".join(["No read arrived.", *period.copy["notes"]])
            yield Item(period.bill.bill_date, "estimated_read", why, kwh=_kwh([period]))


def _held_bills(account: Account) -> Iterator[Item]:
    for review in Review.objects.filter(service__account=account, holds_bill=True).order_by("id"):
        yield Item(review.since_date, "exception", f"The bill is held. {review.reason}")


def _entries(account: Account) -> Iterator[Item]:
    entries = account.entries.select_related("bill").prefetch_related(
        "postings", "bill__periods__lines"
    )
    items: dict[int, Item] = {}
    for entry in entries.order_by("id"):
        if entry.reverses_id:
            undone = items[entry.reverses_id]
            name = REVERSAL_NAMES.get(undone.event, f"{undone.event}_reversed")
            items[entry.id] = Item(entry.entry_date, name, _why(entry), undone.amount)
        elif entry.kind == EntryKind.BILL:
            items[entry.id] = _bill(entry.bill)
        else:
            amount = abs(entry.balance_change) or entry.debits
            items[entry.id] = Item(
                entry.entry_date, _name(entry), _why(entry), amount, entry.due_date
            )
        yield items[entry.id]


def _collections(account: Account) -> Iterator[Item]:
    return (Item(**step) for step in (*agreements.steps(account), *collections.steps(account)))


def _prepay(account: Account) -> Iterator[Item]:
    return (Item(**step) for step in prepay.steps(account))


def _budget(account: Account) -> Iterator[Item]:
    return (Item(**step) for step in budget.steps(account))


# Items of one day keep this order.
SOURCES: tuple[Callable[[Account], Iterable[Item]], ...] = (
    _estimates,
    _held_bills,
    _entries,
    _collections,
    _budget,
    _prepay,
)


def timeline(account: Account, *, also: Iterable[Item] = ()) -> list[Item]:
    items = [*also, *(item for source in SOURCES for item in source(account))]
    return sorted(items, key=lambda item: item.date)


def _name(entry: Entry) -> str:
    keys = [*(f"{entry.kind}:{posting.detail}" for posting in entry.postings.all()), entry.kind]
    return next((ENTRY_NAMES[key] for key in keys if key in ENTRY_NAMES), entry.kind)


def _why(entry: Entry) -> str:
    memo = entry.memo.rstrip(".")
    return f"{memo} ({entry.source})." if entry.source not in memo else f"{memo}."


def _bill(bill: Bill) -> Item:
    periods = sorted(bill.periods.all(), key=lambda period: period.position)
    lines = [line for period in periods for line in period.lines.all()]
    kwh = _kwh(periods)
    use = "" if kwh is None else f", {grouped(kwh)} kWh"
    charges = "; ".join(f"{line.label} {dollars(line.amount)}" for line in lines)
    sources = "; ".join(dict.fromkeys(line.source for line in lines))
    plans = "".join(
        f" {plan['label']}: {dollars(abs(Decimal(plan['amount'])))}."
        for plan in bill.copy["deferrals"]
        if Decimal(plan["amount"])
    )
    return Item(
        bill.bill_date,
        "corrected_bill" if bill.replaces_id else "bill",
        f"{bill.billing_month:%B %Y}{use}: {charges} ({sources}).{plans}",
        amount=bill.charges,
        due=bill.due_date,
        amount_due=bill.amount_due,
        kwh=kwh,
    )


def _kwh(periods: Iterable[BilledPeriod]) -> Decimal | None:
    metered = [period.kwh for period in periods if period.kwh is not None]
    return Decimal(plain(sum(metered, Decimal(0)))) if metered else None
