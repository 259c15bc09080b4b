"""Real races, on separate connections."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError

from billing.models import Bill, Payment
from billing.payments.operations import take_payment
from billing.runs import operations
from tests.support.races import meeting_after, race

pytestmark = pytest.mark.django_db(transaction=True)


def test_two_runs_at_once_bill_each_service_once(office, monkeypatch):
    office.load_cases()
    monkeypatch.setattr(operations, "_plan", meeting_after(operations._plan))
    tallies = race(lambda: office.bill("2026-01-20"), lambda: office.bill("2026-01-21"))
    assert sorted(tally.bills for tally in tallies) == [0, 6]
    assert office.problems() == []


def test_without_the_lock_the_same_race_is_lost_and_only_the_constraint_saves_it(
    office, monkeypatch
):
    office.load_cases()
    monkeypatch.setattr(operations, "_plan", meeting_after(operations._plan, wait=30))
    monkeypatch.setattr(operations, "lock_accounts", lambda found: [a.id for a in found])
    results = race(lambda: office.bill("2026-01-20"), lambda: office.bill("2026-01-21"))
    assert sum(isinstance(result, Exception) for result in results) == 1
    assert Bill.objects.count() == 6


def test_a_chunk_that_dies_leaves_nothing_and_is_done_by_the_next_run(office, monkeypatch):
    office.load_cases()
    record, calls = operations.recording.record_items, iter(range(99))

    def dies_second_time(*arguments, **options):
        if next(calls) == 1:
            raise IntegrityError
        record(*arguments, **options)

    monkeypatch.setattr(operations.recording, "record_items", dies_second_time)
    # So that it is certain which chunk is the second.
    monkeypatch.setattr("core.overlapping._THREADS", 1)
    with pytest.raises(IntegrityError):
        office.bill("2026-01-20", chunk_size=2)
    assert (Bill.objects.count(), office.problems()) == (2, [])
    assert office.bill("2026-01-20", chunk_size=2).bills == 4


def test_one_payment_sent_twice_at_once_is_one_entry(office):
    account = office.customer()

    def pay():
        options = {"amount": Decimal(40), "method": "cash", "key": "k", "today": date(2026, 1, 5)}
        return take_payment(account=account, **options)[1]

    assert sorted(race(pay, pay, pay)) == [False, False, True]
    assert Payment.objects.count() == 1
    assert office.problems() == []
