from datetime import date, datetime, timedelta
from smtplib import SMTPServerDisconnected
from zoneinfo import ZoneInfo

import pytest
import time_machine
from celery import Celery
from django.core.mail import EmailMessage
from django.urls import reverse

from core.models import Installation, JobRun, User
from meterbook.monitoring import alerts, scheduler
from meterbook.monitoring.troubles import troubles
from meterbook.runtime import readiness

NOON = datetime(2026, 1, 20, 12, tzinfo=ZoneInfo("America/Denver"))


@pytest.fixture(autouse=True)
def well(office, settings, client):
    settings.METERBOOK_SENDS_EMAIL = True
    Installation.objects.update(jobs_through_date=date(2026, 1, 19))
    User.objects.filter(id=office.staff("cashier").id).update(email="cashier@example.org")
    with time_machine.travel(NOON):
        client.force_login(office.staff("manager"))
        client.post(reverse("desk:alert_address"), {"email": "manager@example.org"})
        yield


def kinds(now):
    return [trouble.kind for trouble in troubles(now=now)]


def test_a_failed_job_shows_on_the_desk_and_emails_managers_once(client, mailoutbox, monkeypatch):
    assert client.get("/api/v1/alerts/").json() == {"alerts": []}
    run = JobRun.objects.create(
        business_date=date(2026, 1, 20), job="bank-debits", status="failed", summary="Account 77"
    )
    for page in ("desk:home", "desk:jobs"):
        assert "failed for" in client.get(reverse(page)).text

    def hang_up(message):
        raise SMTPServerDisconnected

    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", hang_up)
        with pytest.raises(SMTPServerDisconnected):
            alerts.send_alerts(now=NOON)
    for days in (0, 0, 3):
        alerts.send_alerts(now=NOON + timedelta(days=days))
    (message,) = mailoutbox
    assert message.to == ["manager@example.org"]
    assert "file of debits" in message.subject
    assert "Account 77" not in message.body
    JobRun.objects.filter(id=run.id).update(status="done")
    assert kinds(NOON) == []


def test_a_night_is_missed_four_hours_after_it_should_have_begun(mailoutbox):
    assert kinds(NOON + timedelta(hours=12, minutes=59)) == []
    assert kinds(NOON + timedelta(hours=13)) == ["missed"]
    for days in (1, 2):
        alerts.send_alerts(now=NOON + timedelta(days=days))
    assert len(mailoutbox) == 1


def test_a_good_backup_settles_an_earlier_failed_one():
    JobRun.objects.create(business_date=date(2026, 1, 18), job="backup", status="failed")
    assert kinds(NOON) == ["failed"]
    JobRun.objects.create(business_date=date(2026, 1, 19), job="backup", status="done")
    assert kinds(NOON) == []


def test_healthz_and_the_alerts_follow_beat(client, monkeypatch, mailoutbox):
    def health(query=""):
        answer = client.get(f"/healthz{query}")
        return answer.status_code, answer.json()["beat"]

    monkeypatch.setattr(readiness, "require_broker", lambda: None)
    assert health() == (200, "not_started")
    scheduler.Scheduler(Celery(set_as_current=False, broker="memory://")).tick()
    assert health() == (200, "ok")
    with time_machine.travel(later := NOON + timedelta(minutes=3)):
        assert (health(), health("?only=web")) == ((503, "stopped"), (200, "stopped"))
    for _ in range(2):
        alerts.send_alerts(now=later)
    assert [message.subject for message in mailoutbox] == ["Meterbook: The scheduler has stopped"]
