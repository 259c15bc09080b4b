import re
from datetime import date
from decimal import Decimal

import pytest
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.journal.operations import MAX_FILE_BYTES, add_note, attach
from accounts.models import Attachment, Complaint, LetterBatch, Note, Notice
from core.errors import Refusal
from core.models import Document, User
from meterbook.desk import timeline
from tests.support.correspondence import DAY, complain, write
from tests.support.desk import url


def words(response):
    return " ".join(re.sub("<[^>]+>", " ", response.text).split())


@pytest.fixture
def account(office):
    return office.customer(name="=Ann Lee")


def test_the_timeline_tells_everything_newest_first_in_two_queries(
    office, account, desk, django_assert_num_queries
):
    office.read("M1", "2026-01-16", kwh="1000", kw="0")
    office.bill("2026-01-20")
    office.pay("1", "11.10", "2026-01-25")
    add_note(account=account, text="100% sure", kind="call", today=date(2026, 1, 2), by=None)
    write(account, today=date(2026, 1, 22))
    complain(account, today=date(2026, 1, 23))
    write(office.customer("2"))
    manager = User.objects.get(username="morgan")
    with django_assert_num_queries(2):  # Which sources have rows, and then the rows.
        told = timeline.past(account=account, user=manager)[:50]
    assert [(h.day.day, h.source.group, h.item.amount) for h in told] == [
        (25, "Payments", Decimal("-11.10")),
        (23, "Complaints", None),
        (23, "Letters", None),
        (22, "Letters", None),
        (20, "Bills", Decimal("111.50")),
        (2, "Calls and notes", None),
    ]
    assert timeline.past(account=account, user=manager)[2:4] == told[2:4]

    def found(**query):
        page = desk.get(url("desk:timeline", account.id), query).context["page"]
        return [happening.day.day for happening in page]

    assert "Everything Bills Payments" in words(desk.get(url("desk:timeline", account.id)))
    assert found(show="letters") == [23, 22]
    assert found(words="0% SURE") == found(words="%") == [2]
    assert found(words="11.10") == [25]
    assert found(show="bills", words="sure") == []
    assert len(found(show="nonsense", words="\0", page="99")) == 6
    text = words(desk.get(url("desk:account", account.id)))
    assert "Feb 15 Payment is due $100.40" in text
    assert "Feb 22 The Customer Service Manager is to answer complaint" in text


def test_a_pinned_note_tops_every_tab_until_it_is_unpinned(account, desk):
    form = {"text": "Dog in the yard", "kind": "call", "is_pinned": "on"}
    desk.post(url("journal:note", account.id), form)
    assert "Dog in the yard Pinned Jan 20" in words(desk.get(url("desk:ledger", account.id)))
    desk.post(url("journal:unpin", Note.objects.get().id))
    assert "Dog" not in desk.get(url("desk:ledger", account.id)).text
    assert "Dog in the yard By morgan" in words(desk.get(url("desk:timeline", account.id)))


def test_a_file_comes_back_unchanged_and_only_as_a_download(account, desk):
    content = b"<script>alert(1)</script>"
    for _ in range(2):
        upload = SimpleUploadedFile('..\\pagé".html', content, "text/html")
        desk.post(url("journal:attach", account.id), {"file": upload})
    attachment = Attachment.objects.get()
    response = desk.get(url("journal:download", attachment.id))
    assert response.content == content
    assert response["Content-Type"] == "application/octet-stream"
    assert response["Content-Disposition"].startswith("attachment;")
    assert "sandbox" in response["Content-Security-Policy"]
    desk.post(url("journal:remove", attachment.id), {"reason": "Wrong account"})
    assert desk.get(url("journal:download", attachment.id)).status_code == 404
    assert not Document.objects.filter(id=attachment.document_id).exists()
    assert "by morgan: Wrong account" in words(desk.get(url("desk:timeline", account.id)))


@pytest.mark.parametrize(("size", "why"), [(0, "empty"), (MAX_FILE_BYTES + 1, "limit of 20 MB")])
def test_an_empty_or_oversized_file_is_refused(account, desk, size, why):
    upload = SimpleUploadedFile("scan.pdf", b"x" * size)
    form = desk.post(url("journal:attach", account.id), {"file": upload}).context["form"]
    assert why in form.errors["file"][0]
    with pytest.raises(Refusal, match=why):
        attach(account=account, file=ContentFile(b"x" * size, name="a"), today=DAY, by=None)


def test_a_letter_is_written_once_printed_and_marked_as_mailed(account, desk):
    letter = {"key": "a", "title": "Your meter", "text": "We will visit.", "on_paper": "on"}
    for _ in range(2):
        desk.post(url("notices:write", account.id), letter)
    assert "Print 1 letter" in words(desk.get(url("notices:waiting")))
    desk.post(url("notices:start"))
    batch = LetterBatch.objects.get()
    assert desk.get(url("notices:batch_pdf", batch.id)).content.startswith(b"%PDF")
    desk.post(url("notices:mailed", batch.id), {"mailed_date": "2026-01-20"})
    text = words(desk.get(url("notices:notice", Notice.objects.get().id)))
    assert "We will visit." in text
    assert "Mailed on Jan 20, 2026 by morgan" in text
    for status, count in (("mailed", 1), ("waiting", 0)):
        page = desk.get(url("notices:log"), {"status": status, "q": "ann"}).context["page"]
        assert len(page) == count


def test_two_people_deciding_one_complaint_do_not_overwrite_each_other(account, desk):
    form = {"key": "a", "procedure": "individual", "topic": "billing", "channel": "letter"}
    form |= {"text": "Too high", "received_date": "2026-01-10"}
    upload = SimpleUploadedFile("letter.txt", b"Dear sirs")
    desk.post(url("complaints:receive", account.id), form | {"file": upload})
    complaint = Complaint.objects.get()
    assert "10 days Open Answer due in 20 days" in words(desk.get(url("desk:home")))
    evidence = desk.post(url("journal:remove", Attachment.objects.get().id), {"reason": "x"})
    assert "has to stay" in evidence.text
    desk.post(url("complaints:pass_on", complaint.id), {"version": 1, "level": 1, "text": "Hard"})
    decision = {"version": 1, "outcome": "granted", "text": "My reasons", "award": "$1,200"}
    refused = desk.post(url("complaints:decide", complaint.id), decision)
    for kept in ("Someone else", "My reasons", "Passed on to the General Manager"):
        assert kept in words(refused)
    assert 'name="version" value="2"' in refused.text
    desk.post(url("complaints:decide", complaint.id), decision | {"version": 2})
    csv = desk.get(url("complaints:report"), {"month": "2026-01", "csv": "1"})
    assert b"".join(csv.streaming_content).decode().splitlines()[1] == (
        f"{complaint.id},1,'=Ann Lee,billing,2026-01-10,decided,General Manager,10,2026-02-09,no,"
        "granted,1200.00"
    )
    assert "YYYY-MM." in desk.get(url("complaints:report"), {"month": "soon"}).text
