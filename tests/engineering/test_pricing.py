"""Expected figures are worked by hand from the Maquoketa Valley tariff, 5.32 to 5.37."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import Refusal
from engineering.estimates.pricing import Design, price, read_request
from engineering.estimates.rules import Span, price_list
from engineering.orders.rules import work_order_policy
from engineering.quotes import quote_construction
from tests.support.office import rulebook_named
from tests.support.work_orders import costs

DAY = date(2026, 6, 1)


def quoted(rulebook="maquoketa-valley", **extension):
    case = {"rulebook": rulebook, "name": "A note", "extension": extension}
    return quote_construction(case, rulebook_named=rulebook_named)


def priced(kind, design, **request):
    rulebook = rulebook_named("maquoketa-valley")
    rule = work_order_policy(rulebook, DAY).rule_for(kind)
    request = read_request({"method": rule.methods[0], **request})
    return price(request, design, rule, price_list(rulebook, DAY))


def line(feet, construction="overhead", drop_feet=0, **span):
    span = Span(construction=construction, feet=feet, **span)
    return Design(span=span, construction=construction, drop_feet=drop_feet)


@pytest.mark.parametrize(
    ("construction", "phase", "kind", "feet", "total"),
    [
        ("overhead", 1, "new", 1000, "8200.00"),
        ("overhead", 1, "rebuild", 1000, "10200.00"),
        ("overhead", 3, "new", 1000, "17500.00"),
        ("overhead", 3, "rebuild", 1500, "34000.00"),
        ("overhead", 3, "rebuild", 1501, "19513.00"),
        ("underground", 1, "new", 1000, "10750.00"),
        ("underground", 1, "new", "100.5", "4228.63"),
        ("underground", 1, "rebuild", "1,000", "13150.00"),
        ("underground", 3, "new", 1000, "31400.00"),
        ("underground", "3", "rebuild", 2000, "53400.00"),
    ],
)
def test_an_extension_is_quoted_from_the_price_list(construction, phase, kind, feet, total):
    answer = quoted(construction=construction, phase=phase, kind=kind, feet=feet)
    assert answer["total"] == total
    assert sum(Decimal(each["amount"]) for each in answer["lines"]) == Decimal(total)
    assert all("5.33" in each["source"] for each in answer["lines"])


@pytest.mark.parametrize(("feet", "both"), [(1349, 0), (1350, 1), (1650, 1), (1651, 0)])
def test_both_prices_are_shown_within_a_tenth_of_the_rebuild_limit(feet, both):
    note = quoted(construction="overhead", phase=3, kind="rebuild", feet=feet).get("note", "")
    assert (f"${4000 + 20 * feet:,}.00" in note and f"${13 * feet:,}.00" in note) == both


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"feet": -1}, "extension.feet"),
        ({"feet": "far"}, "extension.feet"),
        ({"feet": 10**9}, "extension.feet"),
        ({"phase": 2}, "extension.phase"),
        ({"construction": "aerial"}, "extension.construction"),
        ({"foot": 5}, "extension.foot"),
        ({"rulebook": "mission-valley"}, "no price list"),
    ],
)
def test_an_extension_that_cannot_be_priced_names_the_cause(change, cause):
    assert cause in quoted(**{"construction": "overhead", "feet": 10} | change)["error"]


@pytest.mark.parametrize(
    ("kind", "design", "request_", "total", "refundable"),
    [
        ("extension", Design(drop_feet=150), {}, 0, 0),
        ("extension", Design(drop_feet=210), {}, 90, 0),
        ("extension", Design(drop_feet=210, construction="underground"), {}, 0, 0),
        ("lighting", Design(drop_feet=150, is_lighting=True), {}, 15, 0),
        # The transformer, the riser, the trench and the pedestal never come back.
        (
            "extension",
            line(400, "underground"),
            {"extras": {"trench-primary": 400, "pedestal-free": 1}},
            5100 + 1300 + 3200 + 550,
            5100,
        ),
        ("extension", line(400, kind="rebuild"), {}, 5400, 0),
        ("extension", line(400, drop_feet=100), {"adverse_per_foot": 2}, 5600, 5600),
        ("extension", line(400), {"waives_advance": True, "extras": {"ground": 2}}, 70, 0),
        # New 10,750 and old 8,200. At 7 years 6,560 is left; at 35 or more, 40% is larger.
        *(
            (
                "relocation",
                line(1000, "underground"),
                {"existing_feet": 1000, "existing_age_years": age},
                total,
                0,
            )
            for age, total in ((0, 10750), (7, 9110), (35, 4300), (60, 4300))
        ),
        (
            "relocation",
            Design(),
            {"method": "safety", "extras": {"move-single-phase-pole": 1, "move-anchor": 1}},
            Decimal("567.50"),
            0,
        ),
        (
            "relocation",
            Design(),
            {"method": "safety", "extras": {"move-anchor": 1}, "is_customers_hazard": False},
            0,
            0,
        ),
        ("development", Design(), costs(), 7150, 6600),
        ("temporary", Design(), costs(), 7150, 0),
        ("interconnection", Design(), {"is_free": True}, 0, 0),
    ],
)
def test_an_estimate_follows_the_tariff(kind, design, request_, total, refundable):
    result = priced(kind, design, **request_)
    assert (result.total, result.refundable) == (total, refundable)


@pytest.mark.parametrize(
    ("kind", "request_", "cause"),
    [
        ("temporary", {"method": "price_list"}, "priced by costs"),
        ("temporary", {}, "nothing to price"),
        ("temporary", costs(hours=-1), "Items 1 quantity"),
        ("temporary", costs(hours=999_999), "more than"),
        ("extension", {"extras": {"moat": 1}}, "no “moat”"),
        ("extension", {"extras": {"anchor": "1.5"}}, "whole number"),
        ("extension", {"is_free": True}, "comes to"),
        ("relocation", {"adverse_per_foot": 1}, "only with a price from the list"),
        ("relocation", {"existing_feet": 10}, "average age"),
    ],
)
def test_a_faulty_estimate_is_refused(kind, request_, cause):
    with pytest.raises(Refusal, match=cause):
        priced(kind, line(100), **request_)


@given(st.integers(1, 9000), st.integers(1, 9000), st.integers(0, 80))
def test_a_modification_costs_from_two_fifths_to_all_of_the_new_line(feet, existing, age):
    total = priced("relocation", line(feet), existing_feet=existing, existing_age_years=age).total
    new = 2200 + 6 * feet
    assert Decimal("0.4") * new <= total <= new
