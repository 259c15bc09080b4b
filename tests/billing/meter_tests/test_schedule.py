"""The rulebook assumes a test every eight years, and a sample of a tenth."""

from decimal import Decimal

import time_machine
from django.urls import reverse

from billing.meter_tests.operations import record_results, request_test
from billing.meter_tests.schedule import schedule
from billing.metering.inventory.stock import add_meter
from billing.models import Meter
from tests.support.cooperative import Cooperative
from tests.support.office import day

TODAY = day("2026-06-01")


def bench(meter, percent):
    test = request_test(meter=meter, cause="routine", today=TODAY)
    loads = dict.fromkeys(("full_load", "light_load"), Decimal(percent))
    record_results(test=test, test_date=TODAY, tester="Shop", today=TODAY, **loads)


def samples():
    return [each.meter for each in schedule(TODAY, most=50).samples]


def test_a_meter_in_service_is_listed_three_months_before_its_test_is_due(db, client):
    office = Cooperative()
    assert office.load("customers", [office.row(number) for number in "1234"]).rejected == []
    for number, tested in [("M1", "2018-09-01"), ("M2", "2018-09-02"), ("M3", "2017-01-01")]:
        Meter.objects.filter(number=number).update(last_test_date=day(tested))
    found = schedule(TODAY, most=50)
    due = [(each.meter.number, str(each.due_date)) for each in found.in_service]
    assert (due, found.samples) == ([("M3", "2025-01-01"), ("M1", "2026-09-01")], [])
    bench(found.in_service[0].meter, "100")
    with time_machine.travel("2026-06-01 17:00+00:00"):
        client.force_login(office.staff("billing-clerk"))
        assert "Due Sep 1, 2026" in client.get(reverse("meter_tests:queue")).text
        assert client.get("/api/v1/meter-tests/due/").json()["in_service_count"] == 1
    assert schedule(day("2034-02-01"), most=1).in_service_count == 3


def test_a_tenth_of_each_new_lot_is_sampled_and_a_failure_calls_for_all_of_it(db):
    Cooperative()
    for number in range(11):
        add_meter(number=f"N{number}", make="Acme", last_test_date=TODAY, today=TODAY)
    first, second = samples()
    bench(first, "102")
    assert samples() == [second]
    bench(second, "102.1")
    assert len(samples()) == 9
    add_meter(number="Other", make="Brill", today=TODAY)
    assert len(samples()) == 10
