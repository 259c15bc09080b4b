"""Stand-ins on loopback for the head-end and the forecast, and accounts that are ready to cut."""

from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

from django.urls import reverse
from lxml import etree

from collections_app.models import Cut, Listing
from collections_app.weather.operations import enter_forecast
from tests.support.collections import contact, local, nights, owe

MS = "http://www.multispeak.org/Version_3.0"
INBOUND_PASSWORD = "a long inbound password"


@contextmanager
def serving(answer):
    """`answer(request, body)` gives the status, the headers and the content."""

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, headers, content = answer(self, body)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = respond

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def soap(method, inside="", password=INBOUND_PASSWORD):
    return (
        '<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header>'
        f'<MultiSpeakMsgHeader xmlns="{MS}" UserID="ami" Pwd="{password}"/></s:Header>'
        f'<s:Body><{method} xmlns="{MS}">{inside}</{method}></s:Body></s:Envelope>'
    ).encode()


class HeadEnd:
    def __init__(self, client):
        self.client, self.received, self.status, self.error = client, [], 200, ""
        self.on_receipt = None

    def answer(self, request, body):
        self.received.append(etree.fromstring(body))
        if self.on_receipt:
            self.on_receipt()
        name = "InitiateConnectDisconnectResult"
        inside = f'<{name}><errorObject errorString="{self.error}"/></{name}>' if self.error else ""
        return self.status, {}, soap("InitiateConnectDisconnectResponse", inside)

    @property
    def actions(self):
        return [each.findtext(f".//{{{MS}}}loadActionCode") for each in self.received]

    def call(self, method, inside="", **options):
        body = soap(method, inside, **options)
        return self.client.post("/multispeak", body, content_type="text/xml")

    def report(self, position, state, **options):
        meter, transaction = (
            self.received[position].findtext(f".//{{{MS}}}{name}")
            for name in ("meterNo", "transactionID")
        )
        inside = (
            f"<meterNo>{meter}</meterNo><stateChange>{state}</stateChange>"
            f"<transactionID>{transaction}</transactionID>"
        )
        return self.call("CDStateChangedNotification", inside, **options)


def ready_to_cut(office, **columns):
    """On Tuesday, July 7: $200, a $10 late fee, two $40 penalties and the $60 service fee."""
    account = office.customer(**columns)
    owe(account, "200", due="2026-06-05")
    nights("2026-06-10", "2026-06-25", "2026-07-06")
    contact(account, "2026-07-07", "call", "review")
    enter_forecast(area="valley", low=55, high=80, now=local("2026-07-07 07:00"))
    return account


def cut_pages(text):
    """After collections_pages, whose accounts it gives a withdrawn cut each."""
    for listing in Listing.objects.order_by("-id")[:2]:
        account = listing.account
        enter_forecast(area="valley", low=40, high=60, now=local("2025-10-15 07:00"))
        cut = account.cuts.create(
            service=account.services.first(),
            listing=listing,
            status=Cut.Status.WITHDRAWN,
            note=text,
            source=listing.source,
            ordered_date=listing.listed_date,
        )
    return {
        "cuts": reverse("cuts:list"),
        "cut": reverse("cuts:disconnect", args=[account.id]),
        "withdraw-cut": reverse("cuts:withdraw", args=[cut.id]),
        "cut-anyway": reverse("cuts:report_off", args=[cut.id]),
        "reconnect": reverse("cuts:reconnect", args=[account.id]),
        "reconnect-deposit": reverse("cuts:ask_deposit", args=[account.id]),
        "reconnect-prepayment": reverse("cuts:prepayment", args=[account.id]),
        "weather": reverse("weather:list"),
        "forecast": reverse("weather:enter"),
    }
