"""The nightly jobs, in the order that they run, and the task that beat calls."""

from datetime import date, datetime, timedelta

from celery import shared_task
from django.db import InterfaceError, OperationalError
from django.db.models import Min
from django.utils import timezone

from accounts.customers.locks import locked
from accounts.deposits.jobs import REVIEW_DEPOSITS
from accounts.notices import tasks as letter_tasks
from accounts.notifications import tasks as notification_tasks
from accounts.refunds.payouts import EXPIRE_CHECKS
from accounts.services.models import Service
from billing.bank.filing import FILE_DEBITS
from billing.cards import tasks as card_tasks
from billing.corrections import tasks as correction_tasks
from billing.dishonor.jobs import CLOSE_REDEEMED
from billing.metering.remote import tasks as switch_tasks
from billing.moves.settling import LAPSE_TEMPORARY_DISCONNECTS
from billing.notifications.triggers import REMIND
from billing.parallel import tasks as parallel_tasks
from billing.printing import tasks as print_tasks
from billing.printing.jobs import REMOVE_OLD_PDFS
from billing.programs.budget.reviews import REVIEW_BUDGET_PLANS
from billing.programs.credits.senior.operations import ASK_FOR_RENEWALS
from billing.programs.prepay.jobs import CHARGE_PREPAY
from billing.rate_changes import tasks as rate_tasks
from billing.reports import tasks as report_tasks
from billing.runs import tasks as run_tasks
from billing.runs.jobs import BILL_CYCLES
from billing.runs.models import RunPass
from billing.seasons.jobs import CLOSE_SEASONS
from collections_app.agreements.judging import JUDGE_AGREEMENTS
from collections_app.closed.following import WRITE_TO_CLOSED
from collections_app.disconnection import hooks as cuts
from collections_app.ladder.jobs import COLLECT
from collections_app.weather import tasks as weather_tasks
from core import clock, jobs
from core.calendars import CALENDAR
from core.events import operations as events
from core.imports.models import Import
from core.installation import current_rulebook
from core.models import Installation, JobRun
from engineering.sharing.lines import LAPSE_ADVANCES
from meterbook import imports
from meterbook.backups.pause import unless_paused
from meterbook.rehearsal import tasks as rehearsal_tasks

JOBS: tuple[jobs.Job, ...] = (
    unless_paused(card_tasks.CHARGE_CARDS),
    CLOSE_REDEEMED,
    REVIEW_DEPOSITS,
    EXPIRE_CHECKS,
    LAPSE_TEMPORARY_DISCONNECTS,
    CHARGE_PREPAY,
    JUDGE_AGREEMENTS,
    COLLECT,
    WRITE_TO_CLOSED,
    REVIEW_BUDGET_PLANS,
    ASK_FOR_RENEWALS,
    BILL_CYCLES,
    CLOSE_SEASONS,
    unless_paused(FILE_DEBITS),
    REMIND,
    LAPSE_ADVANCES,
    REMOVE_OLD_PDFS,
)

_STALLED_AFTER = timedelta(minutes=5)


@shared_task
def run_due_jobs() -> None:
    """Beat calls this every few minutes, so a missed or doubled call changes nothing."""
    _resend_stalled_work()
    _retry_events()
    now = clock.now()
    today = now.date()
    is_night = now.time() >= current_rulebook().get(CALENDAR, today).nightly_jobs_at
    through = today if is_night else today - timedelta(days=1)
    # A new installation begins today: what came before was the previous system's to bill.
    list(jobs.run_through(JOBS, through=through, first_day=today, today=today, has_workers=True))


@shared_task(autoretry_for=(OperationalError, InterfaceError), retry_backoff=True, max_retries=8)
def resume_work() -> None:
    """A worker asks for this whenever it reaches the broker, since either may have been killed.

    Only what was begun is finished: a new night waits for beat.
    """
    _resend_unfinished(since=timezone.now())
    done = Installation.objects.get().jobs_through_date
    runs = JobRun.objects.filter(job__in=[job.name for job in JOBS])
    if done and runs.filter(business_date=(day := done + timedelta(days=1))).exists():
        today = clock.today()
        through = min(day, today)
        list(jobs.run_through(JOBS, through=through, first_day=day, today=today, has_workers=True))


def catch_up(*, through: date, today: date | None, first_day: date | None = None) -> list[JobRun]:
    """Run the missed days in this process. With none on record, begin with the first service."""
    if first_day is None:
        first_day = Service.objects.aggregate(first=Min("start_date"))["first"] or through
    start = min(first_day, through)
    return list(
        jobs.run_through(JOBS, through=through, first_day=start, today=today, has_workers=False)
    )


def _retry_events() -> None:
    for event in events.unhandled():
        with locked(*filter(None, [event.account_id])):
            events.retry(event)


def _resend_stalled_work() -> None:
    _resend_unfinished(since=timezone.now() - _STALLED_AFTER)
    card_tasks.resend_stalled(today=clock.today())
    notification_tasks.resend_stalled()
    weather_tasks.resend_stalled(now=clock.now())
    switch_tasks.resend_stalled(now=clock.now())
    cuts.resend_stalled()


def _resend_unfinished(*, since: datetime) -> None:
    """The broker may lose a message; PostgreSQL still knows what has not moved `since` then."""
    unfinished = RunPass.objects.filter(chunks__finished_at=None, chunks__isnull=False)
    moving = RunPass.objects.filter(chunks__finished_at__gt=since)
    for run_pass in unfinished.filter(started_at__lt=since).exclude(id__in=moving).distinct():
        run_tasks.dispatch(run_pass)
    correction_tasks.resend_stalled(since=since)
    parallel_tasks.resend_stalled(since=since)
    print_tasks.resend_stalled(since=since)
    report_tasks.resend_stalled(since=since)
    rate_tasks.resend_stalled(since=since)
    rehearsal_tasks.resend_stalled(since=since)
    letter_tasks.resend_stalled(since=since)
    waiting = Import.objects.filter(status__in=[Import.Status.CHECKING, Import.Status.IMPORTING])
    for upload in waiting.filter(created_at__lt=since):
        imports.dispatch(upload)
