"""What is wrong with the night's work, as it stands now."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import JSONObject

from core.models import Installation, JobRun
from core.periods import spoken
from core.sharing import shared
from meterbook.backups import operations as backups
from meterbook.backups import pause
from meterbook.daily import JOBS
from meterbook.monitoring import pulse
from meterbook.monitoring.nights import latest_night

TITLES = {job.name: job.title for job in JOBS} | {
    backups.JOB: "Back up",
    pause.JOB: "Restored from a backup",
}

_TIME_TO_FINISH = timedelta(hours=4)


@dataclass(frozen=True, slots=True)
class Trouble:
    kind: str
    # The same for as long as this trouble lasts.
    key: str
    title: str
    advice: str
    # It may name an account, so it stays out of email.
    detail: str = ""


@shared
def standing() -> Any:
    """The installation and its unsettled jobs, in one query, since the home page asks."""
    later = JobRun.objects.filter(job=OuterRef("job"), business_date__gt=OuterRef("business_date"))
    unsettled = JobRun.objects.filter(
        Q(~Exists(later), status=JobRun.Status.FAILED)
        | Q(job=pause.JOB, status=JobRun.Status.WAITING)
    ).values(row=JSONObject(job="job", day="business_date", summary="summary"))
    return Installation.objects.annotate(unsettled=ArraySubquery(unsettled)).get()


def troubles(*, now: datetime) -> list[Trouble]:
    office = standing()
    if any(run["job"] == pause.JOB for run in office.unsettled):
        return [_PAUSED]
    found = [_failed(**run) for run in office.unsettled]
    if office.beat_seen_at and pulse.state(office.beat_seen_at, now) == "stopped":
        found.append(_stopped(office.beat_seen_at.astimezone(now.tzinfo)))
    through = office.jobs_through_date or office.created_at.astimezone(now.tzinfo).date()
    is_held_up = any(run["job"] != backups.JOB for run in office.unsettled)
    if not is_held_up and through < latest_night(now - _TIME_TO_FINISH).date():
        found.append(_missed(through + timedelta(days=1)))
    return found


_PAUSED = Trouble(
    "paused",
    "paused",
    "This is a restored copy, and it is paused",
    "It starts no nightly jobs, sends nothing and draws no autopay until a manager resumes it.",
)


def _failed(*, job: str, day: str, summary: str) -> Trouble:
    title = f"“{TITLES.get(job, job)}” failed for {spoken(date.fromisoformat(day))}"
    advice = "It is tried again every ten minutes, and the jobs after it wait."
    if job == backups.JOB:
        advice = "It is tried again every hour."
    return Trouble("failed", f"failed:{job}:{day}", title, advice, summary)


def _stopped(seen_at: datetime) -> Trouble:
    return Trouble(
        "stopped",
        f"stopped:{seen_at.timestamp():.0f}",
        "The scheduler has stopped",
        f"It last ran on {spoken(seen_at.date())} at {seen_at:%H:%M}. No nightly job or backup "
        "starts without it. Have `meterbook serve` started again, with its beat.",
    )


def _missed(day: date) -> Trouble:
    return Trouble(
        "missed",
        f"missed:{day}",
        f"The nightly jobs for {spoken(day)} have not finished",
        "Check that Meterbook's worker and beat are running. Missed days are then caught up.",
    )
