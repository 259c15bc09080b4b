from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from accounts.credit.rules import BillRecord, Mark, MarkKind, Record
from accounts.deposits.rules import DEPOSITS, Lot, has_earned_release, interest, suggest
from core.periods import add_months
from core.rulebook import book
from tests.support.office import rulebook_named

MV, MAQ = "mission-valley", "maquoketa-valley"
START = date(2026, 1, 5)
BILLS = [(date(2026, 1, 1), D("310.00")), (date(2026, 2, 1), D("150.50"))]


def policy(name):
    return rulebook_named(name).get(DEPOSITS, START)


@pytest.mark.parametrize(
    ("name", "rate", "phase", "bills", "estimate", "amount"),
    [
        (MV, "residential", 1, BILLS, None, D(500)),
        (MV, "small-general", 3, BILLS, None, D(310)),
        (MV, "small-general", 3, [], None, None),
        # A quarter of $24,000 a year, and of 12 times the $230.25 average.
        (MV, "large-general", 1, [], D(2000), D(6000)),
        (MV, "large-general", 3, BILLS, None, D("690.75")),
        (MV, "contract", 3, [], D(90000), D(180000)),
        (MV, "unmetered", 1, [], D(40), D(80)),
        (MAQ, "101", 1, BILLS, D(900), D(310)),
        (MAQ, "101", 1, [], D(140), D(140)),
        (MAQ, "18", 3, BILLS, D(9000), D(9000)),
    ],
)
def test_each_utility_has_its_own_amount(name, rate, phase, bills, estimate, amount):
    found = suggest(policy(name), rate=rate, phase=phase, bills=bills, monthly_estimate=estimate)
    assert found.amount == amount


def record(today, late=(), marks=()):
    """A bill on the 10th of each month from February 2026, paid in a week unless it is late."""
    bills = []
    for number in range(1, 40):
        billed = add_months(date(2026, 1, 10), number)
        paid = billed + timedelta(35 if number in late else 7)
        if billed <= today:
            bills.append(
                BillRecord(billed, billed + timedelta(20), paid if paid <= today else None)
            )
    return Record(today, bills, [Mark(1, kind, date(2026, 6, 1)) for kind in marks])


@pytest.mark.parametrize(
    ("name", "today", "history", "is_released"),
    [
        (MV, date(2027, 1, 16), {}, False),
        (MV, date(2027, 1, 17), {}, True),
        (MV, date(2027, 4, 16), {"late": [3]}, False),
        (MV, date(2027, 4, 17), {"late": [3]}, True),
        (MV, date(2027, 3, 10), {"late": [13]}, False),
        (MV, date(2027, 1, 17), {"marks": [MarkKind.DISHONORED_PAYMENT]}, False),
        (MAQ, date(2027, 1, 5), {"late": [3], "marks": [MarkKind.LATE_FEE]}, True),
        (MAQ, date(2027, 1, 5), {"late": [3, 7]}, False),
        (MAQ, date(2027, 1, 5), {"marks": [MarkKind.DISCONNECT_LISTING]}, False),
        (MAQ, date(2027, 10, 5), {"late": [3, 7]}, False),
        (MAQ, date(2028, 1, 5), {"late": [3, 7]}, True),
    ],
)
def test_a_deposit_is_released_after_twelve_good_months(name, today, history, is_released):
    assert has_earned_release(policy(name).release, record(today, **history), START) == is_released


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 364), st.sets(st.integers(1, 12)), st.sampled_from([MV, MAQ]))
def test_nothing_is_released_in_the_first_year(days, late, name):
    assert not has_earned_release(
        policy(name).release, record(START + timedelta(days), late), START
    )


def test_interest_follows_each_rate_and_is_unknown_where_there_is_none():
    def rate(day, percent):
        values = {"effective": day, "percent": percent, "source": "Board"}
        return book.Record("deposit_interest", "", date.fromisoformat(day), values)

    rulebook = rulebook_named(MAQ).including(rate("2026-01-01", "2"), rate("2026-07-01", "4"))
    # 181 days at 2 cents and 184 days at 4 cents.
    assert interest(rulebook, Lot(date(2026, 1, 1), D(365)), date(2027, 1, 1))[0] == D("10.98")
    assert interest(rulebook, Lot(date(2025, 12, 31), D(365)), date(2027, 1, 1)) is None
