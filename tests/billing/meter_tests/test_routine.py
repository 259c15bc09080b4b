import time_machine
from django.urls import reverse

from billing.meter_tests.routine import due_for_testing
from billing.models import Meter, MeterInstallation
from core.permissions import Role
from tests.support.cooperative import Cooperative
from tests.support.office import day


def test_a_removed_meter_is_due_a_test_in_180_days_until_it_has_one(db, client):
    office = Cooperative()
    for number in "1234":
        office.customer(number)
    MeterInstallation.objects.exclude(meter__number="M4").update(end_date=day("2026-06-01"))
    Meter.objects.filter(number="M2").update(last_test_date=day("2026-05-31"))
    Meter.objects.filter(number="M3").update(last_test_date=day("2026-06-01"))
    due = [(each.meter.number, each.due_date) for each in due_for_testing(day("2026-06-02"))]
    assert due == [("M1", day("2026-11-28")), ("M2", day("2026-11-28"))]
    with time_machine.travel("2026-06-02 17:00+00:00"):
        client.force_login(office.staff(Role.REPRESENTATIVE))
        assert "By Nov 28, 2026" in client.get(reverse("meter_tests:queue")).text
