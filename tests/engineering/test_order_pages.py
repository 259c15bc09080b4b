"""One order through the desk's forms, and one through the API."""

from datetime import UTC, datetime
from decimal import Decimal
from io import BytesIO
from uuid import uuid4

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from accounts.contracts.models import Application
from billing.counter.drawers import balance_drawer
from billing.counter.models import Drawer
from engineering.models import WorkOrder
from engineering.money.sureties import expiring
from tests.api.conftest import Caller
from tests.support.cooperative import Cooperative
from tests.support.desk import url
from tests.support.office import day
from tests.support.work_orders import apply, bring, costs

ON = "2026-03-16"
ID = {"photo_id": "Passport", "tax_id": "000-12-3456"}
ROW = {"category0": "labor", "label0": "Crew <b>", "quantity0": "10", "price0": "lots"}


@pytest.fixture(autouse=True)
def _today():
    with time_machine.travel(datetime(2026, 3, 16, 18, tzinfo=UTC), tick=False):
        yield


def test_staff_take_a_new_customers_order_from_application_to_close_out(office, client):
    client.force_login(user := office.staff("manager"))

    def post(name, /, *ids, status=302, query="", **form):
        response = client.post(url(name, *ids) + query, {"key": uuid4(), **form})
        assert response.status_code == status, response.context["form"].errors
        return response

    who = {"name": "Ann Lee", "mailing_address": "PO Box 1", "address": "9 Far Road"}
    post("engineering:apply", query="?kind=extension", **who)
    order = WorkOrder.objects.get()

    def step(name, *more, **form):
        return post(f"engineering:{name}", order.id, *more, **form)

    assert "The application fee of $200.00" in client.get(url("engineering:order", order.id)).text
    step("pay", amount="200", method="cash", opening_float="0")
    step("design", address="9 Far Road", construction="overhead", phase="1", feet="800")
    assert "Enter a number" in step("estimate", status=200, **ROW).text
    row = ROW | {"price0": "$100", "overhead_percent": "10"}
    assert "$1,100.00" in step("estimate", status=200, **row).text
    assert not order.estimates.exists()
    step("estimate", issue="", **row)
    post("engineering:accept", order.estimates.get().id, name="Ann Lee")

    line = f"work_order-{order.id}"
    assert line in post("counter:till", status=200, find=order.account.number).text
    post("counter:till", **{line: "1100", "cash": "1100"})
    for code in ("easements", "right-of-way", "meter-base", "permit"):
        step("clear", code, file=SimpleUploadedFile("paper.txt", b"signed"))
    step("book", crew="North", start_date=ON, days="2")
    assert client.get(url("engineering:crews")).text.count("9 Far Road") == 2
    sheet = PdfReader(BytesIO(client.get(url("engineering:sheet", order.id)).content))
    text = sheet.pages[0].extract_text()
    assert ("Crew <b>" in text, "$" in text, "Do not build" in text) == (True, False, False)
    step("built", built_date=ON)
    step("inspect", passed="yes")
    assert "must apply for service" in step("energize", status=200, on_date=ON).text
    assert step("apply_for_service", is_owner="on").url.endswith("/identity/")

    def ask(name, **form):
        application = Application.objects.get()
        return post(f"service:{name}", application.id, version=application.version, **form)

    ask("identity", kind="person", signers="Ann Lee", **ID)
    ask("rate", use="home", phase="1", cycle="3")
    ask("checks")
    ask("deposit", security="deposit")
    ask("pay_deposit", amount="500", method="cash")
    ask("contract")
    ask("contract", signed_date=ON)
    assert ask("connect").url == url("engineering:order", order.id)
    step("energize", on_date=ON)
    step("close", **row | {"quantity0": "9"})

    order.refresh_from_db()
    assert (order.stage, order.account.cycle) == ("closed", "3")
    assert order.account.refunds.get().amount == 110
    assert "$110.00 is refunded" in client.get(url("engineering:order", order.id)).text
    drawer = balance_drawer(
        drawer=Drawer.objects.get(),
        pieces={"hundreds": 18},
        checks=Decimal(0),
        today=day(ON),
        by=user,
    )
    assert (drawer.cash_difference, office.problems()) == (0, [])


