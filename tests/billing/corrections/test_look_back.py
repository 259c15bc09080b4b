"""The shipped limits: Mission Valley's 2.2, and Maquoketa Valley's 13.34 to 13.36."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from billing.corrections.rules import CORRECTIONS, Kind
from tests.support.office import rulebook_named

FOUND = date(2026, 6, 1)


def limits(name):
    return rulebook_named(name).get(CORRECTIONS, FOUND)


@pytest.mark.parametrize("difference", [Decimal(50), Decimal(-50)])
@pytest.mark.parametrize(("name", "years"), [("mission-valley", 3), ("maquoketa-valley", 5)])
def test_each_utility_looks_back_its_own_years_either_way(name, years, difference):
    edge = FOUND.replace(year=FOUND.year - years)
    left = [
        limits(name).why_left(Kind.REBILL, ended=ended, difference=difference, found_date=FOUND)
        for ended in (edge, edge + timedelta(days=1))
    ]
    assert [bool(why) for why in left] == [True, False]


@pytest.mark.parametrize(
    ("kind", "owed", "waived"),
    [("rebill", "25", 25), ("rebill", "25.01", 0), ("rebill", "900", 100), ("fraud", "900", 0)],
)
def test_a_back_bill_has_a_floor_and_a_cap_except_for_fraud(kind, owed, waived):
    nothing = {"earlier": Decimal(0), "stranded": Decimal(0)}
    found, _ = limits("maquoketa-valley").unbilled(
        Kind(kind), change=Decimal(owed), cap=Decimal(800), **nothing
    )
    assert found == waived
