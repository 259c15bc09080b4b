from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.periods import Period
from engineering.discounts.rules import EXTENSION_DISCOUNT, Use, discount
from engineering.quotes import quote_construction
from engineering.sharing import lots, rules
from engineering.sharing.drawing import Figure, draw
from tests.support.office import rulebook_named

D = Decimal
DAY = date(2026, 6, 1)
NEWCOMER_PAYS = rulebook_named("mission-valley").get(rules.COST_SHARING, DAY)
COOPERATIVE = rulebook_named("maquoketa-valley")


def quoted(paid, feet, taps, rulebook="mission-valley"):
    case = {"rulebook": rulebook, "cost_share": {"paid": paid, "feet": feet, "taps": taps}}
    return quote_construction(case, rulebook_named=rulebook_named)


@pytest.mark.parametrize(
    ("paid", "taps", "total", "amounts"),
    [
        ("9000", [1200], "1800.00", ["1800.00"]),
        ("9000", [1200, 2400], "3000.00", ["2400.00", "600.00"]),
        # A third of the first 1,200 ft, which A and C had halved.
        ("9000", [2400, 1200], "1200.00", ["600.00", "600.00"]),
        ("9000", [3000], "4500.00", ["4500.00"]),
        # 3,600/4 + 3,600/3 + 1,800/2.
        ("9000", [1200, 2400, 3000], "3000.00", ["1800.00", "300.00", "900.00"]),
        ("9000", [1200, 2400, 3000, 600], "0.00", ["0.00"]),
        ("3500", [3000], "0.00", ["0.00"]),
        ("3500.02", [3000], "1750.01", ["1750.01"]),
        ("6000", [200], "0.00", ["0.00"]),
        ("6000", [201], "201.00", ["201.00"]),
        ("9000", [0], "0.00", ["0.00"]),
        # B's $150 was too small to collect, so B has nothing to get back: 300/3 + 6,900/2.
        ("9000", [100, 2400], "3550.00", ["3550.00"]),
        ("10000", [1000, 1000], "1111.11", ["555.55", "555.56"]),
    ],
)
def test_a_quote_is_what_the_last_party_pays(paid, taps, total, amounts):
    answer = quoted(paid, 3000, taps)
    assert (answer["total"], [line["amount"] for line in answer["lines"]]) == (total, amounts)
    assert {line["source"] for line in answer["lines"]} == {"Operations Manual 4.1f"}


def test_where_the_utility_refunds_the_advance_the_newcomer_pays_nothing():
    answer = quoted("9000", 3000, [1200, 2400], "maquoketa-valley")
    assert [line["amount"] for line in answer["lines"]] == ["2400.00", "-2400.00"]
    assert (answer["total"], answer["parties"][0]["bears"]) == ("0.00", "4800.00")


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (("9000", 3000, [3001]), "cost_share.taps: A tap at 3,001 ft is not on this line"),
        (("9000", 3000, [-1, 5]), "cost_share.taps"),
        (("9000", 3000, []), "from 1 to 100 taps"),
        (("9000", 3000, [5] * 101), "from 1 to 100 taps"),
        (("9000", 3000, 5), "must be a list"),
        (("9000", 0, [0]), "cost_share.feet"),
        (("-1", 3000, [5]), "cost_share.paid"),
        (("9000.001", 3000, [5]), "whole cents"),
        (("lots", 3000, [5]), "plain number"),
        (("9000", 3000, [5], "mlea"), "does not share"),
    ],
)
def test_a_case_that_makes_no_sense_is_an_error(case, words):
    assert words in quoted(*case)["error"]


@pytest.mark.parametrize(("joined", "pays"), [(date(2029, 6, 1), 1800), (date(2029, 6, 2), 0)])
def test_a_line_is_shared_through_its_third_anniversary(joined, pays):
    dates = {"joined_date": joined, "end_date": rules.closing_date(DAY, 3)}
    owner = [rules.Party(D(3000), D(9000))]
    assert (
        rules.share(NEWCOMER_PAYS, cost=D(9000), parties=owner, tap=D(1200), **dates).pays == pays
    )


def foot_by_foot(cost, feet, taps):
    reaches = [feet, *taps]
    each = [Fraction(cost) / feet / sum(r > foot for r in reaches) for foot in range(feet)]
    return [sum(each[:reach], Fraction(0)) for reach in reaches]


