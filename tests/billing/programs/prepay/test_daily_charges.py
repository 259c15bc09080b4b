"""Appendix B: $28.20 a month, 8.80, 9.83 and 12.19 cents a kWh by thousands, $0.60 a kW."""

from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import accumulate

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import given, settings
from hypothesis import strategies as st

from accounts.ledger.queries import deferred
from accounts.models import Posting
from billing.corrections.operations import correct_billed_read
from billing.metering.measuring import InstalledMeter, MeterRead
from billing.models import PrepayCharge, Read
from billing.printing.queries import unbatched
from billing.programs.prepay import queries
from billing.programs.prepay.accruing import accrued
from billing.rating.facts import Terms
from billing.runs.biller import Context
from billing.runs.facts import Carried, DatedTerms, Place, ServiceFacts
from core.models import Event, Installation
from meterbook.daily import run_due_jobs
from tests.support.collections import local
from tests.support.intervals import rows
from tests.support.office import day, rulebook_named
from tests.support.prepay import live, night, on_prepay, read

D = Decimal


def monthly(kwh, kw):
    tiers = (min(kwh, 1000), min(max(kwh - 1000, 0), 1000), max(kwh - 2000, 0))
    lines = [D(n) * D(p) for n, p in zip(tiers, ("0.0880", "0.0983", "0.1219"), strict=True)]
    return sum(n.quantize(D("0.01"), ROUND_HALF_UP) for n in (*lines, D("28.20"), kw * D("0.60")))


def amounts():
    return [str(charge.amount) for charge in PrepayCharge.objects.order_by("end_date")]


@settings(max_examples=20, deadline=None)
@given(
    month=st.integers(1, 11),
    uses=st.lists(st.decimals(0, 140, places=3), min_size=31, max_size=31),
    kw=st.decimals(0, 20, places=3),
)
def test_each_day_adds_its_own_cost_and_the_period_comes_to_the_monthly_calculation(
    month, uses, kw
):
    start, end = date(2026, month, 16), date(2026, month + 1, 16)
    shown = list(accumulate([D(0), *uses[: (end - start).days]]))
    reads = [MeterRead(n, start + timedelta(n), {"kwh": v, "kw": kw}) for n, v in enumerate(shown)]
    facts = ServiceFacts(1, 1, "3", 1, None, start, None, Place("", "", ""), Carried(D(0)))
    facts.terms = [DatedTerms(start, "residential", Terms(prepay=True))]
    facts.meters = [InstalledMeter(1, "M", 5, D(1), start, None, reads)]
    context, basic = Context(rulebook_named("mission-valley"), {}), D(0)
    for each in reads[1:-1]:
        served = each.read_date - timedelta(1)
        first = served.replace(day=1)
        basic += D("28.20") / ((first + timedelta(31)).replace(day=1) - first).days
        expected = monthly(each.readings["kwh"], kw) - D("28.20") + min(basic, D("28.20"))
        assert abs(accrued(context, facts, each.read_date).amount - expected) <= D("0.0051")
    assert accrued(context, facts, end).amount == monthly(shown[-1], kw)


def test_the_ledger_pays_exactly_the_monthly_calculation_whichever_reads_arrive(office):
    account, start = on_prepay(office, credit="2000"), day("2026-06-16")

    @settings(max_examples=4, deadline=None)
    @given(
        st.dictionaries(st.integers(1, 29), st.integers(0, 400), max_size=5), st.integers(0, 900)
    )
    def check(uses, last):
        undo, total = connection.savepoint(), 0
        for offset in sorted(uses):
            total += uses[offset]
            live(start + timedelta(offset), total)
        live("2026-07-16", total + last, "7.5")
        assert queries.balance(account.id) == 2000 - monthly(total + last, D("7.5"))
        office.bill("2026-07-20")
        assert queries.balance(account.id) == 2000 - monthly(total + last, D("7.5"))
        assert deferred([account.id]) == {}
        connection.savepoint_rollback(undo)

    check()


