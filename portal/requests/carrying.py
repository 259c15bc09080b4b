"""Which of the desk's own forms each kind of request leads to, and what is filled in there."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import NAMESPACE_URL, UUID, uuid5

from accounts.contracts.models import Application
from accounts.journal.operations import add_note
from accounts.orders.operations import MAX_TEXT
from accounts.orders.routine import LIGHT_REPAIR, SERVICE_CALL
from accounts.services.models import Service
from billing.metering.models import Read
from billing.moves.applying import editing
from core.models import User
from core.permissions import Permission
from portal.requests.models import PortalRequest
from portal.requests.rules import Kind
from portal.requests.wording import Worded

_PROTECTIONS = {
    Kind.MEDICAL: "medical",
    Kind.ASSISTANCE: "energy-assistance",
    Kind.DISPUTE: "dispute",
}


@dataclass(frozen=True, slots=True)
class Step:
    code: str
    label: str
    url_name: str
    permission: Permission
    values: Callable[[PortalRequest, date], dict[str, Any]]
    # Whether doing it takes the request out of the queue.
    closes: bool = True


def steps_for(sent: PortalRequest) -> list[Step]:
    """Those that are left, in order."""
    steps = _STEPS.get(Kind(sent.kind), ()) if sent.account_id else (_NEWCOMER,)
    return [step for step in steps if sent.is_waiting and step.code not in sent.steps_done]


def form_key(sent: PortalRequest, step: str) -> UUID:
    """The same for every clerk, so that two who take one request act once."""
    return uuid5(NAMESPACE_URL, f"{sent.id}:{sent.key}:{step}")


def application_of(sent: PortalRequest) -> Application | None:
    return Application.objects.filter(key=f"desk:{form_key(sent, 'apply')}").first()


def hand_over(sent: PortalRequest, application: Application, *, today: date, by: User) -> str:
    """Its later steps need the day and the address. Returns the note that it leaves."""
    with editing(application, None) as current:
        wanted = max(today, date.fromisoformat(sent.details["start_date"]))
        current.wanted_date = current.wanted_date or wanted
        current.wanted_address = current.wanted_address or sent.details["address"]
    facts = [f"{label}: {value}." for label, value in Worded(sent).facts]
    text = " ".join([f"Asked online, in request {sent.id}.", *facts, sent.text])
    return add_note(account=application.account, text=text, today=today, by=by).text


def _as_given(sent: PortalRequest, today: date) -> dict[str, Any]:
    return {name: value for name, value in sent.details.items() if name != "language"}


def _purpose(sent: PortalRequest, today: date) -> dict[str, Any]:
    return {"purpose": "move" if sent.kind == Kind.MOVE else "another"}


def _stop(sent: PortalRequest, today: date) -> dict[str, Any]:
    given = sent.details
    there = Service.objects.filter(account=sent.account_id, point__location=given["location_id"])
    return {
        **given,
        "services": list(there.filter(end_date=None)),
        "wanted_date": max(today, date.fromisoformat(given["stop_date"])),
        "evidence": f"Asked online, in request {sent.id}",
    }


def _protection(sent: PortalRequest, today: date) -> dict[str, Any]:
    return {
        "kind": _PROTECTIONS[Kind(sent.kind)],
        "evidence": f"Sent online, in request {sent.id}",
        "bill": sent.details.get("bill_id"),
        "amount": sent.details.get("amount"),
    }


def _read(sent: PortalRequest, today: date) -> dict[str, Any]:
    return {
        **sent.details,
        "meter": sent.details["meter_id"],
        "source": Read.Source.CUSTOMER,
        "confirmed": sent.details.get("confirmed") == "True",
        "note": f"Sent online, in request {sent.id}",
    }


def _visit(sent: PortalRequest, today: date) -> dict[str, Any]:
    is_light = sent.kind == Kind.LIGHT
    running = Service.objects.filter(account=sent.account_id, end_date=None).order_by("id")
    fitting = running.filter(point__installations__isnull=is_light)
    words = f"{sent.details['place']}. Call {sent.details['phone']}. {sent.text}"
    return {
        "kind": (LIGHT_REPAIR if is_light else SERVICE_CALL).code,
        "service": fitting.first() or running.first(),
        "instructions": " ".join(words.split())[:MAX_TEXT],
    }


def _nothing(sent: PortalRequest, today: date) -> dict[str, Any]:
    return {}


_MOVES, _ARREARS = Permission.START_AND_STOP, Permission.WORK_COLLECTIONS
_NEWCOMER = Step("apply", "Begin the application", "service:begin", _MOVES, _as_given)
_PROTECT = Step("protect", "Record a protection", "protections:protect", _ARREARS, _protection)
_VISIT = Step("visit", "Raise an order", "service:new_order", Permission.DISPATCH_ORDERS, _visit)
_STOP = Step("stop", "Book the stop", "service:stop", _MOVES, _stop)
_STEPS: dict[Kind, tuple[Step, ...]] = {
    **dict.fromkeys(_PROTECTIONS, (_PROTECT,)),
    Kind.OUTAGE: (_VISIT,),
    Kind.LIGHT: (_VISIT,),
    Kind.AGREEMENT: (Step("agree", "Make an agreement", "agreements:make", _ARREARS, _nothing),),
    Kind.START: (Step("apply", "Begin the application", "service:begin_for", _MOVES, _purpose),),
    Kind.MOVE: (
        Step("apply", "Begin the move", "service:begin_for", _MOVES, _purpose, closes=False),
        _STOP,
    ),
    Kind.STOP: (_STOP,),
    Kind.READ: (Step("read", "Enter the read", "reads:enter", Permission.ENTER_READS, _read),),
}
