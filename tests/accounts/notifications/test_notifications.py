import hmac
from base64 import b64encode
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from io import BytesIO
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from pypdf import PdfReader

from accounts.models import Customer, Notification
from accounts.notices import emailing
from accounts.notices.rules import Kind
from accounts.notifications import feedback, rules, sending, tasks
from accounts.notifications.preferences import choose, preferences_of
from accounts.notifications.twilio import Twilio
from billing.dishonor.operations import record_decline
from billing.notifications.paperless import home_panel
from billing.notifications.rules import high_use
from billing.notifications.triggers import REMIND
from billing.printing.operations import start_printing
from billing.printing.queries import unbatched
from core.errors import Refusal
from core.events.operations import Fact, publish
from core.jobs import Night
from core.models import Installation
from meterbook.environment import _text_settings
from tests.support.correspondence import write
from tests.support.notifications import SID, mail_server, notification_pages, twilio_server

DAY = date(2026, 1, 20)
NOON = datetime(2026, 1, 20, 12, tzinfo=ZoneInfo("America/Denver"))
PHONE = "+14065550123"

REPORT = """From: MAILER-DAEMON@example.org
Message-ID: <report@example.org>
Content-Type: multipart/report; report-type=delivery-status; boundary=b

--b
Content-Type: message/delivery-status

Reporting-MTA: dns; example.org

Final-Recipient: rfc822; ann@example.org
Action: {action}
Status: 5.1.1
Diagnostic-Code: smtp; 550 No such user

--b
Content-Type: {returned}

Message-ID: {id}
Subject: Your bill

--b--
"""


def report(id, action="failed", returned="message/rfc822"):
    return REPORT.format(id=id, action=action, returned=returned).replace("\n", "\r\n").encode()


@pytest.fixture
def mailbox(settings):
    with mail_server(settings) as box:
        yield box


@pytest.fixture
def twilio(settings):
    with twilio_server(settings) as server:
        yield server


@pytest.fixture
def deliver(django_capture_on_commit_callbacks):
    def run(now=NOON):
        with django_capture_on_commit_callbacks(execute=True):
            while sending.send_waiting(now=now):
                pass

    return run


@pytest.fixture
def no_pdf(settings):
    settings.METERBOOK_PROVIDERS = settings.METERBOOK_PROVIDERS | {"bill files": []}


def billed(office, *emails, **choices):
    accounts = [office.customer(str(n), email=email) for n, email in enumerate(emails, start=1)]
    for account in accounts:
        if account.customer.email:
            choose(account=account, today=DAY, **choices)
        office.read(f"M{account.number}", "2026-01-16", kwh="1000", kw="6")
    office.bill(DAY)
    return accounts, office.last_bill().run


def to_print(run):
    return sorted(unbatched(run).values_list("account__number", flat=True))


def texted(office, topic="payment_received"):
    account = office.customer()
    choose(account=account, mobile="(406) 555-0123", text_topics=[topic], today=DAY)
    return account


def reply(client, token="token", **fields):
    signed = "https://example.org/webhooks/twilio" + "".join(map("".join, sorted(fields.items())))
    signature = b64encode(hmac.digest(token.encode(), signed.encode(), "sha1")).decode()
    return client.post(
        "/webhooks/twilio",
        urlencode(fields),
        content_type="application/x-www-form-urlencoded",
        headers={"X-Twilio-Signature": signature},
    ).status_code


def test_a_paperless_bill_is_emailed_once_and_a_refused_one_prints(office, mailbox, deliver):
    (ann, gone, _), run = billed(office, "ann@example.org", "gone@example.org", "", paperless=True)
    assert to_print(run) == ["3"]
    deliver()
    deliver()
    (message,) = mailbox.messages
    due = f"${office.last_bill().amount_due}"
    assert message["Subject"] == "Your electric bill for January 2026"
    assert due in message.get_body(["plain"]).get_content()
    (pdf,) = message.iter_attachments()
    assert due in PdfReader(BytesIO(pdf.get_content())).pages[0].extract_text()
    assert to_print(run) == ["2", "3"]
    assert (preferences_of(ann).paperless, preferences_of(gone).paperless) == (True, False)
    assert gone.notification_consents.latest("id").how == "bounce"


