"""A request in words. The desk shows the same ones, in English."""

from dataclasses import dataclass

from django.utils.translation import gettext_lazy as _

from billing.metering import registers
from core.languages.pages import said
from core.templatetags.formats import money
from portal.formats import day
from portal.requests.models import PortalRequest
from portal.requests.rules import Kind

_TITLES = {
    Kind.OUTAGE: _("Power outage"),
    Kind.MEDICAL: _("Medical document"),
    Kind.DISPUTE: _("Bill dispute"),
    Kind.ASSISTANCE: _("Assistance document"),
    Kind.AGREEMENT: _("More time to pay"),
    Kind.START: _("Start service"),
    Kind.MOVE: _("Move service"),
    Kind.STOP: _("Stop service"),
    Kind.READ: _("Meter read"),
    Kind.LIGHT: _("Broken light"),
    Kind.COMPLAINT: _("Complaint"),
    Kind.WORK: _("Construction"),
}
LABELS = {
    "name": _("Full name"),
    "phone": _("Phone"),
    "email": _("Email"),
    "place": _("Where"),
    "address": _("Address for the new service"),
    "start_date": _("Day to start"),
    "stop_date": _("Day to stop"),
    "mailing_address": _("Mailing address"),
    "city": _("City"),
    "state": _("State"),
    "zip": _("ZIP code"),
    "meter": _("Meter"),
    "read_date": _("Day of the read"),
    "bill_date": _("Statement date"),
    "amount": _("Amount in dispute"),
}
_OUTCOMES = {
    "protect": _("We have recorded a protection against disconnection. Bills still fall due."),
    "agree": _("Your payment agreement is made. We are sending you its terms."),
    "apply": _("We have begun your application, and will contact you to finish it."),
    "stop": _("The stop is booked. Your final bill follows the last read."),
    "read": _("Your read is on your account."),
    "visit": _("We have ordered a visit."),
}
_STATUSES = {
    "waiting": (_("Received"), "info"),
    "done": (_("Handled"), "success"),
    "declined": (_("Declined"), "warning"),
}


@dataclass(frozen=True, slots=True)
class Worded:
    sent: PortalRequest

    @property
    def title(self) -> str:
        return str(_TITLES[Kind(self.sent.kind)])

    @property
    def status(self) -> str:
        return str(_STATUSES[self.sent.status][0])

    @property
    def tone(self) -> str:
        return _STATUSES[self.sent.status][1]

    @property
    def outcomes(self) -> list[str]:
        return [str(_OUTCOMES[step]) for step in self.sent.steps_done]

    @property
    def facts(self) -> list[tuple[str, str]]:
        given = self.sent.details
        named = [(str(LABELS[n]), _written(n, given[n])) for n in LABELS if n in given]
        dials = [(said(registers.label(n)), given[n]) for n in registers.REGISTERS if n in given]
        return [*named, *dials]


def _written(name: str, value: str) -> str:
    return day(value) if name.endswith("_date") else money(value) if name == "amount" else value
