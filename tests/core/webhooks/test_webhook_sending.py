"""Every message goes to a stand-in on loopback."""

import json
import re
import socket
import ssl
import threading
import time
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.utils import timezone

from core.events.operations import Fact, publish
from core.models import Installation, Webhook, WebhookDelivery
from core.webhooks import operations, sending, transport
from core.webhooks.tasks import send_webhooks

MANUAL = Path(__file__).parents[3] / "docs" / "webhooks.md"


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.heard.append((dict(self.headers), body))
        if self.server.status == "drip":
            for byte in b"HTTP/1.1 200 OK\r\n":
                self.wfile.write(bytes([byte]))
                time.sleep(0.05)
            return
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *args):
        pass


@pytest.fixture
def receiver(settings, office):
    settings.METERBOOK_WEBHOOK_NETWORKS = ["127.0.0.1/32"]
    settings.METERBOOK_HANDLERS = settings.METERBOOK_HANDLERS | {"service.started": []}
    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.heard, server.status = [], 204
        server.url = f"http://127.0.0.1:{server.server_port}/hook"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def is_genuine():
    """The check that the manual gives to receivers."""
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL.read_text(), re.S)[1], names)
    return names["is_genuine"]


def add(url, *event_types):
    return operations.add_webhook(name="Map", url=url, event_types=event_types, by=None)


def happen(count=1):
    publish(*(Fact("service.started", 7, date(2026, 1, 20), {"service": n}) for n in range(count)))


def send(**later):
    sending.send_due(clock=lambda: timezone.now() + timedelta(**later))


def test_a_chosen_event_is_sent_once_and_signed(receiver, office, is_genuine):
    account = office.customer(balance="80")
    office.pay("1", "1.00", "2026-01-19")
    _, secret = add(receiver.url, "payment.posted")
    payment = office.pay("1", "5.00", "2026-01-20")
    send_webhooks()
    send_webhooks()
    [(headers, body)] = receiver.heard
    data = {"payment": payment.id, "account": account.id, "business_date": "2026-01-20"}
    assert json.loads(body)["data"] == data
    assert is_genuine(secret, headers, body)
    assert not is_genuine(secret, headers, body + b" ")
    assert secret[6:] not in str(Webhook.objects.values().get())


def test_with_no_webhook_the_task_is_one_query(db, django_assert_num_queries):
    with django_assert_num_queries(1):
        send_webhooks()


def test_both_secrets_sign_for_a_day_after_rotation(receiver, is_genuine):
    webhook, old = add(receiver.url)
    new = operations.rotate_secret(webhook=webhook, now=timezone.now())
    for hours in (0, 24):
        happen()
        send(hours=hours)
    during, after = receiver.heard
    assert is_genuine(old, *during)
    assert is_genuine(new, *during)
    assert len(after[0]["webhook-signature"].split()) == 1
    newest = operations.rotate_secret(webhook=webhook, keeps_old=False, now=timezone.now())
    happen()
    send()
    assert [is_genuine(secret, *receiver.heard[-1]) for secret in (new, newest)] == [False, True]


def test_a_redirect_is_a_failure_that_is_retried_given_up_and_sent_again(receiver):
    webhook, _ = add(receiver.url)
    receiver.status = 307
    happen()
    send()
    send(seconds=50)
    assert len(receiver.heard) == 1
    while due := WebhookDelivery.objects.get().next_attempt_at:
        sending.send_due(clock=lambda due=due: due)
    delivery = WebhookDelivery.objects.get()
    assert (delivery.status, len(delivery.attempts), len(receiver.heard)) == ("failed", 10, 10)
    receiver.status = 200
    assert operations.redeliver_failed(webhook=webhook, now=timezone.now()) == 1
    send()
    assert WebhookDelivery.objects.get().status == "delivered"
    assert Webhook.objects.get().failing_since is None
    assert len({(headers["webhook-id"], body) for headers, body in receiver.heard}) == 1
    for days, left in ((29, 1), (31, 0)):
        sending.forget_old_deliveries(now=timezone.now() + timedelta(days=days))
        assert WebhookDelivery.objects.count() == left


@pytest.mark.parametrize(("status", "days"), [(410, 0), (503, 5)])
def test_a_receiver_that_is_gone_is_paused_and_later_misses_nothing(receiver, status, days):
    webhook, _ = add(receiver.url)
    receiver.status = status
    happen(3)
    send()
    assert len(receiver.heard) == 1
    send(days=days, seconds=1)
    assert Webhook.objects.get().paused_because
    happen()
    receiver.status, receiver.heard = 200, []
    send(days=6)
    assert receiver.heard == []
    operations.resume(webhook=webhook)
    send(days=6)
    assert len({body for _, body in receiver.heard}) == 4


