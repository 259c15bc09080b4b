from uuid import uuid4

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from accounts.contracts.models import Application, Stop
from accounts.models import Complaint, ServiceOrder
from billing.models import Read
from collections_app.models import Protection
from core.models import User
from portal.models import PortalRequest
from portal.requests import queries
from portal.requests.operations import answer
from portal.requests.rules import Kind, file_type
from tests.support import work_orders
from tests.support.collections import against, local
from tests.support.disconnecting import ready_to_cut
from tests.support.portal import send_request, signed_in, submit_form, url

MAILING = {"mailing_address": "7 Elm St", "city": "Polson", "state": "MT", "zip": "59860"}


def pdf(name="letter.pdf", content=b"%PDF-1.7 a doctor's letter"):
    return SimpleUploadedFile(name, content)


def send(client, name, account=None, /, **data):
    path = url(name, account) if account else url(name)
    return client.post(path, {"key": uuid4(), "phone": "555-0100", **data})


def desk(name, sent):
    return reverse(f"requests:{name}", args=[sent.id])


@pytest.fixture
def staff(office, clock):
    client = Client()
    client.force_login(office.staff("representative"))
    return client


@pytest.fixture
def account(office, clock):
    account = office.customer("1", start_date="2026-01-16", start_read="900")
    office.read("M1", "2026-02-16", kwh="2100", kw="4")
    office.bill("2026-02-20")
    return account


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"%PDF-1.4", "pdf"),
        (b"\xff\xd8\xff\xe0", "jpg"),
        (b"\x89PNG\r\n\x1a\n", "png"),
        (b"\0\0\0\x18ftypheic", "heic"),
        (b"<html>%PDF-", None),
        (b"", None),
    ],
)
def test_a_file_is_judged_by_what_it_holds(content, kind):
    assert file_type(content) == kind


def test_a_medical_document_stops_a_cut_until_staff_answer_it(office):
    account, at = ready_to_cut(office), "2026-07-07 10:00"
    with time_machine.travel(local(at)):
        client, staff = signed_in(account), Client()
        staff.force_login(office.staff("representative"))
        assert against(account, at) == []
        for bad in (pdf(content=b"MZ"), pdf(content=b"%PDF-" + bytes(10**7))):
            assert "field-error" in send(client, "document", account, kind="medical", file=bad).text
        key = uuid4()
        for _ in "12":
            page = send(client, "document", account, key=key, kind="medical", file=pdf("a.exe"))
        sent = PortalRequest.objects.get()
        assert sent.attachment.name == "a.pdf"
        assert "a.pdf" in staff.get(desk("request", sent)).text
        staff.post(desk("reply", sent), {"reply": ""})
        assert against(account, at) == ["request-waiting"]
        staff.post(desk("reply", sent), {"reply": "It is <unsigned>.", "declined": "on"})
        assert against(account, at) == []
        assert "It is &lt;unsigned&gt;." in client.get(page.url).text


def test_a_dispute_is_a_complaint_at_once_and_is_carried_into_a_protection(office, account, staff):
    client, bill = signed_in(account), office.last_bill()
    theirs = {"text": "Too high", "bill_id": bill.id}
    assert "more than the bill" in send(client, "dispute", account, **theirs, amount="9999").text
    assert not PortalRequest.objects.exists()
    page = send(client, "dispute", account, **theirs, amount="40")
    assert Complaint.objects.get().disputed_amount == 40
    assert "is open" in client.get(page.url).text
    office.pay("1", "500.00", "2026-02-25")
    submit_form(staff, desk("carry", PortalRequest.objects.get()))
    assert (Protection.objects.get().kind, Protection.objects.get().amount) == ("dispute", 40)
    assert "recorded a protection" in client.get(page.url).text
    send(client, "complaint", account, topic="conduct", text="Rude")
    assert Complaint.objects.latest("id").topic == "conduct"


def test_a_move_is_carried_into_an_application_and_a_stop(account, staff):
    client, here = signed_in(account), account.services.get().point.location_id
    asked = {"location_id": here, "address": "7 Elm St", "start_date": "2026-03-02"}
    assert "from today" in send(client, "move", account, **asked, stop_date="2026-02-24").text
    send(client, "move", account, **asked, stop_date="2026-03-04")
    sent = PortalRequest.objects.get()
    submit_form(staff, desk("carry", sent))
    moved = Application.objects.get()
    assert (moved.moving_from, str(moved.wanted_date)) == (account, "2026-03-02")
    assert staff.get(reverse("service:location", args=[moved.id])).context["text"] == "7 Elm St"
    assert list(queries.queue()) == [sent]
    submit_form(staff, desk("carry", sent))
    assert str(Stop.objects.get().order.wanted_date) == "2026-03-04"
    assert list(queries.queue()) == []


