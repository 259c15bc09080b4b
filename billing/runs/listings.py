"""Cycles and runs, as the desk lists them."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import Count, Exists, Max, OuterRef, QuerySet, Subquery, Sum

from billing.runs import queries
from billing.runs.cycles import CYCLES, Cycle, Occasion, occasion
from billing.runs.models import BillRun, Review, RunChunk, RunPass
from billing.runs.outcomes import Outcome
from core.money import ZERO
from core.rulebook.book import Rulebook

_STALLED_AFTER = timedelta(minutes=1)


@dataclass(frozen=True, slots=True)
class ComingCycle:
    code: str
    rule: Cycle
    next: Occasion


def coming_cycles(rulebook: Rulebook, today: date) -> list[ComingCycle]:
    return [
        ComingCycle(code, rulebook.get(CYCLES, day, code), occasion(rulebook, code, day))
        for day, code in queries.upcoming(rulebook, today)
    ]


def missed_cycles(rulebook: Rulebook, today: date) -> list[Occasion]:
    """Cycles that have had runs, but none for the bill day just past. Each is dated today."""
    last_read = dict(BillRun.objects.values_list("cycle").annotate(Max("read_date")))
    latest = (
        occasion(rulebook, code, today) for code in rulebook.codes(CYCLES) if code in last_read
    )
    return [
        each
        for each in latest
        if last_read[each.cycle] < each.read_date
        and rulebook.get(CYCLES, today, each.cycle).scheduled_bill_date(each.read_date) < today
    ]


def runs() -> QuerySet[BillRun]:
    """Newest first. Totals come from the chunks, so that no bill has to be read."""
    chunks = RunChunk.objects.filter(run_pass__run=OuterRef("pk"))
    billed = chunks.filter(run_pass__is_preview=False).values("run_pass__run")
    held = Review.objects.filter(run=OuterRef("pk"), status=Review.Status.OPEN, holds_bill=True)
    return BillRun.objects.annotate(
        issued=Subquery(billed.annotate(sum=Sum("bills")).values("sum")),
        total=Subquery(billed.annotate(sum=Sum("total")).values("sum")),
        held=Subquery(held.values("run").annotate(count=Count("id")).values("count")),
        is_working=Exists(chunks.filter(finished_at=None)),
    ).order_by("-read_date", "cycle")


@dataclass(frozen=True, slots=True)
class Sums:
    accounts: int
    amount: Decimal


def standing(run: BillRun) -> dict[str, int]:
    """The services with each outcome, less those that are counted under `billed_later`."""
    counts = queries.outcome_counts(run)
    later = dict(
        run.items.filter(queries.billed_later(run)).values_list("outcome").annotate(Count("id"))
    )
    left = {outcome: count - later.get(outcome, 0) for outcome, count in counts.items()}
    return left | {"billed_later": sum(later.values())}


def ready(run: BillRun) -> Sums:
    waiting = run.items.filter(~queries.billed_later(run), outcome=Outcome.READY)
    sums = waiting.aggregate(
        accounts=Count("service__account", distinct=True), total=Sum("amount", default=ZERO)
    )
    return Sums(sums["accounts"], sums["total"])


def billed(run: BillRun) -> Sums:
    sums = run.bills.filter(entry__reversal=None).aggregate(
        accounts=Count("id"), total=Sum("charges", default=ZERO)
    )
    return Sums(sums["accounts"], sums["total"])


def unfinished_passes(run: BillRun) -> QuerySet[RunPass]:
    unfinished = RunChunk.objects.filter(run_pass=OuterRef("pk"), finished_at=None)
    return run.passes.filter(Exists(unfinished)).order_by("id")


def is_stalled(run_pass: RunPass, *, now: datetime) -> bool:
    last_moved: datetime | None = run_pass.chunks.aggregate(at=Max("finished_at"))["at"]
    return now - (last_moved or run_pass.started_at) > _STALLED_AFTER
