"""Stand-ins on loopback for a mail server and for Twilio, and a notification's pages."""

import json
import socket
import threading
from contextlib import contextmanager
from datetime import date
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl

from aiosmtpd.controller import Controller
from django.urls import reverse

from accounts.models import Notification
from accounts.notifications.preferences import choose

SID = "AC" + "0" * 32


class Mailbox:
    """Takes mail for anyone but gone@ and full@."""

    def __init__(self):
        self.messages, self.refuses_sender = [], False

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return "550 Not you" if self.refuses_sender else "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if refusal := {"gone": "550 No such user", "full": "452 Later"}.get(address.split("@")[0]):
            return refusal
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = message_from_bytes(envelope.content, policy=policy.default)
        message.recipients = envelope.rcpt_tos
        self.messages.append(message)
        return "250 OK"


@contextmanager
def mail_server(settings):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = Controller(Mailbox(), hostname="127.0.0.1", port=port, server_hostname="localhost")
    server.start()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
    settings.METERBOOK_SENDS_EMAIL, settings.DEFAULT_FROM_EMAIL = True, "billing@example.org"
    try:
        yield server.handler
    finally:
        server.stop()


class _Twilio(BaseHTTPRequestHandler):
    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self.server.calls.append({"path": self.path, "auth": self.headers["Authorization"], **form})
        status, answer = self.server.answer or (201, {"sid": f"SM{len(self.server.calls)}"})
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def log_message(self, *_):
        pass


@contextmanager
def twilio_server(settings):
    with HTTPServer(("127.0.0.1", 0), _Twilio) as server:
        server.calls, server.answer = [], None
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        settings.METERBOOK_TWILIO = {
            "url": f"http://127.0.0.1:{server.server_port}",
            "account_sid": SID,
            "auth_token": "token",
            "sender": "+14065550100",
            "webhook_url": "https://example.org/webhooks/twilio",
        }
        try:
            yield server
        finally:
            server.shutdown()


def notification_pages(account, text):
    """Two sent emails and two consents. Returns page name to address."""
    day = date(2026, 1, 20)
    for mobile in ("406-555-0123", ""):
        choose(account=account, mobile=mobile, today=day)
        item = Notification.objects.create(
            account=account,
            topic="bill_ready",
            key=mobile,
            way="email",
            address="ann@example.org",
            subject=text[:200],
            body=text,
            written_date=day,
            status="sent",
        )
    return {
        "notifications:log": reverse("notifications:log"),
        "notifications:upload_bounce": reverse("notifications:upload_bounce"),
        "notifications:bounced": reverse("notifications:bounced", args=[item.id]),
        "notifications:account": reverse("notifications:account", args=[account.id]),
        "notifications:choose": reverse("notifications:choose", args=[account.id]),
    }
