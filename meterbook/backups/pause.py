"""A restored copy sends and draws nothing until someone says that it is the one in use.

The mark is a row of the jobs' table. Every version has that table, so a restore can write the row
in its own transaction, however old the backup is.
"""

from dataclasses import replace

from core.errors import Refusal
from core.jobs import Job, Night
from core.models import JobRun, User

JOB = "restore"
MARK = f"""
    INSERT INTO core_jobrun (business_date, job, status, summary, updated_at)
    VALUES (current_date, '{JOB}', 'waiting', 'Paused until a manager resumes it.', now())
    ON CONFLICT (business_date, job) DO UPDATE
    SET status = excluded.status, summary = excluded.summary, updated_at = excluded.updated_at;
"""

# Their work stays in the database, and beat hands it out again after the pause.
PAUSED_TASKS = frozenset(
    {
        "accounts.notices.tasks.send_email",
        "accounts.notifications.tasks.send_notifications",
        "billing.cards.tasks.follow_up",
        "billing.metering.remote.tasks.send_command",
        "core.webhooks.tasks.send_webhooks",
        "meterbook.backups.tasks.back_up_if_due",
        "meterbook.daily.resume_work",
        "meterbook.daily.run_due_jobs",
    }
)

BEFORE_RESUMING = (
    "Stop the installation that the backup came from, for good.",
    "Enter the payments that were taken after the backup, so that no one is charged a late fee "
    "or disconnected in error.",
    "Ask the bank which debit files it has had since the backup. Meterbook will make those "
    "debits again: do not send them a second time.",
    "Look up the card payments made since the backup in the gateway's dashboard, and enter them.",
    "Expect messages that were sent after the backup to go once more.",
)


def is_paused() -> bool:
    return JobRun.objects.filter(job=JOB, status=JobRun.Status.WAITING).exists()


def resume(*, by: User | None) -> bool:
    """False if it was not paused."""
    summary = f"Resumed by {by or 'command'}."
    paused = JobRun.objects.filter(job=JOB, status=JobRun.Status.WAITING)
    return paused.update(status=JobRun.Status.DONE, summary=summary) > 0


def unless_paused(job: Job) -> Job:
    """For a job that draws money, which `meterbook daily` could otherwise run on a copy."""

    def run(night: Night) -> str:
        if is_paused():
            raise Refusal(
                "This is a restored copy, and it draws no money until `meterbook resume` is run."
            )
        return job.run(night)

    return replace(job, run=run)
