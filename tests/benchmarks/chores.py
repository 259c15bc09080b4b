"""Stages that time the nightly jobs, the audit and imports. Each returns seconds and a count."""

from datetime import UTC, datetime, time, timedelta
from random import Random
from time import perf_counter

from billing.bills.models import Bill
from billing.metering.models import Meter
from billing.programs.prepay.jobs import CHARGE_PREPAY
from billing.programs.prepay.models import PrepayCharge
from collections_app.ladder.jobs import COLLECT
from collections_app.ladder.models import Ladder
from collections_app.ladder.policy import COLLECTIONS
from core.audit import problems
from core.installation import current_rulebook
from core.jobs import Night
from meterbook.audit import run_audit
from tests.benchmarks import town
from tests.benchmarks.databases import FILES
from tests.benchmarks.multiplying import multiplied_file

_INPUT = FILES / "input.csv"


def late_night(months):
    """The month's heaviest: everyone who has not paid is charged and written to."""
    bills = Bill.objects.filter(bill_date=town.bill_date(months - 1), replaces=None)
    due = bills.values_list("due_date", flat=True)[0]
    return due + timedelta(days=current_rulebook().get(COLLECTIONS, due).days_after_due + 1)


def collect(months):
    return _night(COLLECT, late_night(months), Ladder)


def charge_prepay(months):
    return _night(CHARGE_PREPAY, town.prepay_night(months), PrepayCharge)


def _night(job, day, model):
    before = model.objects.count()
    with town.on(day):
        started = perf_counter()
        job.run(Night(day, day, has_workers=False))
        seconds = perf_counter() - started
    return seconds, model.objects.count() - before


def audit():
    started = perf_counter()
    found = problems(run_audit())
    return perf_counter() - started, found


def write_file(name, copies):
    _INPUT.write_bytes(multiplied_file((FILES / name).read_bytes(), copies))


def write_intervals(month, count, quoted):
    """A day of 15-minute data, in order of time, so that no meter is complete before the end."""
    numbers = list(Meter.objects.order_by("id").values_list("number", flat=True)[:count])
    midnight, dice = datetime.combine(town.bill_date(month), time(6), UTC), Random(1)
    row = (
        '"{}","{:%Y-%m-%dT%H:%M:%SZ}","{:.3f}"\n' if quoted else "{},{:%Y-%m-%dT%H:%M:%SZ},{:.3f}\n"
    )
    with _INPUT.open("w") as file:
        file.write("meter,start,kwh\n")
        for quarter in range(96):
            start = midnight + timedelta(minutes=15 * quarter)
            file.writelines(row.format(number, start, dice.random()) for number in numbers)
    return _INPUT.stat().st_size / 10**6


def load(kind):
    """The file that was last written."""
    started = perf_counter()
    rows = town.load(kind, _INPUT.read_bytes())
    return perf_counter() - started, rows
