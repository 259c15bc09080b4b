"""A new customer's service goes through the same application as anyone's."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django.urls import reverse

from accounts.contracts import rules
from accounts.contracts.models import Application
from accounts.services.locations import add_location
from accounts.services.models import Location
from billing.moves.applying import begin_application, choose_location
from billing.moves.contracting import withdraw_application
from billing.moves.progress import stages
from billing.moves.screening import Construction
from core.errors import Refusal
from core.events.models import Event
from core.installation import current_rulebook
from core.models import User
from core.staff.access import StaffRequest
from engineering.hooks import Blocker
from engineering.orders import moving
from engineering.orders.models import WorkOrder
from engineering.orders.operations import CANCELLABLE
from engineering.orders.queries import application_of, needs_application
from engineering.orders.stages import Kind, Stage


def apply_for_service(
    *,
    order: WorkOrder,
    today: date,
    location: Location | None = None,
    jurisdictions: Sequence[str] = (),
    is_owner: bool = True,
    by: User | None = None,
) -> Application:
    """Begin the application at the order's site, unless one is under way."""
    with moving.changing(order, CANCELLABLE):
        if not Kind(order.kind).opens_service:
            raise Refusal("This kind of work opens no service.")
        if earlier := application_of(order):
            return earlier
        order.location = site_of(order, location, jurisdictions)
        key = f"{order.subject}:{order.account.applications.count()}"
        order.application = choose_location(
            application=begin_application(key=key, add_to=order.account, today=today, by=by),
            location=order.location,
            wanted_date=max(today, order.work_end_date or today),
            is_owner=is_owner,
            today=today,
        )
        order.save()
        text = f"Application {order.application_id} for service was begun."
        moving.note(order, text, today=today, by=by)
    return order.application


def site_of(order: WorkOrder, chosen: Location | None, jurisdictions: Sequence[str]) -> Location:
    """A location is added for a site that is not on file."""
    if known := chosen or order.location:
        return known
    place = {name: getattr(order, name) for name in ("address", "city", "state", "zip")}
    try:
        return add_location(**place, map_reference=order.map_reference, jurisdictions=jurisdictions)
    except Refusal as refusal:
        refusal.field = "location"
        raise


def blockers(*, order: WorkOrder, stage: Stage, today: date) -> Iterator[Blocker]:
    if stage is not Stage.ENERGIZING or not needs_application(order):
        return
    if (application := application_of(order)) is None:
        source = rules.starting(current_rulebook(), today).source or ""
        yield Blocker("The customer must apply for service, and sign the contract.", source)
    elif waiting := next((each for each in stages(application, today) if not each.is_done), None):
        yield Blocker(f"Application {application.id}, {waiting.title.lower()}: {waiting.text}")
    elif application.point and application.point.services.exists():
        yield Blocker(f"Application {application.id} must be for a new service at its location.")
    elif application.phase != order.phase:
        yield Blocker(f"Application {application.id} must be for the phase that was built.")


def construction_for(application_id: int) -> Construction | None:
    if (order := WorkOrder.objects.filter(application=application_id).first()) is None:
        return None
    url = reverse("engineering:order", args=[order.id])
    return Construction(str(order), url, is_temporary=order.kind == Kind.TEMPORARY)


def on_cancelled(events: Sequence[Event]) -> None:
    days = {event.data["work_order"]: event.business_date for event in events}
    for order in WorkOrder.objects.filter(id__in=days):
        if application := application_of(order):
            reason = f"{order} was canceled."
            withdraw_application(application=application, reason=reason, today=days[order.id])


def order_panel(*, request: StaffRequest, order: WorkOrder, today: date) -> dict[str, Any]:
    if order.stage not in CANCELLABLE or not needs_application(order):
        return {}
    application = application_of(order)
    return {"application": application, "stages": stages(application, today) if application else []}