@st.composite
def lines(draw):
    feet = draw(st.integers(1, 40))
    cost = D(draw(st.integers(1, 5_000_000))).scaleb(-2)
    return cost, feet, draw(st.lists(st.integers(0, feet), min_size=1, max_size=6))


UNLIMITED = NEWCOMER_PAYS.model_copy(
    update={"most_added_services": None, "paid_more_than": D(0), "forwarded_more_than": D(0)}
)


@settings(max_examples=150)
@given(
    lines(), st.sampled_from([NEWCOMER_PAYS, UNLIMITED, COOPERATIVE.get(rules.COST_SHARING, DAY)])
)
def test_shares_add_up_and_refunds_never_exceed_payments(line, policy):
    cost, feet, taps = line
    parties, paid, back = [rules.Party(D(feet), cost)], [cost], [D(0)]
    for tap in taps:
        sharing = rules.share(policy, cost=cost, parties=parties, tap=D(tap))
        assert min(sharing.refunds) >= 0
        parties = rules.after(parties, D(tap), sharing)
        back = [*(a + b for a, b in zip(back, sharing.refunds, strict=True)), D(0)]
        paid.append(sharing.pays)
        assert all(got <= gave for got, gave in zip(back, paid, strict=True))
        if policy.funded_by == "newcomer":
            assert sum(paid) - sum(back) == cost
    fair = foot_by_foot(cost, feet, taps)
    assert rules.fair_shares(cost, D(feet), [D(tap) for tap in taps]) == fair
    judged = fair if policy is UNLIMITED else fair[:1] if policy.funded_by == "utility" else []
    for party, share in zip(parties, judged, strict=False):
        assert abs(Fraction(party.bears) - share) <= Fraction(len(taps), 100)


@pytest.mark.parametrize(
    ("code", "paid", "kwh", "amount"),
    [
        # 1,100 kWh for 36 months at 3 cents is $1,188.
        ("housing", 40000, D(1100), "1188.00"),
        ("housing", 10000, D(1100), "800.00"),
        ("commercial", 40000, None, "2000.00"),
    ],
)
def test_each_of_ten_lots_earns_the_tariffs_refund(code, paid, kwh, amount):
    policy = COOPERATIVE.get(lots.LOT_REFUNDS, DAY, code)
    assert str(lots.per_lot(policy, paid=D(paid), lots=10, monthly_kwh=kwh).amount) == amount


@pytest.mark.parametrize(
    ("refunded", "left", "day", "amount"),
    [(9, 900, DAY, 800), (10, 900, DAY, 0), (0, 50, DAY, 50), (0, 900, date(2026, 6, 2), 0)],
)
def test_lot_refunds_stop_at_the_last_lot_the_advance_and_the_time(refunded, left, day, amount):
    limits = {"lots": 10, "refunded_lots": refunded, "left": D(left), "end_date": date(2026, 6, 2)}
    assert lots.lot_refund(lots.PerLot(D(800), ""), day=day, **limits).amount == amount


@pytest.mark.parametrize(
    ("rate", "ends", "left", "amount"),
    [
        ("101", date(2029, 1, 1), 5000, "36.00"),
        ("111", date(2029, 1, 1), 5000, "0.00"),
        ("101", date(2029, 1, 1), "12.34", "12.34"),
        ("101", date(2026, 6, 11), 5000, "12.00"),
        ("101", DAY, 5000, "0.00"),
    ],
)
def test_the_discount_is_three_cents_within_its_limits(rate, ends, left, amount):
    june = [Use(Period(DAY, date(2026, 7, 1)), rate, D(1200))]
    policy = COOPERATIVE.get(EXTENSION_DISCOUNT, DAY)
    assert str(discount(policy, june, end_date=ends, left=D(left)).amount) == amount


def test_the_drawing_is_to_scale_and_keeps_close_taps_apart():
    parties = [("A", 3000, D(7200)), ("B", 1500, D(1800)), ("+", 1600, None)]
    drawing = draw(D(9000), [Figure(name, name, feet, bears) for name, feet, bears in parties])
    at = {marker.figure.letter: marker for marker in drawing.markers}
    assert (at["B"].x, at["A"].x) == ("50.00%", "94.00%")
    assert at["+"].y < at["B"].y == at["A"].y
    assert [wire.caption for wire in drawing.wires] == ["$4,500.00 ÷ 2", "$4,500.00 ÷ 1"]
    assert "B is at 1,500 feet and bears $1,800.00." in drawing.description