def test_an_order_goes_through_the_api(office):
    api = Caller(office.staff("engineer", "cashier"))
    body = {"kind": "upgrade", "account": office.customer().id}
    made = api.post("work-orders/", body, 201, key="a")
    at = f"work-orders/{made['id']}/"
    api.post(f"{at}design/", {"phase": 1}, 409)
    api.post(f"{at}pay/", {"amount": "200", "method": "check"}, key="b")
    api.post(f"{at}design/", {"drop_feet": 80})
    request = {"order": made["id"], **costs()}
    assert api.post("estimates/preview/", request)["total"] == "7150.00"
    estimate = api.post("estimates/", request, 201)
    api.post(f"estimates/{estimate['id']}/accept/", {"name": "Ann"})
    status = api.get(f"{at}status/")
    assert (status["money"]["balance"], status["prerequisites"][0]["code"]) == ("7150.00", "permit")
    for _ in range(2):
        api.post(f"{at}pay/", {"amount": "7150", "method": "check"}, key="c")
    api.post(f"{at}book/", {"crew": "North", "start_date": ON})
    api.post(f"{at}built/", {})
    api.post(f"{at}inspect/", {"passed": True})
    assert "permit" in api.post(f"{at}energize/", {}, 400)["error"]
    form = {"code": "permit", "file": SimpleUploadedFile("permit.txt", b"ok")}
    assert api.http.post(f"/api/v1/{at}prerequisites/", form).status_code == 200
    api.post(f"{at}energize/", {})
    assert api.post(f"{at}close/", costs())["stage"] == "closed"


def test_a_surety_and_construction_quotes_go_through_the_api(db, client):
    office = Cooperative()
    api, order = Caller(office.staff("manager")), apply(office.customer(), ON)
    at = f"work-orders/{order.id}/"
    api.post(f"{at}no-tap/", {})
    bring(order, "payment", ON)
    client.force_login(office.staff("manager"))
    assert "stands in for $8,200.00" in client.get(url("engineering:surety", order.id)).text
    form = {"description": "Bond 7", "file": SimpleUploadedFile("bond.txt", b"ok")}
    form["expiry_date"] = "2026-05-15"
    assert api.http.post(f"/api/v1/{at}surety/", form).json()["stage"] == "prerequisites"
    assert api.get(f"{at}status/")["money"]["secured"] == "8200.00"
    assert "Call the surety" in client.get(url("engineering:order", order.id)).text
    # Sixty days from March 16.
    assert (expiring(today=day("2026-03-15")), expiring(today=day(ON))) == ([], [(order, 8200)])
    assert "Sureties to renew or call" in client.get(url("desk:home")).text
    for expiry, status in ((ON, 400), ("2027-05-15", 200)):
        form |= {"expiry_date": expiry, "file": SimpleUploadedFile("rider.txt", b"new")}
        assert api.http.post(f"/api/v1/{at}renew-surety/", form).status_code == status
    assert "Sureties to renew or call" not in client.get(url("desk:home")).text
    assert expiring(today=day("2028-01-01")) == [(order, 8200)]
    api.post(f"{at}call-surety/", {"reason": "It expires"})
    assert expiring(today=day("2028-01-01")) == []
    assert api.get(f"{at}status/")["is_stopped"]
    assert api.post(f"{at}apply-for-service/", {})["application"] == Application.objects.get().id

    line = {"construction": "underground", "feet": 1000}
    assert api.post("quotes/", {"extension": line})["total"] == "10750.00"
    share = api.post("quotes/", {"cost_share": {"paid": "9000", "feet": 3000, "taps": [1200]}})
    assert (share["total"], share["parties"][0]["bears"]) == ("0.00", "7200.00")
    for field, case in (("extension.feet", {"extension": line | {"feet": 0}}), ("rate", {})):
        assert api.post("quotes/", case, 400)["fields"][0]["field"] == field