def test_a_later_bounce_prints_that_bill_and_the_next(office, mailbox, deliver, no_pdf, client):
    (ann, _), run = billed(office, "ann@example.org", "", paperless=True)
    deliver()
    start_printing(run=run)
    sent = mailbox.messages[0]["Message-ID"].strip()
    for wrong in (report(sent, "delayed"), report("<other@example.org>"), b"Out of office", b""):
        with pytest.raises(Refusal):
            feedback.record_report(content=wrong, today=DAY)
    assert (to_print(run), home_panel()) == ([], {"runs": []})
    client.force_login(office.staff("representative"))
    for returned in ("message/rfc822", "text/rfc822-headers"):
        file = SimpleUploadedFile("bounce.eml", report(sent, returned=returned))
        assert (
            client.post(reverse("notifications:upload_bounce"), {"file": file}).status_code == 302
        )
    assert ann.notifications.get().detail == "It came back. smtp; 550 No such user"
    assert (to_print(run), home_panel()["runs"][0]["count"]) == (["1"], 1)
    office.read("M1", "2026-02-16", kwh="2000", kw="6")
    office.bill("2026-02-20")
    assert "1" in to_print(office.last_bill().run)
    assert (ann.notifications.count(), ann.notification_consents.count()) == (1, 2)


@pytest.mark.parametrize("email", ["full@example.org", "ann@example.org"])
def test_a_passing_fault_is_retried_then_prints_only_that_bill(
    office, mailbox, deliver, no_pdf, email
):
    mailbox.refuses_sender = email.startswith("ann")
    (account,), run = billed(office, email, paperless=True)
    now = NOON
    for tries, minutes in enumerate((10, 30, 60, 180), start=1):
        deliver(now)
        now += timedelta(minutes=minutes)
        deliver(now - timedelta(seconds=1))
        assert (account.notifications.get().attempts, to_print(run)) == (tries, [])
    deliver(now)
    assert (account.notifications.get().status, to_print(run)) == ("failed", ["1"])
    assert preferences_of(account).paperless


def test_a_demo_sends_nothing_and_prints_its_paperless_bills(office, mailbox, twilio, deliver):
    Installation.objects.update(is_demo=True)
    choices = {"paperless": True, "mobile": PHONE, "text_topics": ["bill_ready"]}
    (account,), run = billed(office, "ann@example.org", **choices)
    deliver()
    assert [item.status for item in account.notifications.all()] == ["not_sent"] * 2
    assert (mailbox.messages, twilio.calls, to_print(run)) == ([], [], ["1"])


def test_a_notice_in_writing_prints_for_a_paperless_account_as_does_a_bounced_letter(
    office, mailbox
):
    account = office.customer(email="ann@example.org")
    choose(account=account, paperless=True, today=DAY)
    required = write(account, kind=Kind("x", "X", "print/letters/own_words.html", in_writing=True))
    usual = write(account)
    emailing.send_waiting(now=NOON)
    assert required.deliveries.filter(channel="paper", status="waiting").exists()
    assert not usual.deliveries.filter(channel="paper").exists()
    feedback.record_bounce(message_id=mailbox.messages[1]["Message-ID"], today=DAY)
    assert usual.deliveries.filter(channel="paper", status="waiting").exists()


def test_a_name_adds_no_header_and_the_email_is_in_the_customers_language(office, mailbox, deliver):
    account = office.customer(email="ana@example.org")
    Customer.objects.update(name="Ana %(x)s <b>\r\nBcc: other@example.org")
    choose(account=account, language="es", email_topics=["payment_received"], today=DAY)
    office.pay("1", "1234.50", DAY)
    deliver()
    (message,) = mailbox.messages
    assert (message.recipients, message["Bcc"]) == (["ana@example.org"], None)
    assert message["Subject"] == "Recibimos su pago"
    for words in ("Estimado/a Ana %(x)s <b>", "pago de $1,234.50 el 20 ene 2026", "modelo de IA"):
        assert words in message.get_content()


def test_nothing_goes_to_an_address_that_the_customer_has_since_left(office, mailbox, deliver):
    _, run = billed(office, "ann@example.org", paperless=True)
    Customer.objects.update(email="new@example.org")
    deliver()
    assert (mailbox.messages, to_print(run)) == ([], ["1"])


