"""A few things that the portal's customers have sent, for the staff queue."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from core import clock
from meterbook.demo import names
from meterbook.demo.world import Scene
from portal.access.queries import in_effect
from portal.requests.models import PortalRequest
from portal.requests.operations import answer, submit
from portal.requests.rules import Kind


class PortalRequests(Scene):
    def at_end(self) -> Iterator[str]:
        if not PortalRequest.objects.exists():
            self._send()
        yield "Open Requests, and turn a newcomer's request into an application for service."

    def _send(self) -> None:
        today, phone = self.world.today, "555-0142"
        mine = in_effect(today).filter(sign_in__email=names.email("customer")).earliest("id")
        when: dict[str, Any] = {"today": today, "now": clock.now()}
        light = {"place": "The pole by the mailboxes", "phone": phone}
        submit(kind=Kind.LIGHT, key="light", access=mine, text="It blinks.", details=light, **when)
        home = {"place": mine.account.mailing_address, "phone": phone}
        outage = submit(kind=Kind.OUTAGE, key="outage", access=mine, details=home, **when)
        answer(sent=outage, reply="A limb was on the line. Your power is back on.", today=today)
        newcomer = {
            "name": "Marisol Vega",
            "phone": phone,
            "address": "18 Orchard Lane",
            "start_date": today + timedelta(days=7),
            "mailing_address": "18 Orchard Lane",
            **{name: getattr(mine.account, name) for name in ("city", "state", "zip")},
        }
        submit(kind=Kind.START, key="newcomer", access=None, details=newcomer, **when)
