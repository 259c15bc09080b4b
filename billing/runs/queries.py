from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Count, Exists, F, Max, OuterRef, Q, QuerySet, Sum

from billing.bills.models import BilledPeriod
from billing.runs.cycles import CYCLES, next_bill_date
from billing.runs.models import BillRun, Review, RunPass
from billing.runs.outcomes import Outcome
from core.money import ZERO
from core.rulebook.book import Rulebook


@dataclass(frozen=True, slots=True)
class Progress:
    accounts: int
    accounts_done: int
    bills: int
    total: Decimal
    error: str

    @property
    def finished(self) -> bool:
        return self.accounts_done == self.accounts

    @property
    def percent(self) -> int:
        return 100 * self.accounts_done // self.accounts if self.accounts else 100


def progress(run_pass: RunPass) -> Progress:
    sums = run_pass.chunks.aggregate(
        all=Sum("accounts", default=0),
        done=Sum("accounts", filter=Q(finished_at__isnull=False), default=0),
        made=Sum("bills", default=0),
        charged=Sum("total", default=ZERO),
        why=Max("error", default=""),
    )
    return Progress(sums["all"], sums["done"], sums["made"], sums["charged"], sums["why"])


@dataclass(frozen=True, slots=True)
class RateRow:
    rate: str
    outcome: str
    services: int
    kwh: Decimal | None
    amount: Decimal | None


def billed_later(run: BillRun) -> Q:
    """The run's items that it left unbilled, and that a later run or a final bill has billed."""
    covering = BilledPeriod.objects.filter(
        Q(end_date__gte=run.read_date)
        | Q(billing_month__gt=run.billing_month)
        | Q(end_date=F("service__end_date")),
        service=OuterRef("service"),
        cancelled=False,
        bill__isnull=False,
    )
    left = Q(outcome__in=[Outcome.READY, Outcome.EXCEPTION])
    return left & Q(Exists(covering.exclude(bill__run=run)))


def totals_by_rate(run: BillRun, *, as_it_stands: bool = False) -> list[RateRow]:
    """What is billed, and what is ready to bill, under each rate."""
    items = run.items.filter(outcome__in=[Outcome.READY, Outcome.BILLED])
    if as_it_stands:
        items = items.exclude(billed_later(run))
    rows = items.values_list("rate", "outcome").annotate(Count("id"), Sum("kwh"), Sum("amount"))
    return [RateRow(*row) for row in rows.order_by("outcome", "rate")]


def outcome_counts(run: BillRun) -> dict[str, int]:
    counts = dict(run.items.values_list("outcome").annotate(Count("id")))
    return {outcome.value: counts.get(outcome, 0) for outcome in Outcome}


def open_reviews() -> QuerySet[Review]:
    """Those that hold a bill first, then the oldest."""
    waiting = Review.objects.filter(status=Review.Status.OPEN)
    related = waiting.select_related(
        "service__account__customer", "service__point__location", "run"
    )
    return related.order_by("-holds_bill", "since_date", "id")


def upcoming(rulebook: Rulebook, today: date) -> list[tuple[date, str]]:
    """Each cycle with its next bill date, soonest first."""
    return sorted((next_bill_date(rulebook, code, today), code) for code in rulebook.codes(CYCLES))
