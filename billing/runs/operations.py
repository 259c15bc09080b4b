"""Preview and bill a cycle, a chunk of accounts at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby

from django.db import transaction
from django.db.models import Max, QuerySet
from django.db.models.functions import Now

from accounts.customers.locks import lock_accounts
from accounts.customers.models import Account
from accounts.services.models import Service
from billing.runs import cycles, recording
from billing.runs.cycles import Occasion
from billing.runs.gathering import context, gather
from billing.runs.issuing import issue
from billing.runs.models import BillRun, RunChunk, RunPass
from billing.runs.outcomes import Outcome
from billing.runs.planning import ServicePlan, plan_account
from core.errors import Refusal
from core.events.operations import operation
from core.forking import on_processes
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO
from core.overlapping import without_garbage_collection
from core.periods import spoken
from core.rulebook.book import Rulebook

# A chunk has a fixed cost of about 150 queries, and a payment may wait for one to finish.
CHUNK_SIZE = 1000


@dataclass(frozen=True, slots=True)
class Listed:
    account_id: int
    service_id: int
    concern: str
    reason: str


@dataclass(slots=True)
class RateTotal:
    services: int = 0
    kwh: Decimal = Decimal(0)
    amount: Decimal = ZERO


@dataclass(slots=True)
class Tally:
    """What one pass did, or would do."""

    bills: int = 0
    total: Decimal = ZERO
    not_due: int = 0
    by_rate: dict[str, RateTotal] = field(default_factory=dict)
    exceptions: list[Listed] = field(default_factory=list)
    for_review: list[Listed] = field(default_factory=list)

    def add(self, plans: Sequence[ServicePlan]) -> None:
        self.bills += len({p.facts.account_id for p in plans if p.outcome is Outcome.READY})
        for plan in plans:
            self.not_due += plan.outcome is Outcome.NOT_DUE
            listed = self.exceptions if plan.outcome is Outcome.EXCEPTION else self.for_review
            listed += (
                Listed(plan.facts.account_id, plan.facts.id, found.concern, found.reason)
                for found in plan.findings
            )
            if plan.outcome is Outcome.READY and plan.priced:
                self.total += plan.amount
                rate = self.by_rate.setdefault(plan.rate, RateTotal())
                rate.services += 1
                rate.kwh += plan.priced.measured.usage.get("kwh", 0)
                rate.amount += plan.amount

    def _absorb(self, other: "Tally") -> None:
        self.bills += other.bills
        self.total += other.total
        self.not_due += other.not_due
        self.exceptions += other.exceptions
        self.for_review += other.for_review
        for name, more in other.by_rate.items():
            rate = self.by_rate.setdefault(name, RateTotal())
            rate.services += more.services
            rate.kwh += more.kwh
            rate.amount += more.amount


def bill_cycle(
    *,
    cycle: str,
    bill_date: date,
    dry_run: bool = False,
    by: User | None = None,
    chunk_size: int = CHUNK_SIZE,
    progress: Callable[[int, int], None] = lambda done, total: None,
    processes: int = 1,
) -> Tally:
    """Bill a cycle without Celery. A dry run decides everything and writes nothing."""
    tally = Tally()
    if dry_run:
        rulebook = current_rulebook()
        occasion = cycles.occasion(rulebook, cycle, bill_date)
        ranges = list(_ranges(cycle, chunk_size))
        for done, (first, last, _) in enumerate(ranges, start=1):
            tally.add(_plan(rulebook, occasion, _accounts(cycle, first, last)))
            progress(done, len(ranges))
        return tally
    run_pass = start_pass(cycle=cycle, bill_date=bill_date, by=by, chunk_size=chunk_size)
    chunk_ids = list(run_pass.chunks.order_by("id").values_list("id", flat=True))
    for done, part in enumerate(on_processes(_bill_chunk, chunk_ids, processes=processes), start=1):
        tally._absorb(part)
        progress(done, len(chunk_ids))
    return tally


@without_garbage_collection()
def _bill_chunk(chunk_id: int) -> Tally:
    tally = Tally()
    tally.add(work_chunk(chunk_id=chunk_id))
    return tally


@transaction.atomic
def start_pass(
    *,
    cycle: str,
    bill_date: date,
    is_preview: bool = False,
    is_nightly: bool = False,
    by: User | None = None,
    chunk_size: int = CHUNK_SIZE,
) -> RunPass:
    """Cut a cycle into chunks for `work_chunk`. Any number of passes may run at once."""
    occasion = cycles.occasion(current_rulebook(), cycle, bill_date)
    run, _ = BillRun.objects.get_or_create(
        cycle=cycle,
        read_date=occasion.read_date,
        defaults={"billing_month": occasion.billing_month},
    )
    run_pass = RunPass.objects.create(
        run=run,
        is_preview=is_preview,
        is_nightly=is_nightly,
        bill_date=bill_date,
        last_service_id=Service.objects.aggregate(last=Max("id", default=0))["last"],
        started_by=by,
    )
    RunChunk.objects.bulk_create(
        RunChunk(run_pass=run_pass, first_account_id=first, last_account_id=last, accounts=count)
        for first, last, count in _ranges(cycle, chunk_size)
    )
    return run_pass


def refuse_future_bills(*, bill_date: date, today: date) -> None:
    """For the desk and the API. A slip of the date would estimate every meter."""
    if bill_date > today:
        raise Refusal(
            f"Bills cannot be dated in the future ({spoken(bill_date)}). You can preview them.",
            field="bill_date",
        )


@without_garbage_collection()
@transaction.atomic
def work_chunk(*, chunk_id: int) -> list[ServicePlan]:
    """All or nothing, and safe to repeat: a finished chunk is left alone."""
    chunks = RunChunk.objects.select_for_update(of=["self"])
    chunk = chunks.select_related("run_pass__run", "run_pass__started_by").get(id=chunk_id)
    if chunk.finished_at:
        return []
    run_pass = chunk.run_pass
    plans = work_accounts(
        run=run_pass.run,
        accounts=_accounts(run_pass.run.cycle, chunk.first_account_id, chunk.last_account_id),
        bill_date=run_pass.bill_date,
        is_preview=run_pass.is_preview,
        by=run_pass.started_by,
    )
    tally = Tally()
    tally.add(plans)
    chunks.filter(id=chunk_id).update(
        bills=tally.bills, total=tally.total, finished_at=Now(), error=""
    )
    return plans


@operation()
def work_accounts(
    *, run: BillRun, accounts: QuerySet[Account], bill_date: date, is_preview: bool, by: User | None
) -> list[ServicePlan]:
    locked = Account.objects.filter(id__in=lock_accounts(accounts))
    rulebook = current_rulebook()
    occasion = cycles.occasion(rulebook, run.cycle, bill_date)
    plans = _plan(rulebook, occasion, locked)
    if not is_preview:
        issue(rulebook=rulebook, occasion=occasion, plans=plans, run_id=run.id, by=by)
    recording.record_items(run.id, plans, billed=not is_preview)
    recording.record_reviews(run.id, plans, today=bill_date)
    return plans


def _plan(rulebook: Rulebook, occasion: Occasion, accounts: QuerySet[Account]) -> list[ServicePlan]:
    services = gather(
        Service.objects.filter(account__in=accounts), reads_through=occasion.bill_date
    )
    shared = context(rulebook)
    by_account = groupby(services, key=lambda facts: facts.account_id)
    return [plan for _, own in by_account for plan in plan_account(shared, occasion, list(own))]


def _accounts(cycle: str, first_id: int, last_id: int) -> QuerySet[Account]:
    return Account.objects.filter(cycle=cycle, id__range=(first_id, last_id))


def _ranges(cycle: str, size: int) -> Iterator[tuple[int, int, int]]:
    ids = list(Account.objects.filter(cycle=cycle).order_by("id").values_list("id", flat=True))
    for start in range(0, len(ids), size):
        part = ids[start : start + size]
        yield part[0], part[-1], len(part)
