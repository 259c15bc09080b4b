import re
from uuid import uuid4

import pytest
from django.urls import reverse

from accounts.models import Notice
from accounts.services.locations import add_location
from engineering.models import Generator, Motor, PaidLine
from tests.browser.test_moving import at
from tests.support.cooperative import Cooperative
from tests.support.lines import applied, left_unused


@pytest.fixture
def send(db, client):
    office = Cooperative()

    def send(name, /, *ids, **boxes):
        page = client.post(reverse(name, args=ids), {"key": uuid4(), **boxes}, follow=True)
        return " ".join(re.sub("<[^>]+>", " ", page.text).split())

    send.office = office
    with at("2026-05-01"):
        client.force_login(office.staff("manager"))
        yield send


def test_an_earlier_line_is_recorded_as_people_type_it(send):
    for number in "12":
        send.office.customer(number)
    line = {"account": "1", "name": "Ridge Rd", "paid": "$9,000", "start_date": "2024-01-05"}
    line |= {"feet": "3,000", "service": "L1", "returned_before": "1800"}
    assert "No account has the number 9" in send("sharing:bring_in", **line, earlier_taps="9, 5")
    page = send("sharing:bring_in", **line, earlier_taps="2, 1,200\r\n\r\n")
    assert "Customer 1 3,000 ft $9,000.00 $1,800.00 $0.00 $7,200.00" in page
    assert "Discount ends by Jan 5, 2027" in page


def test_a_developments_lot_waits_for_the_average_use(send):
    send.office.customer("1")
    send.office.customer("2", service_address="7 Larkspur Ct")
    add_location(address="8 Larkspur Ct")
    terms = {"development": "housing", "lots": "10", "paid": "40000", "start_date": "2025-03-01"}
    assert "Refunds are waiting" in send("sharing:bring_in", account="1", name="Larkspur", **terms)
    line = PaidLine.objects.get().id
    assert "Several places match" in send("sharing:add_lot", line, location="Larkspur")
    assert "Refund waiting" in send("sharing:add_lot", line, location="7 Larkspur")
    assert "$1,188.00 to Customer 1" in send("sharing:set_use", line, monthly_kwh="1,100")


def test_an_idle_lines_notice_goes_to_each_envelope(send):
    point = left_unused(send.office, "1", "2024-01-01")
    line = {"feet": "400", "construction": "overhead", "phase": "1"}
    assert "1 to 4 lines of address" in send("idle:notice", point.id, **line, neighbors="Pat")
    envelopes = "Pat\r\n1 Main\r\nAnamosa IA 52205\r\n \r\n\r\nSam\r\n2 Main\r\n"
    assert "$4,600.00 for 400 ft" in send("idle:notice", point.id, **line, neighbors=envelopes)
    assert [each.name for each in Notice.objects.order_by("id")] == ["Customer 1", "Pat", "Sam"]
    assert "until Jun 1, 2026" in send("idle:remove", point.retirements.get().id)


def test_a_generator_and_a_motor_are_entered_on_their_orders(send):
    account = send.office.customer()
    solar, upgrade = (
        applied("", "2026-05-01", kind, account=account).id
        for kind in ("interconnection", "upgrade")
    )
    assert "wholesale supplier" in send("generators:describe", solar, description="Wind", kw="500")
    send("generators:describe", solar, description="Wind", kw="150")
    send("generators:approve", solar, study="None was needed")
    assert Generator.objects.get().approved_date

    pump = {"description": "Pump", "horsepower": "20", "phase": "1"}
    page = send("motors:add", upgrade, **pump, devices=["overload", "low_voltage"])
    assert "Pump: A soft start" in page
    assert "None is listed" in send("motors:remove", Motor.objects.get().id)
