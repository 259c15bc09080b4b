"""Send a meter read."""

from datetime import date
from typing import Any

from django.db import transaction
from django.http import HttpResponse
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from accounts.services.models import Service
from billing.metering import listings, registers
from billing.metering.inventory.self_reads import record_self_read
from billing.metering.models import Meter, Read
from billing.runs.rechecks import rechecking
from core.errors import Refusal
from core.installation import current_rulebook
from core.languages.pages import said
from portal.access.guards import AccountRequest, account_page
from portal.access.queries import services_of
from portal.fields import FigureField
from portal.formats import day
from portal.requests.forms import ReadForm
from portal.requests.models import PortalRequest
from portal.requests.rules import Kind
from portal.requests.views import bound, request_page


@account_page()
def read(request: AccountRequest, account: Account) -> HttpResponse:
    today, services = request.today, services_of(request.access).filter(end_date=None)
    meters = {str(meter.id): meter for meter in listings.meters_of(services)}
    usual = listings.usual_registers(services, current_rulebook(), today)
    names = [name for name in registers.REGISTERS if name in usual and name != "power_factor"]
    form = bound(ReadForm, request, read_date=today)
    form.offer("meter_id", _("Meter"), [(id, meter.number) for id, meter in meters.items()])
    for name in names:
        label = _("The meter shows, in %(unit)s") % {"unit": said(registers.label(name))}
        form.fields[name] = FigureField(label=label, required=name == names[0])
    form.order_fields(["meter_id", *names])
    if not form.is_bound:
        del form.fields["confirmed"]

    def record(sent: PortalRequest) -> None:
        data, meter = form.cleaned_data, meters[sent.details["meter_id"]]
        sent.details["meter"] = meter.number
        served = services.filter(point__installations__meter=meter).latest("start_date")
        _check_day(data["read_date"], served, request.access.since_date, today)
        given: dict[str, Any] = {
            "readings": {name: data[name] for name in names if data[name] is not None},
            "read_date": data["read_date"],
            "confirmed": data["confirmed"],
        }
        if _is_self_read(meter, served) and not data["confirmed"]:
            with rechecking(account=account, today=today, by=None):
                record_self_read(meter=meter, today=today, **given)
            sent.status, sent.closed_date = PortalRequest.Status.DONE, today
            sent.steps_done = ["read"]
            return
        # Tried and taken back, so that a slip is caught while they are still at the meter.
        with transaction.atomic():
            record_self_read(meter=meter, today=today, **given)
            transaction.set_rollback(True)

    return request_page(
        request,
        form,
        kind=Kind.READ,
        at_once=record,
        title=_("Send a meter read"),
        intro=_("Copy every digit from left to right. If a dial is between two, take the lower."),
        unavailable="" if meters else _("This account has no meter."),
    )


def _check_day(read_date: date, service: Service, since: date, today: date) -> None:
    """A refusal about an earlier day could quote an earlier occupant's read."""
    if not (first := max(service.start_date, since)) < read_date <= today:
        message = _("Choose a day after %(day)s, and no later than today.")
        raise Refusal(message % {"day": day(first)}, field="read_date")


def _is_self_read(meter: Meter, service: Service) -> bool:
    """Staff took this customer's last read of it, so the next needs no person."""
    reads = meter.reads.filter(set_aside_at=None, read_date__gt=service.start_date)
    last = reads.order_by("read_date").last()
    return last is not None and last.source == Read.Source.CUSTOMER
