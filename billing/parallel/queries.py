from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import Count, QuerySet, Sum

from billing.parallel.models import OldBill, ParallelItem, ParallelRun
from billing.parallel.rules import Cause
from core.models import RuleVersion
from core.money import plain

COLUMNS = (
    "account", "cause", "group", "old_amount", "our_amount", "difference", "old_kwh", "our_kwh",
    "issued", "why", "our_working",
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Group:
    cause: Cause
    group: str
    accounts: int
    difference: Decimal


def groups(run: ParallelRun) -> list[Group]:
    """The differences, commonest first."""
    rows = run.items.exclude(cause=Cause.MATCH).values_list("cause", "group")
    totals = rows.annotate(accounts=Count("id"), total=Sum("difference"))
    return [
        Group(Cause(cause), *rest)
        for cause, *rest in totals.order_by("-accounts", "cause", "group")
    ]


def loaded_months() -> list[dict[str, Any]]:
    """Each month that has old bills, newest first, with its comparison if there is one."""
    runs = {run.billing_month: run for run in ParallelRun.objects.all()}
    months = OldBill.objects.values("billing_month").annotate(
        bills=Count("id"), total=Sum("amount")
    )
    return [
        {**month, "run": runs.get(month["billing_month"])}
        for month in months.order_by("-billing_month")
    ]


def is_out_of_date(run: ParallelRun) -> bool:
    """Whether rules were added, or the month's old bills loaded, after it began."""
    old_bills = OldBill.objects.filter(billing_month=run.billing_month)
    return (
        RuleVersion.objects.filter(added_at__gt=run.started_at).exists()
        or old_bills.filter(loaded_at__gt=run.started_at).exists()
    )


def table_rows(items: QuerySet[ParallelItem]) -> Iterator[tuple[object, ...]]:
    for item in items.order_by("id").iterator():
        yield (
            item.account_number,
            item.cause,
            item.group,
            item.old_amount,
            item.our_amount,
            item.difference,
            *(None if kwh is None else plain(kwh) for kwh in (item.old_kwh, item.our_kwh)),
            item.is_issued,
            item.why,
            " | ".join(f"{line['label']}: {line['working']}" for line in item.lines),
        )
