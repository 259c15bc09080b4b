"""An account's services: stopping them, their owners and dates, and membership."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from accounts.contracts import queries, rules
from accounts.contracts.accounts import open_account
from accounts.contracts.membership import decide_memberships
from accounts.contracts.models import Membership, Stop
from accounts.contracts.owners import ownership_version, set_owner
from accounts.customers.models import Account
from accounts.customers.operations import Contact
from accounts.customers.views import account_link, find_account
from accounts.ledger.queries import deposit_held
from accounts.orders.queries import orders
from accounts.services.models import Location, Service, Shutoff
from billing.metering.confirming import MAY_REBILL
from billing.moves import forfeits, settling, stopping
from billing.moves import stop_forms as forms
from billing.moves.application_forms import ADDRESS
from billing.moves.application_views import application_link
from billing.moves.charges import removal_charges, term_remainder
from billing.moves.order_forms import for_labels, registers_of, service_label
from billing.moves.order_views import office_tabs
from billing.moves.pages import keeping_input, usual_registers
from billing.moves.redating import redate_move
from billing.runs.cycles import CYCLES
from core import clock
from core.installation import current_rulebook
from core.periods import spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import refusals_on
from core.web.pages import Link, form_page, paged, posted, refusals_as_messages

_RECENT = 20


def _back(account: Account) -> Link:
    return account_link(account, "service:account")


def _stops() -> Any:
    related = ("service__account__customer", "service__point__location", "order", "reverts_to")
    return Stop.objects.select_related(*related).order_by("-id")


@requires(Permission.VIEW_ACCOUNTS)
def account_services(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    services = for_labels(account.services.order_by("-end_date", "id"))
    owners = queries.owners_of([each.point.location_id for each in services], today)
    shutoffs = Shutoff.objects.filter(service__account=account).select_related("point__location")
    stops = list(_stops().filter(service__account=account)[:_RECENT])
    context = {
        "account": account,
        "services": [
            (each, service_label(each), owners.get(each.point.location_id)) for each in services
        ],
        "is_served": any(each.end_date is None for each in services),
        "applications": queries.applications().filter(account=account).order_by("-id")[:_RECENT],
        "stops": stops,
        "cut_short": list(filter(forfeits.may_forfeit, stops)),
        "orders": orders().filter(account=account).order_by("-id")[:_RECENT],
        "shutoffs": shutoffs.order_by("-start_date")[:_RECENT],
        "owned": account.ownerships.filter(end_date=None).select_related("location"),
        "membership": account.customer.memberships.order_by("id").last(),
    }
    return render(request, "billing/moves/account.html", context)


def account_panel(*, account: Account, **_: Any) -> dict[str, Any]:
    stops = _stops().filter(service__account=account)
    off = Shutoff.objects.filter(
        end_date=None, point__services__account=account, point__services__end_date=None
    )
    return {
        "applications": list(account.applications.filter(status__in=queries.PENDING)),
        "held": list(stops.filter(status=Stop.Status.ENDED)),
        "shutoffs": list(off.select_related("point__location")),
    }


@requires(Permission.VIEW_ACCOUNTS)
def queue(request: StaffRequest) -> HttpResponse:
    rows = _stops().filter(status__in=[Stop.Status.ORDERED, Stop.Status.ENDED, Stop.Status.PAUSED])
    context = {"page": paged(request, rows), "links": office_tabs(request)}
    return render(request, "billing/moves/stops.html", context)


@requires(Permission.START_AND_STOP)
def stop(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()

    def act(data: dict[str, Any]) -> None:
        first, *_ = stopping.request_stop(
            services=list(data.pop("services")),
            forwarding={name: data.pop(name) for name in ADDRESS},
            today=today,
            by=request.user,
            **data,
        )
        assert first.order
        messages.success(request, f"The final read is due by {spoken(first.order.due_date)}.")

    running = list(account.services.filter(end_date=None))
    return form_page(
        request,
        forms.StopForm(posted(request), account=account, today=today),
        title="Stop service",
        intro="The service ends when its order is completed, and the final bill is made then.",
        submit="Book the stop",
        back=_back(account),
        act=act,
        template="billing/moves/stop.html",
        context={
            "signers": queries.signers(account, today),
            "policy": rules.stopping(current_rulebook(), today),
            "deposit": deposit_held(account.id),
            "owners": {stopping.landlord_of(each, today) for each in running} - {None},
            "charges": [
                charge
                for each in running
                for charge in removal_charges(each, today) or term_remainder(each, today)
            ],
        },
    )


@requires(Permission.START_AND_STOP)
@require_POST
def final_bill(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)
    if holdup := settling.finish(account=account, today=clock.today(), by=request.user):
        messages.error(request, holdup)
    else:
        messages.success(request, "Every service that has ended is billed.")
    return redirect(_back(account).url)


@requires(Permission.START_AND_STOP)
def reconnect(request: StaffRequest, stop_id: int) -> HttpResponse:
    paused = get_object_or_404(Stop, id=stop_id)

    def act(data: dict[str, Any]) -> None:
        order = stopping.order_reconnection(
            stop=paused, today=clock.today(), by=request.user, **data
        )
        messages.success(request, f"The reconnection is due by {spoken(order.due_date)}.")

    return form_page(
        request,
        forms.ReconnectForm(posted(request), initial={"wanted_date": clock.today()}),
        title="Reconnect on another day",
        submit="Order the reconnection",
        back=_back(paused.service.account),
        act=act,
    )


@requires(Permission.APPROVE_MONEY)
def forfeit(request: StaffRequest, stop_id: int) -> HttpResponse:
    ended = get_object_or_404(_stops(), id=stop_id)
    back = _back(ended.service.account)

    def act(data: dict[str, Any]) -> None:
        entry = forfeits.forfeit(stop=ended, today=clock.today(), by=request.user, **data)
        messages.success(request, f"{entry.memo}. The customer is sent a letter.")

    with refusals_as_messages(request):
        found = forfeits.forfeitable(ended)
        return form_page(
            request,
            forms.ForfeitForm(posted(request), found=found),
            title="Keep money for the minimum term",
            intro="It comes out of what we hold for the customer, and adds nothing to their bill.",
            submit="Keep it",
            back=back,
            act=act,
            danger=True,
            template="billing/moves/forfeit.html",
            context={"found": found},
        )
    return redirect(back.url)


@requires(Permission.START_AND_STOP)
def owner(request: StaffRequest, location_id: int) -> HttpResponse:
    place, today = get_object_or_404(Location, id=location_id), clock.today()
    now = queries.owner_of(place.id, today)
    initial = {"account": now.account, "reverts": now.reverts} if now else {}
    form = forms.OwnerForm(
        posted(request), initial={**initial, "version": ownership_version(place.id)}
    )
    services = Service.objects.filter(point__location=place)
    waiting = queries.applications().filter(point__location=place, status="open").last()
    back = Link("Applications", reverse("service:applications"))
    if waiting:
        back = application_link(waiting)
    elif latest := services.order_by("start_date", "id").last():
        back = _back(latest.account)

    @transaction.atomic
    def save(data: dict[str, Any]) -> None:
        account = data["account"]
        if data["name"] and account in (None, initial.get("account")):
            cycles = services.values_list("account__cycle", flat=True)
            account = open_account(
                contact=Contact(data["name"], "", "", *(data[name] for name in ADDRESS)),
                cycle=cycles.first() or current_rulebook().codes(CYCLES)[0],
                is_someone_new=data["is_someone_new"],
                today=today,
            )
        set_owner(
            location=place,
            account=account,
            reverts=data["reverts"],
            seen_version=data["version"],
            today=today,
            by=request.user,
        )

    def act(data: dict[str, Any]) -> None:
        with keeping_input(form, lambda: ownership_version(place.id)):
            save(data)
        messages.success(request, "The owner is saved.")

    intro = "The owner is told when a renter stops service."
    title = f"Owner of {place}"
    return form_page(request, form, title=title, intro=intro, submit="Save", back=back, act=act)


@requires(MAY_REBILL)
def redate(request: StaffRequest, service_id: int) -> HttpResponse:
    service, today = get_object_or_404(Service, id=service_id), clock.today()
    registers = usual_registers(service.point, [], today)
    form = forms.RedateForm(posted(request), service=service, registers=registers)
    back = _back(service.account)
    context: dict[str, Any] = {"form": form, "back": back, "service": service}
    if form.is_valid():
        data = form.cleaned_data
        given = {name: data[name] for name in ("edge", "new_date", "reason")}
        given |= {"readings": registers_of(data, "readings"), "today": today, "by": request.user}
        with refusals_on(form):
            context["preview"] = preview = redate_move(service=service, dry_run=True, **given)
            if seen := request.POST.get("fingerprint"):
                redate_move(service=service, seen_fingerprint=seen, **given)
                messages.success(request, f"{preview.notes[0]} The bills are corrected.")
                return redirect(back.url)
    return render(request, "billing/moves/redate.html", context)


@requires(Permission.VIEW_ACCOUNTS)
def memberships(request: StaffRequest) -> HttpResponse:
    rows = Membership.objects.select_related("customer").order_by("-decided_date", "-id")
    context = {"page": paged(request, rows), "links": office_tabs(request)}
    return render(request, "billing/moves/memberships.html", context)


@requires(Permission.APPROVE_MEMBERS)
def decide(request: StaffRequest) -> HttpResponse:
    today: date = clock.today()

    def act(data: dict[str, Any]) -> None:
        approved = data.pop("decision") == "approved"
        decide_memberships(approved=approved, today=today, by=request.user, **data)
        messages.success(request, "The decision is recorded.")

    return form_page(
        request,
        forms.MembershipForm(posted(request), initial={"decided_date": today}),
        title="Record the board's decision",
        intro="Applicants appear here once they have service. Anyone declined keeps their service.",
        submit="Record",
        back=Link("Memberships", reverse("service:memberships")),
        act=act,
    )