def test_a_reminder_asks_once_for_what_is_still_unpaid(office):
    accounts, _ = billed(office, "a@example.org", "b@example.org", email_topics=["due_soon"])
    bill = office.last_bill()
    office.pay("1", bill.amount_due - 10, DAY)
    office.pay("2", bill.amount_due, DAY)
    for days_before, count in ((4, 0), (3, 1), (2, 1)):
        day = bill.due_date - timedelta(days=days_before)
        REMIND.run(Night(day, day, has_workers=False))
        assert Notification.objects.count() == count
    assert "Please pay $10.00 by" in accounts[0].notifications.get().body


def test_high_use_a_failed_payment_and_a_low_balance_are_each_told(office):
    topics = ["high_use", "payment_failed", "low_balance"]
    (account,), _ = billed(office, "a@example.org", email_topics=topics)
    office.read("M1", "2026-02-16", kwh="2550", kw="6")
    office.bill("2026-02-20")
    decline = {"method": "card", "channel": "autopay", "reason": "No funds", "today": DAY}
    dishonor = record_decline(
        account=account, amount=Decimal(50), key="k", code="insufficient_funds", **decline
    )
    declined = {"charge": 1, "amount": "50", "dishonor": dishonor and dishonor.id}
    publish(Fact("autopay.declined", account.id, DAY, declined))
    publish(Fact("prepay.low", account.id, DAY, {"balance": Decimal("8.5"), "days_left": 2}))
    high, failed, low = account.notifications.order_by("id")
    assert "50 kWh a day at 1 Main St, 55% more than in January 2026" in high.body
    assert "$50.00 did not go through" in failed.body
    assert "is $8.50. That is about 2 days." in low.body


def test_a_text_waits_out_the_night_and_is_retried_when_twilio_is_busy(office, twilio, deliver):
    account = texted(office)
    office.pay("1", "25", DAY)
    deliver(NOON.replace(hour=21))
    morning = NOON.replace(day=21, hour=8)
    assert (twilio.calls, account.notifications.get().retry_at) == ([], morning)
    twilio.answer = (429, {"code": 20429})
    deliver(morning)
    twilio.answer = None
    deliver(morning + timedelta(minutes=9))
    deliver(morning + timedelta(minutes=10))
    assert twilio.calls == 2 * [
        {
            "path": f"/2010-04-01/Accounts/{SID}/Messages.json",
            "auth": f"Basic {b64encode(f'{SID}:token'.encode()).decode()}",
            "To": PHONE,
            "From": "+14065550100",
            "Body": "Mission Valley Power: Thank you. We received your payment of $25.00 on "
            "Jan 20, 2026. Account ending 1. Reply STOP to end texts.",
            "StatusCallback": "https://example.org/webhooks/twilio",
        }
    ]
    item = account.notifications.get()
    assert (item.status, item.attempts, item.reference) == ("sent", 2, "SM2")


def test_stop_ends_texts_until_that_phone_says_start(office, twilio, deliver, client):
    account = texted(office)
    office.pay("1", "25", DAY)
    assert reply(client, token="wrong", From=PHONE, Body="STOP") == 403
    assert preferences_of(account).can_text
    assert reply(client, From=PHONE, Body=" Stop! ") == 200
    deliver()
    choose(account=account, mobile="", today=DAY)
    with pytest.raises(Refusal, match="reply START"):
        choose(account=account, mobile=PHONE, today=DAY)
    assert twilio.calls == []
    reply(client, From=PHONE, Body="start")
    choose(account=account, mobile=PHONE, text_topics=["payment_received"], today=DAY)
    office.pay("1", "5", DAY)
    deliver()
    reply(client, MessageSid="SM1", MessageStatus="undelivered", ErrorCode="30003")
    assert [n.status for n in account.notifications.order_by("id")] == ["not_sent", "failed"]


def test_twilio_saying_that_a_phone_opted_out_stops_its_texts(office, twilio, deliver):
    account, twilio.answer = texted(office), (400, {"code": 21610})
    office.pay("1", "25", DAY)
    deliver()
    assert preferences_of(account).texts_stopped


def test_a_worker_sends_what_is_queued(office, mailbox, django_capture_on_commit_callbacks):
    choose(
        account=office.customer(email="a@example.org"), email_topics=["payment_failed"], today=DAY
    )
    data = {"charge": 1, "amount": "5", "dishonor": None}
    publish(Fact("autopay.declined", Customer.objects.get().accounts.get().id, DAY, data))
    with django_capture_on_commit_callbacks(execute=True):
        tasks.resend_stalled()
    assert len(mailbox.messages) == 1


