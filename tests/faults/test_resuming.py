from datetime import date

import pytest
import time_machine

from core.models import Installation, JobRun
from meterbook import daily


@pytest.mark.parametrize(
    ("on_record", "through"),
    [([], 5), (["restore"], 5), ([daily.JOBS[0].name], 6), ([daily.JOBS[0].name, "paused"], 5)],
    ids=["no job", "not a nightly job", "a night begun", "a restored copy"],
)
@time_machine.travel("2026-01-12T18:00Z")
def test_a_starting_worker_finishes_a_night_but_begins_none(office, on_record, through):
    Installation.objects.update(jobs_through_date=date(2026, 1, 5))
    for job in on_record:
        job, status = ("restore", "waiting") if job == "paused" else (job, "done")
        JobRun.objects.create(business_date=date(2026, 1, 6), job=job, status=status)
    daily.resume_work.delay()
    assert Installation.objects.get().jobs_through_date == date(2026, 1, through)
