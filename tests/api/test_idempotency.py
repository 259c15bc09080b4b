import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client

from accounts.journal.api import Notes
from accounts.journal.models import Note
from core.api.idempotency import forget_old_answers
from core.models import ApiKey, Import, KeptAnswer


@pytest.fixture
def note(office):
    return {"account": office.customer().id, "text": "Dog in the yard"}


def test_every_write_offers_the_header(schema):
    for path, methods in schema["paths"].items():
        for method in methods.keys() - {"get"}:
            assert "Idempotency-Key" in [p["name"] for p in methods[method]["parameters"]], path


def test_a_repeat_gets_the_first_answer_and_another_body_is_refused(api, caller, note):
    first = api.post("notes/", note, 201, key="a")
    assert api.post("notes/", dict(reversed(note.items())), 201, key="a") == first
    assert api.post("notes/", note | {"text": "Cat"}, 409, key="a")["code"] == "conflict"
    assert Note.objects.count() == 1
    assert "Dog" not in str(KeptAnswer.objects.values().get())
    assert caller("manager").post("notes/", note, 201, key="a") != first
    api.post("notes/", note, 201)
    assert Note.objects.count() == 3


def test_a_refused_request_does_not_use_up_its_key(api, note):
    api.post("notes/", note | {"text": ""}, 400, key="a")
    api.post("notes/", note, 201, key="a")
    api.post("notes/", note, 400, key="has a space")


def test_a_write_that_died_is_not_blindly_done_again(api, note, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Notes, "shown", lambda *args, **kwargs: 1 / 0)
        api.http.raise_request_exception = False
        api.post("notes/", note, 500, key="a")
    assert "may have been done" in api.post("notes/", note, 409, key="a")["error"]
    assert Note.objects.count() == 1


def test_a_payment_is_never_made_twice_even_once_its_answer_is_forgotten(api, note):
    body = {"account": note["account"], "amount": 30, "method": "cash"}
    first = api.post("payments/", body, 201, key="a")
    assert api.post("payments/", body | {"amount": "30.00"}, 200, key="a") == first
    api.post("payments/", body | {"method": "check"}, 409, key="a")
    forget_old_answers(now=KeptAnswer.objects.get().created_at + timedelta(days=31))
    assert not KeptAnswer.objects.exists()
    assert api.post("payments/", body, 200, key="a") == first


def test_an_upload_is_told_apart_by_its_bytes(api):
    def upload(content):
        form = {"kind": "reads", "file": SimpleUploadedFile("reads.csv", content)}
        return api.http.post("/api/v1/imports/", form, headers={"Idempotency-Key": "a"})

    answers = [upload(content) for content in (b"meter\n1", b"meter\n1", b"meter\n2")]
    assert [answer.status_code for answer in answers] == [202, 202, 409]
    assert answers[1]["Idempotent-Replayed"] == "true"
    assert Import.objects.get().document.size == 7


def test_a_secret_is_not_kept_for_a_repeat(api):
    body = {"user": api.user.id, "name": "Another"}
    api.post("api-keys/", body, 201, key="a")
    assert "only once" in api.post("api-keys/", body, 409, key="a")["error"]
    assert (KeptAnswer.objects.get().content, ApiKey.objects.count()) == ("", 2)


@pytest.mark.django_db(transaction=True)
def test_twins_sent_together_are_done_once(api, note):
    together = threading.Barrier(3)

    def send(_):
        headers = {"Authorization": f"Bearer {api.secret}", "Idempotency-Key": "a"}
        try:
            together.wait()
            return Client().post("/api/v1/notes/", note, "application/json", headers=headers)
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        answers = {(answer.status_code, answer.json()["id"]) for answer in pool.map(send, "123")}
    assert answers == {(201, Note.objects.get().id)}