def test_a_representative_records_choices_and_a_refused_form_changes_nothing(office, client):
    account, clerk = office.customer(), office.staff("representative")
    client.force_login(clerk)
    url = reverse("notifications:choose", args=[account.id])
    form = {"language": "es", "due_soon_days": 5, "high_use_percent": 30, "how": "phone"}
    form |= {"mobile": "406.555.0123", "text_topics": ["due_soon"]}
    assert "need an email address" in client.post(url, form | {"paperless": "on"}).text
    assert Customer.objects.get().language == "en"
    assert client.post(url, form).status_code == 302
    consent = account.notification_consents.get()
    assert (consent.address, consent.entered_by, consent.how) == (PHONE, clerk, "phone")
    assert "responder STOP" in consent.wording
    for address in notification_pages(account, "<script>").values():
        page = client.get(address)
        assert (page.status_code, "<script>" in page.text) == (200, False)


def test_the_api_changes_choices_and_takes_a_bounce(office, mailbox, deliver, no_pdf, client):
    (account,), run = billed(office, "ann@example.org", paperless=True)
    deliver()
    client.force_login(office.staff("representative"))
    url = f"/api/v1/accounts/{account.id}/preferences/"
    client.post(url, {"asked": "online", "language": "es"}, "application/json")
    (item,) = client.get("/api/v1/notifications/?status=sent").json()["results"]
    bounce = {"message_id": item["reference"]}
    answer = client.post("/api/v1/notifications/bounces/", bounce, "application/json")
    assert (answer.json()["notification"]["status"], to_print(run)) == ("bounced", ["1"])
    chosen = client.get(url).json()
    assert (chosen["language"], chosen["paperless"]) == ("es", False)


def test_the_signature_matches_twilios_published_example():
    provider = Twilio("", SID, "12345", "", "https://mycompany.com/myapp.php?foo=1&bar=2")
    fields = {"From": "+14158675309", "To": "+18005551212", "Digits": "1234"}
    fields |= {"CallSid": "CA1234567890ABCDE", "Caller": "+14158675309"}
    assert provider.has_signed(fields.items(), "RSOYDt4T1cUTdK1PDd93/VVr8B8=")
    assert not provider.has_signed(fields.items(), "é")


def test_half_of_twilios_settings_are_refused_by_name(monkeypatch):
    monkeypatch.setenv("METERBOOK_TWILIO_ACCOUNT_SID", SID)
    with pytest.raises(Refusal, match="METERBOOK_TWILIO_AUTH_TOKEN"):
        _text_settings()


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        *((text, False) for text in ("STOP", "opt-out", "please stop texting", "Alto")),
        *((text, None) for text in ("", "I will pay at the end of the month", "start service")),
        ("Unstop", True),
    ],
)
def test_a_reply_is_read_as_its_sender_meant_it(text, wanted):
    assert rules.wants_texts(text) is wanted


@pytest.mark.parametrize("typed", ["555-0123", "+44 20 7946 0000", "406-555-0123\n1", "٤٠٦٥٥٥٠١٢٣"])
def test_only_a_north_american_number_is_a_mobile(typed):
    with pytest.raises(Refusal, match="ten-digit"):
        rules.mobile_number(typed)


@pytest.mark.parametrize(("hour", "day"), [(7, 20), (8, None), (20, None), (21, 21)])
def test_texts_resume_at_eight(hour, day):
    policy = rules.NotificationPolicy(effective=DAY, assumed="A test.")
    resumes = policy.texts_resume(NOON.replace(hour=hour, minute=59))
    assert (resumes and (resumes.day, resumes.time())) == (day and (day, time(8)))


@pytest.mark.parametrize(
    ("then", "now", "percent"),
    [
        (("600", 30, False), ("780", 30, False), 30),
        (("600", 30, False), ("779", 30, False), None),
        (("600", 25, False), ("800", 35, False), None),
        (("600", 30, False), ("900", 30, True), None),
        (("600", 30, True), ("900", 30, False), None),
        (("0", 30, False), ("900", 30, False), None),
        (("10", 30, False), ("40", 30, False), None),
    ],
)
def test_use_is_high_by_the_day_and_only_on_real_reads(then, now, percent):
    rise = high_use([("2025-01-01", *then), ("2026-01-01", *now)], percent=30)
    assert (rise and rise.percent) == percent
