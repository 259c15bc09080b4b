from datetime import date
from decimal import Decimal as D
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.programs.credits import rules
from core.periods import Period
from tests.support.office import day, rulebook_named


def policy(section, *key):
    return rulebook_named("mission-valley").get(section, date(2026, 6, 1), *key)


@pytest.mark.parametrize(
    ("bill_date", "charges", "credit"),
    [
        ("2026-10-31", "100", "0"),
        ("2026-11-01", "100", "45"),
        ("2027-03-31", "100", "45"),
        ("2027-04-01", "100", "0"),
        ("2027-01-10", "32.90", "32.90"),
        ("2027-01-10", "-5", "0"),
    ],
)
def test_a_winter_bill_gets_45_dollars_or_its_charges(bill_date, charges, credit):
    assert policy(rules.SENIOR_CREDIT).credit(day(bill_date), D(charges)) == D(credit)


@pytest.mark.parametrize(
    ("given_on", "ends", "reminder"),
    [
        ("2026-10-05", "2027-10-05", "2027-09-17"),
        ("2026-11-01", "2027-11-01", "2027-09-17"),
        ("2026-02-10", "2027-04-01", "2027-09-17"),
    ],
)
def test_proof_never_runs_out_in_the_middle_of_a_winter(given_on, ends, reminder):
    senior = policy(rules.SENIOR_CREDIT)
    assert senior.proof_ends(day(given_on)) == day(ends)
    assert senior.remind_date(day(ends)) == day(reminder)


def test_a_period_that_is_partly_in_the_season_counts_by_its_days():
    season = policy(rules.IRRIGATION_CREDIT).season(2026)
    april = Period(date(2026, 4, 10), date(2026, 5, 10))
    september = Period(date(2026, 9, 10), date(2026, 10, 10))
    assert [rules.use_within(season, each, D(3000)) for each in (april, september)] == [900, 2100]


@given(
    cents=st.integers(1, 10**9),
    uses=st.dictionaries(
        st.text("0123456789", min_size=1, max_size=4),
        st.fractions(Fraction(1, 31), 10**6, max_denominator=31),
        min_size=1,
        max_size=20,
    ),
)
def test_shares_add_back_to_the_total_and_each_is_within_a_cent(cents, uses):
    total = D(cents) / 100
    shares = rules.shares_of(total, uses)
    assert sum(shares.values()) == total
    assert shares == rules.shares_of(total, dict(reversed(uses.items())))
    for number, use in uses.items():
        assert abs(Fraction(shares[number]) * 100 - cents * use / sum(uses.values())) < 1
