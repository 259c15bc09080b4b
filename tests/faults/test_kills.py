"""Real processes are killed in the middle of real jobs. FAULTS=all tries every pair."""

import json
import os
import signal
import sys

import pytest

from meterbook.runtime import processes
from tests.faults.installation import installed
from tests.faults.jobs import AUTOPAY, BILL_RUN, IMPORT, JOBS, NIGHTS, PRINTING

QUEUE = "meterbook"
# What is killed, and the jobs that it is killed in unless FAULTS=all.
UNDER_A_WORKER = {
    "worker": [AUTOPAY, PRINTING],
    "job-process": [NIGHTS],
    "broker": [BILL_RUN],
    "postgres": [IMPORT],
}
UNDER_A_COMMAND = {"command": [BILL_RUN], "postgres": [AUTOPAY]}


def chosen(usual):
    return JOBS if os.environ.get("FAULTS") == "all" else usual


def pairs(usual):
    return [
        pytest.param(victim, job, id=f"{victim}-{job.name}")
        for victim, jobs in usual.items()
        for job in chosen(jobs)
    ]


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with installed(tmp_path_factory.mktemp("faults")) as installation:
        yield installation


@pytest.fixture
def site(shared):
    shared.reset()
    yield shared
    shared.kill_forks()


def prepare(site, job):
    if job.prepare:
        site.step(job.prepare)


def settle(site, job, worker, beats=()):
    """Let the job finish, and then every message that is left over."""
    site.wait_for(job.done)
    for beat in beats:
        beat.stop()
    with site.broker() as broker:
        site.wait_until(lambda: not broker.llen(QUEUE))
    worker.stop()


@pytest.mark.parametrize(("victim", "job"), pairs(UNDER_A_WORKER))
def test_a_workers_job_is_finished_once_after_a_kill(site, victim, job):
    prepare(site, job)
    # Only beat begins a night, or takes one up after the database has been away.
    needs_beat = job is NIGHTS or (job is AUTOPAY and victim == "postgres")
    with site.gate(job) as reached:
        site.step(job.send)
        worker = site.start("worker")
        beats = [site.start("beat")] if needs_beat else []
        reached()
        if victim == "worker":
            worker.kill()
            site.drop_held_connections()
            worker = site.start("worker")
        elif victim == "job-process":
            assert processes.end(worker.process.children(), signal.SIGKILL, seconds=60)
            site.drop_held_connections()
        elif victim == "broker":
            site.kill_broker()
        else:
            site.kill_postgres()
        site.revive_servers()
    settle(site, job, worker, beats)
    assert site.step("books") == job.books


@pytest.mark.parametrize(("victim", "job"), pairs(UNDER_A_COMMAND))
def test_a_command_run_again_after_a_kill_finishes_its_job_once(site, victim, job):
    prepare(site, job)
    with site.gate(job) as reached:
        command = site.start("command", *job.command)
        reached()
        if victim == "command":
            command.kill()
            site.drop_held_connections()
        else:
            site.kill_postgres()
            command.finish(status=1)
            assert "The database could not finish the work" in command.said()
            assert "Traceback" not in command.said()
    # The command starts the database again by itself.
    site.start("command", *job.command).finish()
    assert site.step("books") == job.books


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere `bill` uses one process.")
@pytest.mark.parametrize("victim", ["parent", "copy"])
def test_no_process_of_a_bill_command_outlives_another(site, victim):
    with site.gate(BILL_RUN) as reached:
        command = site.start("command", *BILL_RUN.command)
        reached()
        copies = command.process.children()
        assert len(copies) == 2
        (command.process if victim == "parent" else copies[0]).kill()
        site.wait_until(lambda: not any(map(processes.is_alive, copies)))
        if victim == "copy":
            command.finish(status=1)
            assert "run the command again for the rest" in command.said()
        site.drop_held_connections()
    site.start("command", *BILL_RUN.command).finish()
    assert site.step("books") == BILL_RUN.books


@pytest.mark.parametrize("job", chosen([BILL_RUN, IMPORT]), ids=lambda job: job.name)
def test_tasks_delivered_twice_to_two_job_processes_are_done_once(site, job):
    prepare(site, job)
    site.step(job.send)
    with site.broker() as broker:
        messages = broker.lrange(QUEUE, 0, -1)
        assert messages
        broker.delete(QUEUE)
        for message in map(json.loads, messages):
            tag = message["properties"]["delivery_tag"]
            for copy in ("first", "second"):
                message["properties"]["delivery_tag"] = f"{tag}-{copy}"
                broker.rpush(QUEUE, json.dumps(message))
    worker = site.start("worker", "--concurrency=2")
    settle(site, job, worker, [site.start("beat")] if job is NIGHTS else [])
    assert site.step("books") == job.books


def test_two_beats_run_each_night_once(site):
    prepare(site, NIGHTS)
    with site.gate(NIGHTS) as reached:
        beats = [site.start("beat"), site.start("beat")]
        worker = site.start("worker", "--concurrency=2")
        reached()
        # While one job process is held inside a night, the other takes both beats' ticks.
        with site.broker() as broker, broker.monitor() as traffic:
            senders = set()
            while len(senders) < 2:
                command = traffic.next_command()["command"]
                if command.startswith("LPUSH") and "run_due_jobs" in command:
                    senders |= {b.process.pid for b in beats if f"gen{b.process.pid}@" in command}
        with site.broker() as broker:
            site.wait_until(lambda: not broker.llen(QUEUE))
    settle(site, NIGHTS, worker, beats)
    assert site.step("books") == NIGHTS.books
