"""Maquoketa Valley's 28.4, 28.11, 28.14 and 28.18, and Mission Valley's lights and large loads."""

from billing.reclassification.limits import outside_limits
from tests.api.conftest import Caller
from tests.support.desk import url
from tests.support.office import Office, day
from tests.support.rate_changes import with_history

TODAY = day("2025-12-20")


def listed():
    return {each.service.account.number: each.finding for each in outside_limits(today=TODAY)}


def test_the_cooperatives_size_limits_list_only_those_outside_them(db):
    office = Office("maquoketa-valley", cycle="1", start_on_peak="0", start_off_peak="0")
    for number, rate, demands, kwh in (
        ("a", "103", ["200"], "9"),
        ("b", "103", ["200.1", "9"], "9"),
        ("c", "14", ["9"] * 12, "41666"),
        ("d", "14", ["9"] * 12, "41667"),
        ("e", "14", ["9"] * 11, "9"),
        ("f", "18", ["9"] * 13, "20833"),
        ("g", "18", ["9"] * 12, "20834"),
    ):
        with_history(office, demands, account=number, rate=rate, kwh=kwh)
    for number, sells in (("h", "yes"), ("i", "")):
        office.customer(number, rate="101", sells_exports=sells, start_received="0")
        office.customer(number, rate="111", meter=f"H{number}")
    assert listed() == {
        "b": "A bill had 200.1 kW; the limit is 200.",
        "c": "A year's use was 499,992 kWh, not over 500,000.",
        "f": "A year's use was 249,996 kWh, not over 250,000.",
        "h": "The location has a generator.",
    }


def test_a_grown_load_and_the_wrong_count_of_lights_are_listed(office, client):
    for number, kw, kwh in (("a", "1000", "730000"), ("b", "1001", "9"), ("c", "9", "730001")):
        with_history(office, [kw], account=number, rate="large-general", kwh=kwh)
    for rate in ("area-light", "street-light"):
        for count in (9, 10):
            office.customer(f"{rate}-{count}", rate=rate, fixtures=f"led:{count}")
    assert set(listed()) == {"b", "c", "area-light-10", "street-light-9"}
    clerk = office.staff("billing-clerk")
    client.force_login(clerk)
    assert "Lights: 10; the most is 9." in client.get(url("reclassification:queue")).text
    found = Caller(clerk).get("reclassifications/outside-limits/")["services"]
    assert found[-1]["clause"] == "Operations Manual 1.7h"