def test_the_bill_books_the_revenue_once_and_is_not_mailed(office):
    account = on_prepay(office, credit="300")
    live("2026-06-17", 30)
    live("2026-07-16", 1200, 5)
    live("2026-07-17", 1300)
    # $0.94 + $2.64; the rest of $138.86; then the first tier again, and a 31st of $28.20.
    assert amounts() == ["3.58", "135.28", "9.71"]
    assert not Posting.objects.filter(book="revenue").exists()
    office.bill("2026-07-20")
    bill = office.last_bill()
    assert (bill.charges, bill.amount_due, bill.entry.balance_change) == (D("138.86"), 0, 0)
    assert Posting.objects.get(book="revenue").amount == D("-138.86")
    assert not unbatched(bill.run).exists()
    wrong, today = Read.objects.get(read_date="2026-07-16"), day("2026-07-21")
    correct_billed_read(read=wrong, readings={"kwh": D(1100), "kw": D(5)}, reason="x", today=today)
    live("2026-07-21", 1300)
    # 100 kWh leave the second tier for the next period's first.
    assert queries.balance(account.id) == 300 - D("129.03") - D("17.60") - D("4.55")
    assert office.problems() == []


def test_interval_days_are_charged_like_daily_reads(office):
    on_prepay(office)
    assert (
        office.load("intervals", rows("2026-06-16", "2026-06-18", 15, "0.25", meter="M1")).rejected
        == []
    )
    night("2026-06-19")
    # 24 kWh a day, and 1 kW of demand once.
    assert amounts() == ["3.65", "3.05"]


def test_beat_twice_on_a_clock_change_day_and_not_the_next_gives_one_charge_a_day(office):
    on_prepay(office, start="2026-10-31")
    Installation.objects.update(jobs_through_date=day("2026-10-31"))
    for on, kwh in (("2026-11-01", 10), ("2026-11-02", 20), ("2026-11-03", 30)):
        read(on, kwh)
    for moment in ("2026-11-01 23:30", "2026-11-01 23:45", "2026-11-03 23:30"):
        with time_machine.travel(local(moment).timestamp(), tick=False):
            run_due_jobs()
    night("2026-11-03")
    charges = PrepayCharge.objects.order_by("end_date")
    assert [(c.start_date.day, c.days) for c in charges] == [(31, 1), (1, 1), (2, 1)]
    assert amounts() == ["1.79", "1.82", "1.82"]
    assert office.problems() == []


def test_the_alert_goes_once_for_each_fall(office):
    account = on_prepay(office)
    for on, kwh in (("17", 100), ("18", 200), ("19", 300)):
        live(f"2026-06-{on}", kwh)
    alerts = Event.objects.filter(name="prepay.low").order_by("id")
    assert [(e.data["balance"], e.data["days_left"]) for e in alerts] == [("30.52", 3)]
    office.pay("1", "30", "2026-06-20")
    assert queries.standing_of(account.id).days_left == 5
    for on, kwh in (("20", 400), ("21", 500)):
        live(f"2026-06-{on}", kwh)
    assert alerts.all().count() == 2


@pytest.mark.parametrize(("kwh", "problem"), [(90_000, "kWh"), (50, "backward")])
def test_a_read_that_would_hold_a_bill_is_not_charged(office, kwh, problem):
    account = on_prepay(office, start_read="100")
    live("2026-06-17", kwh, 5)
    standing = queries.standing_of(account.id)
    assert (standing.balance, amounts()) == (50, [])
    assert problem in standing.enrollment.problem


def test_a_night_takes_as_many_queries_for_four_accounts_as_for_one(office):
    counts = []
    for numbers, on in (("1", "2026-06-17"), ("234", "2026-06-18")):
        for number in numbers:
            on_prepay(office, number)
            read(on, 10, meter=f"M{number}")
        with CaptureQueriesContext(connection) as captured:
            assert night(on) == f"Charges: {len(numbers)}."
        counts.append(len(captured))
    assert counts[0] == counts[1]


def test_a_period_that_crosses_a_price_change_leaves_its_bill_nothing_to_ask(office):
    on_prepay(office, credit="300", start="2025-02-16")
    for on, kwh in (("2025-02-20", 200), ("2025-03-02", 600), ("2025-03-16", 1200)):
        live(on, kwh, 5)
    office.bill("2025-03-20")
    bill = office.last_bill()
    assert (len(amounts()), sum(map(D, amounts()))) == (3, bill.charges)
    assert bill.charges < monthly(1200, 5)
    assert bill.entry.balance_change == 0
