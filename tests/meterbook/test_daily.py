from datetime import UTC, date, datetime

import pytest
import time_machine

from billing.models import Bill, RunChunk
from billing.runs import operations
from core import jobs
from core.models import Installation, JobRun
from meterbook import daily


def bill_dates():
    return [str(day) for day in Bill.objects.order_by("id").values_list("bill_date", flat=True)]


@pytest.fixture
def beat(office, django_capture_on_commit_callbacks):
    office.customer(rate="area-light", fixtures="led:1")

    def fire(*utc):
        with (
            time_machine.travel(datetime(*utc, tzinfo=UTC)),
            django_capture_on_commit_callbacks(execute=True),
        ):
            daily.run_due_jobs()

    return fire


def test_beat_bills_a_cycle_on_the_night_of_its_day_where_the_utility_is(beat):
    beat(2026, 1, 20, 23)  # 16:00 in Denver
    beat(2026, 1, 21, 3)  # 20:00, past midnight UTC
    assert bill_dates() == []
    for hour in (4, 5, 6):
        beat(2026, 1, 21, hour)
    assert bill_dates() == ["2026-01-20"]
    assert Installation.objects.get().jobs_through_date == date(2026, 1, 20)


def test_beat_on_a_new_installation_does_not_bill_the_past(beat):
    beat(2026, 6, 1, 12)
    beat(2026, 6, 2, 12)
    assert bill_dates() == []


def test_a_chunk_that_the_broker_lost_is_sent_again(beat):
    operations.start_pass(cycle="3", bill_date=date(2026, 1, 20))
    beat(2100, 1, 1, 12)
    assert bill_dates() == ["2026-01-20"]
    assert not RunChunk.objects.filter(finished_at=None).exists()


def test_missed_days_are_caught_up_in_order_and_only_once(office):
    office.customer(rate="area-light", fixtures="led:1")
    office.customer("2", rate="area-light", fixtures="led:1", cycle="1", start_date="2026-01-05")
    daily.catch_up(through=date(2026, 1, 19), today=None)
    assert bill_dates() == []
    for _ in range(2):
        daily.catch_up(through=date(2026, 3, 10), today=None)
    assert bill_dates() == ["2026-01-20", "2026-02-10", "2026-02-20", "2026-03-10"]
    assert office.problems() == []


def test_a_failed_job_is_recorded_and_holds_back_later_work_until_it_passes(office):
    ran, broken = [], {date(2026, 1, 2)}

    def second(night):
        if night.business_date in broken:
            raise OSError("secret detail")
        ran.append(f"b{night.business_date.day}")
        return ""

    first = jobs.Job("a", "A", lambda night: ran.append(f"a{night.business_date.day}") or "")
    days = {"through": date(2026, 1, 3), "first_day": date(2026, 1, 1), "today": None}
    list(jobs.run_through([first, jobs.Job("b", "B", second)], **days, has_workers=False))
    assert "secret" not in JobRun.objects.get(status="failed").summary
    broken.clear()
    list(jobs.run_through([first, jobs.Job("b", "B", second)], **days, has_workers=False))
    assert ran == ["a1", "b1", "a2", "b2", "a3", "b3"]


def test_a_job_is_passed_over_until_it_has_rows_to_work_on(office):
    def rows():
        return [Bill.objects.all(), JobRun.objects.filter(job="a", business_date__day=2)]

    job = jobs.Job("a", "A", lambda night: "Ran.", works_on=rows)
    days = {"through": date(2026, 1, 3), "first_day": date(2026, 1, 1), "today": None}
    results = list(jobs.run_through([job], **days, has_workers=False))
    stored = JobRun.objects.filter(status="done").order_by("business_date")
    assert results == list(stored)
    assert [run.summary for run in stored] == ["", "", "Ran."]


def test_idle_jobs_are_passed_over_together_but_see_what_an_earlier_job_left(office):
    def after(name):
        return lambda: [JobRun.objects.filter(job=name, summary="Ran.")]

    waits = {"a": after("d"), "b": after("d"), "c": None, "d": after("c"), "e": after("a")}
    night = [jobs.Job(name, name, lambda _: "Ran.", works_on=rows) for name, rows in waits.items()]
    days = {"through": date(2026, 1, 1), "first_day": date(2026, 1, 1), "today": None}
    results = list(jobs.run_through(night, **days, has_workers=False))
    assert results == list(JobRun.objects.filter(status="done").order_by("id"))
    assert [run.job for run in results if run.summary] == ["c", "d"]
    assert [run.job for run in results] == list("abcde")