def test_a_newcomer_asks_to_start_follows_it_and_is_throttled(staff):
    visitor = Client()
    asked = {"name": "Ana Ruiz", "address": "7 Elm St", "start_date": "2026-03-02", **MAILING}
    page = send(visitor, "newcomer", **asked)
    assert "We will call you" in visitor.get(page.url).text
    assert Client().get(page.url).status_code == 302
    submit_form(staff, desk("carry", PortalRequest.objects.get()))
    assert Application.objects.get().account.customer.name == "Ana Ruiz"
    assert "begun your application" in visitor.get(page.url).text
    assert [send(visitor, "newcomer", **asked).status_code for _ in "234"] == [302, 302, 200]


def test_staff_hear_of_an_outage_once_and_each_asker_of_their_answer(
    customer, office, clock, settings, mailoutbox, django_capture_on_commit_callbacks
):
    settings.METERBOOK_SENDS_EMAIL = True
    for role in ("engineer", "cashier"):
        User.objects.filter(id=office.staff(role).id).update(email=f"{role}@example.org")
    asked = {"name": "Ana", "address": "7 Elm St", "start_date": "2026-03-02", **MAILING}
    with django_capture_on_commit_callbacks(execute=True):
        for place in ("The barn", "The house"):
            send(customer, "trouble", customer.account, kind="outage", place=place)
        send(Client(HTTP_ACCEPT_LANGUAGE="es"), "newcomer", email="ana@example.org", **asked)
        for sent in list(PortalRequest.objects.order_by("id"))[1:] * 2:
            answer(sent=sent, reply="Our own words", today=sent.received_date)
    alert, own, newcomers = mailoutbox
    assert (alert.to, "The barn" in alert.body) == (["engineer@example.org"], True)
    assert (own.to, "Our own words" in own.body) == ([customer.sign_in.email], False)
    assert (newcomers.to, "Our own words" in newcomers.body) == (["ana@example.org"], True)
    assert newcomers.subject == "Respondimos a su solicitud"


def test_a_first_read_waits_for_staff_and_the_next_does_not(account, staff):
    client, meter = signed_in(account), Read.objects.latest("id").meter_id

    def read(day, kwh):
        return send(client, "read", account, meter_id=meter, read_date=day, kwh=kwh)

    assert "only counts up" in read("2026-02-23", "2000").text
    assert "Choose a day after" in read("2025-11-01", "5").text
    read("2026-02-23", "2,300")
    assert Read.objects.latest("read_date").kwh == 2100
    submit_form(staff, desk("carry", PortalRequest.objects.get()))
    assert Read.objects.latest("read_date").kwh == 2300
    read("2026-02-25", "2360")
    assert (Read.objects.latest("read_date").kwh, queries.queue().count()) == (2360, 0)


def test_urgent_kinds_come_first_and_an_outage_becomes_an_order(office, account, staff):
    client = signed_in(account)
    assert "911" in client.get(url("trouble", account)).text
    send(client, "stop", account, stop_date="2026-03-04", **MAILING, location_id=0)
    send(client, "hardship", account, text="$20 a week")
    send_request(account, Kind.ASSISTANCE)
    key = uuid4()
    send(client, "trouble", account, key=key, kind="outage", place="1 Main St")
    again = send(client, "trouble", account, key=key, kind="outage", place="The barn")
    assert "already sent" in again.text
    assert [sent.kind for sent in queries.queue()] == ["outage", "assistance", "agreement"]
    assert "From customers online" in staff.get("/desk/").text
    submit_form(staff, desk("carry", queries.queue().first()))
    assert ServiceOrder.objects.get().instructions == "1 Main St. Call 555-0100."
    path = f"/api/v1/portal-requests/{queries.queue().first().id}/answer/"
    statuses = [
        staff.post(path, {"reply": text}, content_type="application/json").status_code
        for text in ("", "Noted", "Noted", "Other")
    ]
    assert statuses == [400, 200, 200, 409]
    listed = staff.get("/api/v1/portal-requests/?status=waiting").json()["results"]
    assert [row["text"] for row in listed] == ["$20 a week"]


def test_a_line_extension_is_applied_for_followed_and_accepted(account):
    client, key = signed_in(account), uuid4()
    asked = {"address": "9 Far Road", "description": "A new\nbarn", "agreed": "on"}
    for _ in "12":
        path = send(client, "apply", account, key=key, **asked).url
    order = work_orders.bring(account.work_orders.get(), "acceptance", "2026-02-25")
    assert "$7,150.00" in client.get(path).text
    assert "has changed" in client.post(path, {"version": 7, "name": "Pat"}).text
    submit_form(client, path, name="Pat Doe")
    assert order.estimates.get().accepted_name == "Pat Doe"
    assert "Accepted by Pat Doe" in client.get(path).text
