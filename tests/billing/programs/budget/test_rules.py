from datetime import date
from decimal import Decimal as D
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.programs.budget import rules
from billing.programs.payroll.rules import deduction, paydays_from
from tests.support.office import day, rulebook_named


def policy(name):
    return rulebook_named(name).get(rules.BUDGET_BILLING, date(2026, 6, 1))


@pytest.mark.parametrize(
    ("monthly", "amount"), [("135", "160"), ("135.41", "160"), ("135.42", "165"), ("131.25", "160")]
)
def test_a_fifth_is_added_and_midway_between_fives_rounds_up(monthly, amount):
    assert rules.level(policy("twin-valleys").amount, D(monthly)) == D(amount)


@pytest.mark.parametrize(
    ("name", "joined", "renewal"),
    [
        ("twin-valleys", "2026-02-28", "2026-04-01"),
        ("twin-valleys", "2026-03-01", "2027-04-01"),
        ("twin-valleys", "2026-04-01", "2027-04-01"),
        ("mission-valley", "2026-05-01", "2027-05-01"),
        ("mission-valley", "2026-09-30", "2027-05-01"),
        ("maquoketa-valley", "2028-02-29", "2029-02-28"),
    ],
)
def test_each_plan_has_its_own_year(name, joined, renewal):
    assert policy(name).renewal_after(day(joined)) == day(renewal)


@pytest.mark.parametrize(
    ("name", "left", "again"),
    [
        ("mission-valley", "2026-05-01", "2027-05-01"),
        ("mission-valley", "2027-04-30", "2027-05-01"),
        ("maquoketa-valley", "2026-08-31", "2027-02-28"),
        ("twin-valleys", "2026-08-31", "2026-08-31"),
    ],
)
def test_each_plan_has_its_own_wait(name, left, again):
    assert policy(name).may_rejoin(day(left)) == day(again)


@pytest.mark.parametrize(("new", "is_triggered"), [("110", 1), ("109.99", 0), ("90", 1), ("91", 0)])
def test_ten_percent_either_way_is_enough(new, is_triggered):
    assert policy("maquoketa-valley").review.is_triggered(new=D(new), in_use=D(100)) == is_triggered


def test_a_short_first_bill_counts_as_part_of_a_month():
    bills = [rules.PastBill(date.min, days, D(cost), D(0)) for days, cost in ((10, 40), (31, 120))]
    assert rules.monthly_mean(bills) == 120


def test_a_large_credit_never_makes_the_amount_negative():
    assert rules.with_balance(rules.Figure(D(10), D(10), ""), D(-500)).amount == 0


@given(
    st.decimals(0, 5000, places=2),
    st.tuples(st.integers(1, 27), st.integers(28, 31)),
    st.dates(date(2020, 1, 1), date(2040, 1, 1)),
)
def test_24_deductions_are_twelve_plan_amounts(monthly, days, start):
    paydays = list(islice(paydays_from(days, start), 24))
    assert sum(deduction(monthly, days, each) for each in paydays) == 12 * monthly
