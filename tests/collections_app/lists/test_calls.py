"""Each account is listed on July 6, 2026, for a bill of $200."""

from datetime import date

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from collections_app.lists import calls
from collections_app.lists.operations import describe_household
from collections_app.models import Contact
from core.errors import Refusal
from tests.support.collections import against, guard, local, nights, owe
from tests.support.cooperative import Cooperative

TEN, PHONE, TODAY = "2026-07-07 10:00", "4065550101", date(2026, 7, 7)


def listed(office, *phones):
    accounts = [office.customer(str(n), phone=phone) for n, phone in enumerate(phones, 1)]
    for account in accounts:
        owe(account, "200", due="2026-06-05")
    nights("2026-06-10", "2026-06-25", "2026-07-06")
    return accounts


def report(call, result, *, phone=PHONE, today=TODAY):
    return calls.record_call(call=call, phone=phone, result=result, today=today, by=None)


def test_the_dialer_gets_only_those_who_may_be_called_and_its_results_come_back(office, client):
    wanted, silent, _, ill = listed(office, "1 (406) 555-0101", PHONE, "555-0101", PHONE)
    describe_household(account=silent, do_not_call=True, has_tenants=False)
    guard(ill, "medical", TODAY)
    with time_machine.travel(local(TEN).timestamp(), tick=False):
        client.force_login(office.staff("representative"))
        _, row = client.get(reverse("lists:call_file")).getvalue().decode().splitlines()
        call, *rest = row.split(",")
        assert rest[:4] == [PHONE, "Customer 1", "1", "en"]
        assert client.get("/api/v1/listings/calls/").json()["calls"][0]["call"] == call
        page = client.get(reverse("lists:calls")).text
        assert "On the Do Not Call list" in page
        assert "No phone number" in page
        assert "Customer 4" not in page
        saved = f"Call ID;Phone;Status\r\n{call};406-555-0101;Voicemail\r\nL0D0;{PHONE};busy\r\n"
        file = SimpleUploadedFile("results.csv", saved.encode("utf-16"))
        page = client.post(reverse("lists:calls"), {"file": file}, follow=True).text
        assert "1 new, 0 already recorded, 1 refused" in page
        assert "Row 3: No list had this call" in page
        again = {"call": call, "phone": PHONE, "result": "voicemail"}
        answer = client.post("/api/v1/listings/calls/", again, content_type="application/json")
        assert answer.json() == {"is_new": False}
    assert against(wanted, TEN) == ["review"]
    assert list(Contact.objects.values_list("kind", "reached")) == [("automated-call", False)]


def test_a_call_that_did_not_reach_the_number_of_record_in_time_is_no_ground_for_a_cut(office):
    (account,) = listed(office, PHONE)
    (first,) = calls.call_list(at=local(TEN)).calls
    with pytest.raises(Refusal, match="not the phone number of record"):
        report(first.call, "answered", phone="4065550199")
    with pytest.raises(Refusal, match="No list had"):
        report(first.call, "answered", today=date(2026, 7, 6))
    with pytest.raises(Refusal, match="one of answered"):
        report(first.call, "maybe")
    assert report(first.call, "No answer", phone=f"{PHONE}.0")
    assert "contact" in against(account, TEN)
    assert calls.call_list(at=local(TEN)).calls == []
    (second,) = calls.call_list(at=local("2026-07-08 10:00")).calls
    guard(account, "medical-phone", "2026-07-09")
    nights("2026-07-09", "2026-07-15")
    assert report(second.call, "answered", today=date(2026, 7, 15))
    assert "contact" in against(account, "2026-07-15 10:00")


def test_a_rulebook_without_automated_calls_says_so(db):
    Cooperative()
    with pytest.raises(Refusal, match="does not offer automated calls"):
        calls.call_list(at=local(TEN))
