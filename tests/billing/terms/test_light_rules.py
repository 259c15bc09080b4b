from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.terms import light_rules as rules
from tests.support.office import rulebook_named

JAN, MARCH, JUNE = date(2026, 1, 1), date(2026, 3, 1), date(2026, 6, 1)
A, B = "security-led-48", "flood-led-85"


@pytest.mark.parametrize(
    ("kind", "fixtures", "why"),
    [
        ("government", {"cobra-led-54": 1}, ""),
        ("business", {"cobra-led-54": 1}, ""),
        ("association", {"cobra-led-54": 2, "decorative-led-54": 1}, ""),
        ("association", {"cobra-led-54": 2, "mounting-arm": 2}, "3 lights or more"),
        ("person", {"cobra-led-54": 9}, "not offered to individuals"),
        ("", {"cobra-led-54": 9}, "Record theirs"),
    ],
)
def test_street_lights_are_for_governments_corporations_and_subdivisions_of_three(
    kind, fixtures, why
):
    rule = rulebook_named("maquoketa-valley").get(rules.RATE_CONDITIONS, JUNE, "10")
    found = rules.unmet_condition(rule, kind=kind, fixtures=fixtures, has_other_rate=False)
    assert (why in found, bool(found)) == (True, bool(why))


@pytest.mark.parametrize(
    ("standing", "changes", "expected"),
    [
        # Seven months are left, at the metered $6.40 and $8.90, not $9.25 and $14.40.
        ({}, [(JAN, {A: 1}), (JUNE, {})], "44.80"),
        ({}, [(JAN, {A: 2, B: 1}), (JUNE, {})], "151.90"),
        ({}, [(JAN, {A: 1}), (date(2026, 6, 2), {})], "38.40"),
        ({}, [(JAN, {A: 1}), (date(2027, 1, 1), {})], "0"),
        ({}, [(JAN, {A: 1}), (MARCH, {A: 2}), (JUNE, {A: 1})], "44.80"),
        ({A: 1}, [(JAN, {A: 2}), (JUNE, {A: 1})], "0"),
        ({}, [(JAN, {A: 1}), (JUNE, {B: 1})], "0"),
        ({}, [(JAN, {A: 1}), (MARCH, {B: 1}), (JUNE, {})], "62.30"),
        ({A: 1}, [(JAN, {A: 1}), (MARCH, {B: 1}), (JUNE, {})], "0"),
    ],
)
def test_the_rest_of_a_lights_year_is_priced_at_the_metered_rate(standing, changes, expected):
    book, day = rulebook_named("maquoketa-valley"), changes[-1][0]
    prices = {code: each.price for code, each in rules.fixtures_of(book, "20", day).items()}
    lights, rule = rules.removed_lights(standing, changes), book.get(rules.LIGHT_TERMS, day, "20")
    assert rules.rest_of_term(rule, lights, prices=prices, day=day)[0] == Decimal(expected)


@given(*[st.dictionaries(st.sampled_from([A, B]), st.integers(0, 5))] * 3)
def test_only_a_fall_in_the_number_of_lights_is_a_removal(standing, before, after):
    removed = rules.removed_lights(standing, [(JAN, before), (JUNE, after)])
    assert len(removed) == max(sum(before.values()) - sum(after.values()), 0)
