"""Each expected line is worked by hand from the two published schedules."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.rating.facts import Bank, CannotRate, Terms
from billing.rating.rules import check_eligible, is_metered, quantities_needed
from billing.rating.schema import RATES
from core.rulebook.book import NoRule
from tests.billing.rating.books import amounts, mission_valley, period_of, rated

OLD, NEW = "2023-06-05", "2026-06-05"
HOME = {"kwh": 2500, "kw": 10}
SOLAR = {"kwh": 2500, "kwh_received": 1500, "kw": 10}
BIG = {"kwh": 830_000, "kw": 1200}
NET, PREPAY, THREE = {"net_metered": True}, {"prepay": True}, {"phase": 3}
PRIMARY = {"phase": 3, "primary_delivery": True}
LEDS = {"fixtures": {"led": 10}}


def mv(rate, usage=None, **more):
    return rated(mission_valley(), rate, usage, **more)


@pytest.mark.parametrize(
    ("rate", "usage", "terms", "in_2022", "in_2025"),
    [
        ("residential", HOME, {}, "17.50 60.50 68.90 44.00 2.50", "23.50 88.00 98.30 60.95 6.00"),
        ("residential", {"kwh": 100, "kw": 2}, PREPAY, "21.00 6.05 0.50", "28.20 8.80 1.20"),
        ("residential", SOLAR, NET, "20.00 60.50 2.50", "28.50 88.00 6.00"),
        ("small-general", HOME, THREE, "17.50 198.75 3.00", "23.50 278.25 7.50"),
        ("small-general", HOME, PREPAY, "21.00 198.75 3.00", "28.20 278.25 7.50"),
        ("small-general", SOLAR, NET, "20.00 79.50 3.00", "28.50 111.30 7.50"),
        ("large-general", HOME, {}, "32.50 136.25 45.00", "43.50 199.25 52.50"),
        ("large-general", HOME, PRIMARY, "53.25 136.25 45.00 -11.73", "71.25 199.25 52.50 -16.15"),
        ("large-general", SOLAR, NET | THREE, "50.00 54.50 45.00", "79.50 79.70 52.50"),
        ("large-general", SOLAR, NET, None, "48.50 79.70 52.50"),
        (
            "nlsl",
            BIG,
            THREE,
            "45.00 45.00 39420.00 6395.00 4100.00 820.00",
            "53.25 45.00 54969.00 6395.00 4500.00 820.00",
        ),
        ("large-commercial", BIG, PRIMARY, "153.00 51128.00 6588.00 -2893.45", None),
        ("irrigation", HOME, PRIMARY, "5.00 131.50 30.00", "15.00 180.00 52.50"),
        ("unmetered", {}, {}, "17.50", "23.50"),
        ("area-light", {}, LEDS, "100.50", "134.30"),
        ("street-light", {}, LEDS, "72.00", "91.00"),
        ("street-light-metered", {"kwh": 1000}, {}, "10.00 79.50", "13.43 111.30"),
    ],
)
def test_every_class_is_priced_as_each_schedule_prints_it(rate, usage, terms, in_2022, in_2025):
    for start, expected in ((OLD, in_2022), (NEW, in_2025)):
        if expected is None:
            with pytest.raises(CannotRate, match=rate):
                mv(rate, usage, start=start, terms=terms)
        else:
            assert amounts(mv(rate, usage, start=start, terms=terms)) == expected


def test_a_contract_rate_takes_the_services_own_prices():
    prices = {"basic": Decimal(500), "energy": Decimal("0.05"), "demand": Decimal(7)}
    assert amounts(mv("contract", BIG, terms={"prices": prices})) == "500.00 41500.00 8400.00"


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (24, "18.80 70.40 78.64 109.71 4.80"),
        (25, "23.50 88.00 98.30 60.95 6.00"),
        (35, "23.50 88.00 98.30 60.95 6.00"),
        (36, "28.20 105.60 117.96 12.19 7.20"),
    ],
)
def test_only_periods_outside_25_to_35_days_are_scaled(days, expected):
    assert amounts(mv("residential", HOME, days=days)) == expected


def test_a_short_period_scales_kwh_blocks_and_the_demand_charge_but_not_kw_blocks():
    expected = "26.63 22.50 27484.50 29736.75 2250.00 410.00"
    assert amounts(mv("nlsl", BIG, days=15)) == expected


def test_a_scaled_block_is_named_to_two_decimals():
    # 14 thirtieths of 1,000 kWh.
    labels = [line.label for line in mv("residential", {"kwh": 600, "kw": 1}, days=14).lines]
    assert "Energy, first 466.67 kWh" in labels


def test_a_short_period_scales_lights():
    assert amounts(mv("area-light", days=15, terms={"fixtures": {"led": 1}})) == "6.72"


@pytest.mark.parametrize(
    ("power_factor", "kw"),
    [("1", 100), ("0.95", 100), ("0.945", 100), ("0.9449", 101), ("0.925", 102), ("0.924", 103)],
)
def test_a_major_fraction_is_more_than_half(power_factor, kw):
    answer = mv("irrigation", {"kwh": 0, "kw": 100, "power_factor": power_factor})
    assert answer.lines[-1].quantity == answer.demands["kw"] == kw


def test_power_factor_raises_demand_before_it_is_split_into_blocks():
    answer = mv("nlsl", {"kwh": 0, "kw": 1000, "power_factor": "0.90"})
    assert [line.quantity for line in answer.lines[-2:]] == [1000, 50]


def test_power_factor_spares_small_classes_and_exempt_services():
    poor = {"kwh": 0, "kw": 100, "power_factor": "0.80"}
    exempt = {"power_factor_exempt_until": date(2023, 6, 5)}
    assert mv("small-general", poor).lines[-1].quantity == 100
    assert mv("irrigation", poor, start="2023-05-06", terms=exempt).lines[-1].quantity == 100
    assert mv("irrigation", poor, start="2023-06-05", terms=exempt).lines[-1].quantity == 115


def test_across_a_price_change_the_discount_is_five_percent_of_all_the_rounded_lines():
    # 10 days of 30 at the old prices. The six lines come to 293.50.
    answer = mv("large-general", HOME, start="2025-02-19", terms=PRIMARY)
    assert amounts(answer) == "17.75 45.42 15.00 47.50 132.83 35.00 -14.68"
    assert answer.lines[-1].quantity == Decimal("293.50")


def test_prices_on_prices_the_whole_period_with_one_version():
    answer = mv("unmetered", start="2025-02-19", prices_on=date(2022, 4, 1))
    assert amounts(answer) == "17.50"


def test_a_period_that_runs_into_a_withdrawal_or_starts_before_any_price_is_refused():
    with pytest.raises(CannotRate, match="withdrawn on Mar 1, 2025"):
        mv("large-commercial", BIG, start="2025-02-19", terms=THREE)
    with pytest.raises(NoRule, match="first starts on Apr 1, 2022"):
        mv("unmetered", start="2022-03-20")


@pytest.mark.parametrize(
    ("start", "received", "bank"),
    [
        ("2026-03-02", 100, (600, 200, 0, 0, 400)),
        ("2026-03-03", 100, (600, 200, 400, 0, 0)),
        ("2026-04-01", 450, (600, 0, 600, 150, 150)),
        ("2026-04-02", 450, (600, 0, 0, 150, 750)),
    ],
)
def test_the_old_bank_expires_after_the_period_containing_april_first(start, received, bank):
    usage = {"kwh": 300, "kwh_received": received, "kw": 5}
    answer = mv("residential", usage, start=start, terms=NET, bank_kwh=Decimal(600))
    assert answer.bank == Bank(*bank)
    assert amounts(answer) == "28.50 0.00 3.00"


@pytest.mark.parametrize(
    ("usage", "terms", "cause"),
    [
        ({"kwh": 1}, {}, r"demand \(kw\)"),
        ({"kw": 1, "on_peak_kwh": 5}, {}, r"energy \(kwh\)"),
        (HOME, NET, "kwh_received"),
        (HOME | {"kw": -1}, {}, "kw cannot be negative"),
        (HOME | {"kwh": "NaN"}, {}, "kwh must be a number"),
        (HOME | {"power_factor": 92}, {}, "power factor"),
    ],
)
def test_a_missing_or_impossible_quantity_is_named(usage, terms, cause):
    with pytest.raises(CannotRate, match=cause):
        mv("residential", usage, terms=terms)


def test_period_registers_stand_in_for_the_totals():
    usage = {"on_peak_kwh": 500, "off_peak_kwh": 2000, "on_peak_kw": 4, "off_peak_kw": 10}
    assert amounts(mv("residential", usage)) == "23.50 88.00 98.30 60.95 6.00"


@pytest.mark.parametrize(
    ("rate", "terms", "cause"),
    [
        ("domestic", {}, "no rate domestic; it has residential"),
        ("large-commercial", THREE, "withdrawn"),
        ("residential", THREE, "not available for three-phase"),
        ("residential", NET | PREPAY, "prepay net meter"),
        ("residential", LEDS, "no fixture “led”"),
        ("residential", {"green_blocks": 1}, "green energy"),
        ("residential", {"jurisdictions": ["lake"]}, "no tax jurisdiction lake"),
        ("small-general", NET | THREE, "net metering for three-phase"),
        ("small-general", PREPAY | THREE, "prepay for three-phase"),
        ("large-general", PREPAY, "does not offer prepay"),
        ("unmetered", NET, "does not offer net metering"),
        ("area-light", {}, "such as led:1"),
        ("area-light", {"fixtures": {"hps": 1}}, "no fixture “hps”; it has led"),
        ("contract", {"prices": {"basic": Decimal(1)}}, "lacks: energy, demand"),
    ],
)
def test_a_service_that_could_never_be_priced_is_refused_by_name(rate, terms, cause):
    with pytest.raises(CannotRate, match=cause):
        check_eligible(mission_valley(), rate, Terms(**terms), date(2026, 1, 1))


def test_a_single_phase_large_general_net_meter_is_eligible_only_from_2025():
    check_eligible(mission_valley(), "large-general", Terms(**NET), date(2025, 3, 1))
    with pytest.raises(CannotRate, match="single-phase net meter in its prices of Apr 1, 2022"):
        check_eligible(mission_valley(), "large-general", Terms(**NET), date(2025, 2, 28))


@pytest.mark.parametrize(
    ("rate", "terms", "names"),
    [
        ("residential", NET, {"kwh", "kw", "kwh_received"}),
        ("irrigation", {}, {"kwh", "kw"}),
        ("street-light-metered", {}, {"kwh"}),
        ("area-light", LEDS, set()),
        ("unmetered", {}, set()),
    ],
)
def test_a_rate_says_what_must_be_measured(rate, terms, names):
    assert quantities_needed(mission_valley(), rate, period_of(NEW, 30), Terms(**terms)) == names
    assert is_metered(mission_valley(), rate, date(2026, 1, 1)) == bool(names)


def test_only_the_two_small_classes_have_a_ceiling():
    book = mission_valley()
    ceilings = {code: book.get(RATES, date.max, code).ceiling_kwh for code in book.codes(RATES)}
    assert {code: kwh for code, kwh in ceilings.items() if kwh} == {
        "residential": 15000,
        "small-general": 30000,
    }


def test_a_line_explains_itself():
    ordinary = mv("residential", {"kwh": 2646, "kw": 1}).lines[3]
    assert (ordinary.code, ordinary.label) == ("energy-3", "Energy, over 2,000 kWh")
    assert (ordinary.working, ordinary.note) == ("646 kWh × $0.1219 = $78.75", "")
    assert ordinary.source == "Operations Manual Appendix B, Residential"
    adjusted = mv("irrigation", {"kwh": 0, "kw": 100, "power_factor": "0.9"}, days=15).lines[-1]
    assert adjusted.working.startswith("105 kW × $5.25 × 15/30 = $275.63. The measured 100 kW")
    assert "raised 5%" in adjusted.note
    assert "15 days" in adjusted.note


def test_a_long_product_is_not_rounded_before_the_cent():
    # 0.60 times this is a hair under half a cent, but 28 digits would round it up to one.
    assert amounts(mv("residential", {"kwh": 0, "kw": "0.008" + "3" * 31})) == "23.50 0.00 0.00"


def _residential_by_hand(kwh, kw, period):
    scale = 1 if 25 <= period.days <= 35 else Fraction(period.days, 30)
    old_days = min(period.days, max(0, (date(2025, 3, 1) - period.start).days))
    block = 1000 * scale
    quantities = [scale, min(kwh, block), min(max(kwh - block, 0), block)]
    quantities += [max(kwh - 2 * block, 0), kw * scale]
    cents = 0
    for days, prices in (
        (old_days, "17.50 .0605 .0689 .0880 .25"),
        (period.days - old_days, "23.50 .0880 .0983 .1219 .60"),
    ):
        for quantity, price in zip(quantities, prices.split(), strict=True):
            cents += floor(quantity * Fraction(price) * days / period.days * 100 + Fraction(1, 2))
    return Decimal(cents) / 100


@given(
    kwh=st.decimals(0, 9000, places=3),
    kw=st.decimals(0, 40, places=3),
    start=st.dates(date(2025, 1, 1), date(2025, 3, 20)),
    days=st.integers(1, 95),
)
def test_any_residential_period_matches_a_separate_calculation(kwh, kw, start, days):
    answer = mv("residential", {"kwh": kwh, "kw": kw}, start=str(start), days=days)
    expected = _residential_by_hand(Fraction(kwh), Fraction(kw), period_of(str(start), days))
    assert answer.total == expected == sum(line.amount for line in answer.lines)


@given(st.integers(0, 5000), st.integers(0, 5000), st.integers(0, 5000), st.integers(1, 12))
def test_every_kwh_is_billed_banked_or_expired(delivered, received, opening, month):
    usage = {"kwh": delivered, "kwh_received": received, "kw": 1}
    start = f"2026-{month:02}-15"
    answer = mv("residential", usage, start=start, terms=NET, bank_kwh=Decimal(opening))
    billed = sum(line.quantity for line in answer.lines if line.unit == "kWh")
    assert billed - answer.bank.closing - answer.bank.expired == delivered - received - opening
    assert min(billed, answer.bank.closing) == 0