@pytest.mark.parametrize(
    ("answers", "result"),
    [(["127.0.0.1"], "It answered 204."), (["127.0.0.1", "127.0.0.2"], "127.0.0.2 is not on")],
)
def test_a_name_is_looked_up_once_and_each_address_checked(receiver, monkeypatch, answers, result):
    asked, real = [], socket.getaddrinfo

    def look_up(host, *args, **kwargs):
        asked.append(host)
        found = answers if host == "receiver.test" else ["127.0.0.1"]
        return [each for address in found for each in real(address, *args, **kwargs)]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    add(f"http://receiver.test:{receiver.server_port}/")
    assert asked == []
    happen()
    send()
    assert asked.count("receiver.test") == 1
    assert WebhookDelivery.objects.get().attempts[0]["result"].startswith(result)
    hosts = [headers["Host"] for headers, _ in receiver.heard]
    assert hosts == ([f"receiver.test:{receiver.server_port}"] if len(answers) == 1 else [])


def self_signed(host, file):
    key, now = Ed25519PrivateKey.generate(), timezone.now()
    name = x509.Name.from_rfc4514_string(f"CN={host}")
    days = (now - timedelta(days=1), now + timedelta(days=1))
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, *days)
    draft = draft.add_extension(x509.SubjectAlternativeName([x509.DNSName(host)]), critical=False)
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    file.write_bytes(draft.sign(key, None).public_bytes(pem) + private)
    return file


def test_https_checks_the_certificate_against_the_name(receiver, monkeypatch, tmp_path):
    file = self_signed("receiver.test", tmp_path / "receiver.pem")
    serving = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    serving.load_cert_chain(file)
    accept, real = receiver.get_request, socket.getaddrinfo
    receiver.get_request = lambda: (serving.wrap_socket(accept()[0], server_side=True), ("", 0))
    monkeypatch.setattr(socket, "getaddrinfo", lambda _, *a, **k: real("127.0.0.1", *a, **k))
    monkeypatch.setenv("SSL_CERT_FILE", str(file))
    monkeypatch.setattr(transport, "_tls", transport._tls.__wrapped__)
    for host in ("receiver.test", "another.test"):
        add(f"https://{host}:{receiver.server_port}/")
    happen()
    send()
    right, wrong = (each.attempts[0]["result"] for each in WebhookDelivery.objects.order_by("id"))
    assert (right, len(receiver.heard)) == ("It answered 204.", 1)
    assert "certificate was not accepted" in wrong


def test_nothing_is_sent_once_its_network_is_no_longer_allowed(receiver, settings):
    add(receiver.url)
    settings.METERBOOK_WEBHOOK_NETWORKS = []
    happen()
    send()
    assert (receiver.heard, WebhookDelivery.objects.get().failures) == ([], 1)


def test_the_demo_looks_up_no_name(receiver, monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *a, **k: pytest.fail("It was looked up."))
    Installation.objects.update(is_demo=True)
    add("https://receiver.test/")
    happen()
    send()
    assert "demo calls nothing" in WebhookDelivery.objects.get().attempts[0]["result"]


def test_an_answer_that_drips_is_cut_off(receiver, monkeypatch):
    monkeypatch.setattr(transport, "_ANSWER_SECONDS", 0.2)
    receiver.status, receiver.handle_error = "drip", lambda *args: None
    add(receiver.url)
    happen()
    send()
    assert WebhookDelivery.objects.get().attempts[0]["result"] == "It did not answer in time."


def test_a_manager_runs_a_webhook_from_the_desk(receiver, office, client, is_genuine):
    client.force_login(office.staff("manager"))
    form = {"name": "Map", "url": "http://127.0.0.2/"}
    assert "not on the public internet" in client.post("/desk/staff/webhooks/new/", form).text
    shown = client.post("/desk/staff/webhooks/new/", form | {"url": receiver.url}).text
    secret = re.search(r"whsec_[^<]+", shown)[0]
    page = f"/desk/staff/webhooks/{Webhook.objects.get().id}/"
    receiver.status = 500
    message = client.post(f"{page}test/").url
    send()
    assert is_genuine(secret, *receiver.heard[0])
    assert "It answered 500." in client.get(message).text
    assert "Webhooks that are failing" in client.get("/desk/").text
    receiver.status = 200
    client.post(f"{message}again/")
    send()
    assert "It answered 200." in client.get(f"{page}?show=delivered").text
    assert "whsec_" in client.post(f"{page}secret/").text
    assert "paused it" in client.post(f"{page}pause/", follow=True).text
    assert "No webhooks" in client.post(f"{page}remove/", follow=True).text
