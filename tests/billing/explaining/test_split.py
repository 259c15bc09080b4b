from decimal import Decimal as D

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.explaining import wording
from billing.explaining.rules import Billed, Cause, Charge, Item, Served, split_difference
from core.money import to_cents


def line(kind, code, quantity, unit, price, share=1):
    amount = to_cents(D(quantity) * D(price) * D(share))
    return Charge(kind, code, code, D(quantity), unit, D(price), amount)


def bill(kwh=300, days=30, price="0.10", basic="20", kw=0, tax=None, items=(), more=(), id=1):
    """$20 a month, 500 kWh at the price and the rest at $0.15, and $8 a kW."""
    lines = [line("basic", "basic", 1, "month", basic), *more]
    lines += [line("energy", "energy-1", min(kwh, 500), "kWh", price)] if price else []
    lines += [line("energy", "energy-2", kwh - 500, "kWh", "0.15")] if kwh > 500 else []
    lines += [line("demand", "demand", kw, "kW", "8")] if kw else []
    lines += [line("tax", "sales", sum(each.amount for each in lines), "$", tax)] if tax else []
    served = Served(service_id=id, name="Home", days=days, kwh=D(kwh), charges=lines)
    return Billed([served], [Item(label, D(amount)) for label, amount in items])


def energy(code, price, share=1):
    return line("energy", code, 300, "kWh", price, share)


@pytest.mark.parametrize(
    ("earlier", "now", "expected"),
    [
        (bill(), bill(), {}),
        (bill(), bill(330, days=33), {"days": "3.00"}),
        (bill(), bill(400), {"use": "10.00"}),
        (bill(), bill(300, days=33), {"days": "3.00", "use": "-3.00"}),
        # Reaching a dearer tier is use, not a change of price.
        (bill(), bill(800), {"use": "65.00"}),
        (bill(), bill(400, price="0.12", basic="25"), {"use": "10.00", "price": "13.00"}),
        (bill(kw=5), bill(kw=7), {"demand": "16.00"}),
        (bill(tax="0.10"), bill(400, kw=1, tax="0.10"), {"use": "11.00", "demand": "8.80"}),
        (bill(tax="0.10"), bill(tax="0.12"), {"price": "1.00"}),
        (bill(), bill(more=[line("rider", "pca", 300, "kWh", "0.01")]), {"price": "3.00"}),
        (
            bill(price=None, more=[energy("winter", "0.10")]),
            bill(price=None, more=[energy("summer", "0.13")]),
            {"price": "9.00"},
        ),
        (
            bill(),
            bill(price=None, more=[energy("energy-1", p, "0.5") for p in ("0.10", "0.12")]),
            {"price": "3.00"},
        ),
        (bill(items=[("Late", 10)]), bill(items=[("Rebate", -25)]), {"one_off": "-35.00"}),
        # A rider comes back when a solar home's bank runs out, which is no change of price.
        (
            bill(price=None, more=[line("energy", "energy-1", 0, "kWh", "0.10")]),
            bill(more=[line("rider", "pca", 300, "kWh", "0.01")]),
            {"use": "33.00"},
        ),
        (bill(), bill(400, id=2), {"use": "10.00"}),
        (bill(), Billed([*bill().services, *bill(id=2).services]), {"one_off": "50.00"}),
    ],
)
def test_each_change_is_put_down_to_its_own_cause(earlier, now, expected):
    parts = split_difference(earlier, now).parts
    assert {cause: str(amount) for cause, amount in parts.items() if amount} == expected


charges = st.builds(
    line,
    st.sampled_from(["basic", "energy", "demand", "minimum", "rider", "export", "tax", "green"]),
    st.sampled_from("ab"),
    st.integers(0, 5000),
    st.sampled_from(["kWh", "kW", "month", "$", "block"]),
    st.integers(-2000, 2000).map(lambda price: D(price) / 9973),
    st.sampled_from(["1", "0.37"]),
)
services = st.builds(
    Served,
    service_id=st.integers(1, 3),
    name=st.just("Home"),
    days=st.integers(1, 70),
    kwh=st.none() | st.integers(0, 5000).map(D),
    charges=st.lists(charges, max_size=5),
)
items = st.builds(Item, st.sampled_from("xy"), st.integers(-999, 999).map(lambda c: D(c) / 100))
bills = st.builds(
    Billed,
    st.lists(services, max_size=2, unique_by=lambda each: each.service_id),
    st.lists(items, max_size=2),
)


@settings(max_examples=80)
@given(bills, bills)
def test_the_five_causes_add_up_to_the_cent_and_a_bill_never_differs_from_itself(earlier, now):
    def total(each):
        return sum(c.amount for s in each.services for c in s.charges) + sum(
            item.amount for item in each.items
        )

    parts = split_difference(earlier, now).parts
    assert list(parts) == list(Cause)
    assert all(part == to_cents(part) for part in parts.values())
    assert sum(parts.values()) == total(now) - total(earlier)
    assert not any(split_difference(now, now).parts.values())


def test_the_same_use_at_dearer_hours_and_a_ratchet_are_each_named():
    def month(peak, kw, billed_kw):
        lines = [
            line("energy", "Peak", peak, "kWh", "0.20"),
            line("energy", "Off-peak", 300 - peak, "kWh", "0.05"),
            line("demand", "Demand", billed_kw, "kW", "8"),
        ]
        served = Served(service_id=1, name="Shop", days=30, kwh=D(300), kw=D(kw), charges=lines)
        return Billed([served])

    split = split_difference(month(100, 10, 10), month(200, 9, 12))
    _, use, _, demand, _ = wording.reasons(split)
    assert (use.amount, demand.amount) == (15, 16)
    assert "Peak: 200 kWh now, and 100 kWh then." in use.sentences
    assert "Demand: 12 kW now, and 10 kW then." in demand.sentences
