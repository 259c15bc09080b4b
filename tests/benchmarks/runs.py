"""Stages that time a bill run: alone, against COPY, on workers, and beside payments."""

import json
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from graphlib import TopologicalSorter
from multiprocessing import get_context
from random import Random
from time import perf_counter, sleep

import psutil
from django.apps import apps
from django.db import connection, transaction
from django.db.models import Max, Sum

from accounts.customers.models import Account
from billing.bills.models import BilledPeriod
from billing.payments.operations import take_payment
from billing.runs.operations import bill_cycle, start_pass, work_chunk
from billing.runs.tasks import dispatch
from core.db import fetch
from core.forking import usual_processes
from meterbook.celery import app
from tests.benchmarks import counting, town
from tests.benchmarks.bench import peak_megabytes
from tests.benchmarks.databases import FILES, SCRATCH, use

_ROWS = FILES / "rows"
_SECONDS_BETWEEN_PAYMENTS = 0.05


def time_run(month, processes=None):
    """As `meterbook bill` does it."""
    assert fetch("SHOW fsync") == fetch("SHOW synchronous_commit") == [("on",)]
    day = town.bill_date(month)
    with town.on(day):
        started = perf_counter()
        tally = bill_cycle(
            cycle=town.CYCLE, bill_date=day, processes=processes or usual_processes()
        )
        seconds = perf_counter() - started
    assert tally.bills, "The run billed nothing."
    return {"seconds": seconds, "bills": tally.bills, "total": tally.total}


def time_chunks_in_turn(month):
    """As one worker does it, with nothing overlapped."""
    with town.on(town.bill_date(month)):
        started = perf_counter()
        for chunk_id in _chunk_ids(_start(month)):
            work_chunk(chunk_id=chunk_id)
        return perf_counter() - started


def count_queries(month, chunk_size):
    run_pass = _start(month, chunk_size=chunk_size)
    with town.on(run_pass.bill_date):
        steps, busiest = counting.most_by_step(_chunk_ids(run_pass))
    return steps, busiest, run_pass.chunks.aggregate(total=Sum("total"))["total"]


def save_new_rows(before):
    """Serialize every row that the run added, to whichever table."""
    use(before)
    last_ids = {
        model: model._base_manager.aggregate(last=Max("pk", default=0))["last"]
        for model in apps.get_models()
        if model._meta.auto_field and model._meta.managed and not model._meta.proxy
    }
    cancelled = BilledPeriod.objects.filter(cancelled=True).values_list("id", flat=True)
    earlier = set(cancelled.all())
    use(SCRATCH)
    _ROWS.mkdir(exist_ok=True)
    counts = {}
    for model, last_id in last_ids.items():
        table, key = model._meta.db_table, model._meta.pk.column
        added = f"FROM {table} WHERE {key} > {last_id}"
        if count := fetch(f"SELECT count(*) {added}")[0][0]:
            counts[table] = count
            statement = f"COPY (SELECT * {added} ORDER BY {key}) TO STDOUT"
            with connection.cursor() as cursor, cursor.copy(statement) as copy:
                (_ROWS / table).write_bytes(b"".join(copy))
    return counts, sorted(set(cancelled.all()) - earlier)


def time_copy(tables, cancelled):
    """One COPY for each table and one commit, with every trigger, constraint and index."""
    saved = {table: (_ROWS / table).read_bytes() for table in _parents_first(tables)}
    # The run also cancelled the estimates that it replaced. COPY cannot, so this is not timed.
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        BilledPeriod.objects.filter(id__in=cancelled).update(cancelled=True)
    started = perf_counter()
    with transaction.atomic(), connection.cursor() as cursor:
        for table, rows in saved.items():
            with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                copy.write(rows)
    return perf_counter() - started


def time_workers(month, count):
    """Real workers and broker, from handing over the chunks to the last one's commit."""
    command = [sys.executable, "-m", "meterbook", "serve", "--only=worker", "--json"]
    variables = os.environ | {"METERBOOK_JOB_WORKERS": str(count)}
    with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE) as server:
        try:
            assert json.loads(server.stdout.readline())["parts"] == ["worker"]
            while not app.control.ping(timeout=1, limit=1):
                assert server.poll() is None, "The worker did not start."
            started = perf_counter()
            dispatch(run_pass := _start(month))
            while errors := list(run_pass.chunks.filter(finished_at=None).values_list("error")):
                assert not max(errors)[0], max(errors)
                assert server.poll() is None, "The worker stopped."
                sleep(0.1)
            seconds = perf_counter() - started
            workers = psutil.Process(server.pid).children(recursive=True)
            return seconds, max(map(peak_megabytes, workers))
        finally:
            server.terminate()


def time_payments(month):
    """Seconds for each payment: with nothing else running, then throughout a run."""
    day, dice = town.bill_date(month), Random(1)
    ids = list(Account.objects.values_list("id", flat=True))

    def pay():
        account = Account.objects.get(id=dice.choice(ids))
        key, started = str(dice.random()), perf_counter()
        take_payment(account=account, today=day, amount=Decimal(20), method="check", key=key)
        seconds = perf_counter() - started
        sleep(_SECONDS_BETWEEN_PAYMENTS)
        return seconds

    with town.on(day):
        idle = [pay() for _ in range(21)][1:]
        connection.close()
        with ProcessPoolExecutor(1, mp_context=get_context("fork")) as process:
            run = process.submit(time_run, month)
            during = [pay()]
            while not run.done():
                during.append(pay())
    run.result()
    return idle, during


def _start(month, **options):
    return start_pass(cycle=town.CYCLE, bill_date=town.bill_date(month), **options)


def _chunk_ids(run_pass):
    return list(run_pass.chunks.order_by("id").values_list("id", flat=True))


def _parents_first(tables):
    parents = {
        model._meta.db_table: {
            field.related_model._meta.db_table
            for field in model._meta.concrete_fields
            if field.is_relation and field.related_model is not model
        }
        for model in apps.get_models()
    }
    return list(TopologicalSorter({t: parents[t] & set(tables) for t in tables}).static_order())
