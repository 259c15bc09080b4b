"""Run each day's jobs once and in order, catching up the days that were missed."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Any

from django.db import OperationalError, connection
from django.db.models import QuerySet
from django.utils import timezone

from core.db import fetch, sole_runner
from core.errors import Refusal
from core.models import Installation, JobRun

_log = logging.getLogger(__name__)

_Rows = Callable[[], Sequence[QuerySet[Any]]]

# Plain SQL, because a rehearsal records thousands of these and the ORM costs more than the write.
_RECORD = """
    INSERT INTO core_jobrun (business_date, job, status, summary, updated_at)
    SELECT %s, job, %s, %s, %s FROM unnest(%s::text[]) AS job
    ON CONFLICT (business_date, job) DO UPDATE
    SET status = excluded.status, summary = excluded.summary, updated_at = excluded.updated_at
    RETURNING job, id
"""
_FINISHED = "SELECT job FROM core_jobrun WHERE business_date = %s AND status = %s"
_ADVANCE = "UPDATE core_installation SET jobs_through_date = %s RETURNING 1"


@dataclass(frozen=True, slots=True)
class Night:
    # The day whose work is being done.
    business_date: date
    # The day it is really being done on; later, when catching up.
    today: date
    # Whether to hand long work to Celery instead of waiting for it.
    has_workers: bool


class StillWorking(Exception):
    """A job has handed work to Celery. Later jobs wait, and it is asked again next time."""


@dataclass(frozen=True, slots=True)
class Job:
    """`run` returns a sentence on what it did, or nothing. It must be safe to repeat.

    With `works_on`, the job is passed over while all of those querysets are empty. Their SQL is
    written once, so they cannot depend on the day or the rulebook.
    """

    name: str
    title: str
    run: Callable[[Night], str]
    works_on: _Rows | None = None


def run_through(
    jobs: Sequence[Job],
    *,
    through: date,
    first_day: date,
    today: date | None,
    has_workers: bool,
) -> Iterator[JobRun]:
    """Yields each job's result. Stops at one that fails or is still working.

    `first_day` is where an installation that has never run its jobs begins. With no `today`, each
    day is played as if it were the present, as a rehearsal needs.
    """
    with sole_runner("daily jobs", wait=not has_workers) as is_ours:
        if not is_ours:
            return
        installation = Installation.objects.all()
        if (day := installation.get().jobs_through_date) is None:
            day = first_day - timedelta(days=1)
            installation.update(jobs_through_date=day)
        while (day := day + timedelta(days=1)) <= through:
            done = {name for (name,) in fetch(_FINISHED, [day, JobRun.Status.DONE.value])}
            night = Night(day, max(today or day, day), has_workers)
            left = [job for job in jobs if job.name not in done]
            while left:
                yield from (results := _run_first(left, night))
                if results[-1].status != JobRun.Status.DONE:
                    return
                del left[: len(results)]
            fetch(_ADVANCE, [day])


def _run_first(jobs: Sequence[Job], night: Night) -> list[JobRun]:
    """Passes over the leading jobs that have no work, all at once, or else runs the first."""
    job, idle = jobs[0], 0
    try:
        idle = _count_idle(jobs)
        status, summary = JobRun.Status.DONE, "" if idle else job.run(night)
    except StillWorking as progress:
        status, summary = JobRun.Status.WAITING, str(progress)
    except Refusal as refusal:
        status, summary = JobRun.Status.FAILED, str(refusal)
    except Exception as error:
        if isinstance(error, OperationalError) and not connection.is_usable():
            # The job is not at fault, and the lock on the night went with the connection.
            raise
        _log.exception("The %s job failed for %s", job.name, night.business_date)
        status = JobRun.Status.FAILED
        summary = f"It stopped with {type(error).__name__}; the log has the details."
    day, now, names = night.business_date, timezone.now(), [each.name for each in jobs[: idle or 1]]
    ids = dict(fetch(_RECORD, [day, status.value, summary, now, names]))
    return [
        JobRun(
            id=ids[name],
            business_date=day,
            job=name,
            status=status,
            summary=summary,
            updated_at=now,
        )
        for name in names
    ]


def _count_idle(jobs: Sequence[Job]) -> int:
    guards: list[_Rows] = []
    for job in jobs:
        if job.works_on is None:
            break
        guards.append(job.works_on)
    return int(fetch(*_first_with_rows(tuple(guards)))[0][0]) if guards else 0


@cache
def _first_with_rows(guards: tuple[_Rows, ...]) -> tuple[str, list[Any]]:
    parts = [
        (index, *each.order_by().values("pk").query.sql_with_params())
        for index, rows in enumerate(guards)
        for each in rows()
    ]
    cases = " ".join(f"WHEN EXISTS ({sql}) THEN {index}" for index, sql, _ in parts)
    values = [value for _, _, its in parts for value in its]
    return f"SELECT CASE {cases} ELSE {len(guards)} END", values
