from dataclasses import replace
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.parallel.rules import Cause, Charge, Gap, Side, judge, patterns

D = Decimal
LINES = (
    Charge("basic", "Basic", D("20.00"), ""),
    Charge("energy", "Energy", D("70.00"), ""),
    Charge("demand", "Demand", D("10.00"), ""),
    Charge("tax", "State tax", D("6.00"), ""),
)
OURS = Side(D("106.00"), D(700), D(5), date(2026, 1, 1), date(2026, 2, 1), None, ("home",), LINES)


@pytest.mark.parametrize(
    ("amount", "theirs", "cause", "group"),
    [
        ("106.00", {"kwh": D(1)}, "match", ""),
        ("106.02", {}, "rounding", ""),
        ("106.03", {}, "unexplained", ""),
        ("120.00", {"rates": ("farm",), "kwh": D(1)}, "rate", ""),
        ("116.60", {"kwh": D(800)}, "use", ""),
        ("116.60", {"kwh": D(800), "start_date": date(2026, 1, 2)}, "use", ""),
        ("116.60", {"kwh": D(800), "end_date": date(2026, 2, 4)}, "days", ""),
        ("103.00", {"start_date": date(2026, 1, 5)}, "days", ""),
        ("108.12", {"kw": D(6)}, "demand", ""),
        ("100.00", {}, "line", "State tax"),
        ("84.80", {}, "line", "Basic"),
        ("107.00", {"tax": D(7)}, "tax", ""),
        ("107.00", {"tax": D(6)}, "unexplained", ""),
    ],
)
def test_one_account_shows_its_likely_cause(amount, theirs, cause, group):
    verdict = judge(replace(OURS, amount=D(amount), lines=(), **theirs), OURS)
    assert (verdict.cause, verdict.group) == (cause, group)


def cents(value):
    return value.quantize(D("0.01"), ROUND_HALF_UP)


def accounts(dice, count):
    for id in range(count):
        kwh = D(dice.randint(200, 4000))
        yield id, cents(35 + kwh * D("0.11")), kwh


def test_constants_are_told_apart_from_each_other_and_from_noise():
    dice, gaps = Random(1), []
    for id, ours, kwh in accounts(dice, 2400):
        extras = (D("-2.50"), ours * D("0.0325"), kwh * D("0.00512"), D(dice.randint(900, 9999)))
        gaps.append(Gap(id, cents(extras[id % 4]), ours, kwh))
    found = {verdict.group: ids for verdict, ids in patterns(gaps)}
    expected = ("$2.50 less", "3.25% more", "$0.00512 a kWh more")
    assert set(found) == {f"The old system charges {words}" for words in expected}
    for place, words in enumerate(expected):
        # A few bills fit two explanations.
        assert sum(id % 4 == place for id in found[f"The old system charges {words}"]) > 580


@settings(max_examples=25)
@given(st.integers(50, 1500), st.integers(0, 99))
def test_any_percent_in_hundredths_is_found(hundredths, seed):
    share = D(hundredths) / 10_000
    gaps = [Gap(id, cents(ours * share), ours, None) for id, ours, _ in accounts(Random(seed), 12)]
    ((verdict, ids),) = patterns(gaps)
    assert (verdict.cause, len(ids)) == (Cause.PERCENT, 12)


def test_two_accounts_are_not_a_pattern():
    assert list(patterns([Gap(id, D(5), D(100 + id), None) for id in (1, 2)])) == []
