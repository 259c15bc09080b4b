from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.contrib.postgres.aggregates import BoolOr
from django.db.models import Max, Prefetch, QuerySet, Sum

from billing.bills.models import Bill, BilledPeriod
from billing.bills.rules import Activity, Standing
from core.db import fetch
from core.id_lists import array_text
from core.money import ZERO
from core.periods import add_months

# Every entry appears on the first bill that follows it in both order and date. Replacements do not
# count, so that the previous balance is always one that the customer was sent.
_SINCE_PREVIOUS_BILL = """
    SELECT wanted.id, previous.new_balance, previous.ledger_through_date,
           entry.entry_date, entry.memo, entry.balance_change, entry.kind, entry.reversed_kind
    FROM unnest(%s::bigint[]) AS wanted(id)
    LEFT JOIN LATERAL (
        SELECT new_balance, entry_id, ledger_through_date FROM billing_bill
        WHERE account_id = wanted.id AND replaces_id IS NULL ORDER BY entry_id DESC LIMIT 1
    ) AS previous ON true
    LEFT JOIN LATERAL (
        SELECT id, entry_date, memo, balance_change, kind,
               (SELECT kind FROM accounts_entry WHERE id = later.reverses_id) AS reversed_kind
        FROM (
            SELECT * FROM accounts_entry
            WHERE account_id = wanted.id AND id > coalesce(previous.entry_id, 0)
            UNION ALL
            SELECT * FROM accounts_entry
            WHERE account_id = wanted.id AND id <= previous.entry_id
              AND entry_date > previous.ledger_through_date
            OFFSET 0
        ) AS later
        WHERE balance_change <> 0 AND entry_date <= greatest(%s, previous.ledger_through_date)
        OFFSET 0
    ) AS entry ON true
    ORDER BY entry.entry_date, entry.id
"""


def standings(account_ids: Collection[int], bill_date: date) -> dict[int, Standing]:
    previous: dict[int, Decimal] = {}
    through: dict[int, date] = {}
    activity: dict[int, list[Activity]] = {id: [] for id in account_ids}
    rows = fetch(_SINCE_PREVIOUS_BILL, [array_text(account_ids), bill_date])
    for id, balance, through_date, day, memo, amount, kind, reversed_kind in rows:
        previous.setdefault(id, ZERO if balance is None else balance)
        through[id] = max(bill_date, through_date or bill_date)
        if kind in ("opening_balance", "opening_fee") and balance is None:
            previous[id] += amount
        elif kind is not None:
            activity[id].append(Activity(day, memo, amount, "payment" in (kind, reversed_kind)))
    return {id: Standing(previous[id], activity[id], through[id]) for id in account_ids}


def with_detail(bills: QuerySet[Bill]) -> QuerySet[Bill]:
    """Everything that printing or showing these bills touches, in three queries."""
    return bills.select_related("entry__reversal").prefetch_related(
        Prefetch("periods", BilledPeriod.objects.order_by("position")), "periods__lines"
    )


@dataclass(frozen=True, slots=True)
class MonthOfUse:
    service_id: int
    month: date
    kwh: Decimal
    kw: Decimal | None
    amount: Decimal
    estimated: bool


def monthly_use(account_id: int, *, months: int = 24) -> list[MonthOfUse]:
    """Each metered service's billed use, oldest first, up to the account's latest bill."""
    periods = BilledPeriod.objects.filter(
        service__account=account_id, cancelled=False, kwh__isnull=False
    )
    rows = list(
        periods.values_list("service", "billing_month")
        .annotate(Sum("kwh"), Max("kw"), Sum("amount"), any_estimated=BoolOr("estimated"))
        .order_by("billing_month", "service")
    )
    use = [MonthOfUse(*row) for row in rows]
    return [month for month in use if month.month > add_months(use[-1].month, -months)]
