"""One page for each step of an application."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.debug import sensitive_post_parameters

from accounts.contracts import queries, rules
from accounts.contracts.models import Application
from accounts.deposits.queries import outstanding
from accounts.identity.queries import identity_of
from accounts.identity.rules import Signer
from accounts.services.locations import add_location, find_locations
from accounts.services.models import DeliveryPoint, Location
from billing.counter.items import Toward
from billing.counter.pages import payment_form, take_one
from billing.moves import application_forms as forms
from billing.moves import applying, contracting, screening
from billing.moves.application_views import application_link, find_application, frame, next_url
from billing.moves.charges import starting_charges
from billing.moves.order_forms import VersionedForm
from billing.moves.pages import keeping_input
from billing.terms.queries import history
from core import clock
from core.installation import current_rulebook
from core.money import dollars
from core.periods import spoken
from core.permissions import Permission
from core.sharing import shares_answers
from core.staff.access import StaffRequest, requires
from core.web.pages import form_page, posted

_PLACES = 8


def _step(
    request: StaffRequest,
    application: Application,
    form: django_forms.Form,
    save: Callable[..., Application],
    title: str,
    *,
    template: str = "step",
    submit: str = "Save and continue",
    intro: str = "",
    **context: Any,
) -> HttpResponse:
    """`save` takes the form's data, with `application`, `seen_version` and `today`."""
    today, back = clock.today(), application_link(application)
    form.initial["version"] = application.version

    def act(data: dict[str, Any]) -> str:
        seen = data.pop("version", None)
        with keeping_input(form, lambda: find_application(application.id).version):
            saved = save(application=application, seen_version=seen, today=today, **data)
        return next_url(saved, today) if saved.status == Application.Status.OPEN else back.url

    return form_page(
        request,
        form,
        title=title,
        intro=intro,
        submit=submit,
        back=back,
        act=act,
        template=f"billing/moves/{template}.html",
        context={**frame(application, today), **context},
    )


def _policy() -> rules.Starting:
    return rules.starting(current_rulebook(), clock.today())


@requires(Permission.START_AND_STOP)
@sensitive_post_parameters("tax_id")
@shares_answers
def identity(request: StaffRequest, application_id: int) -> HttpResponse:
    application, policy = find_application(application_id), _policy()
    known = identity_of(application.account.customer)
    first, second, *_ = *queries.signers(application.account, clock.today()), Signer("")
    initial = {"kind": known.kind or "person", "photo_id": known.photo_id}
    initial |= {"signers": first.name, "title": first.title}
    initial |= {"second_signer": second.name, "second_title": second.title}
    form = forms.IdentityForm(posted(request), initial=initial)
    form.fields["photo_id"].required = policy.needs_photo_id
    form.fields["tax_id"].required = policy.needs_tax_id and not known.masked_tax_id
    if known.masked_tax_id:
        form.fields["tax_id"].help_text = f"{known.masked_tax_id} is on file."

    def save(
        *, signers: str, title: str, second_signer: str, second_title: str, **data: Any
    ) -> Application:
        named = [
            Signer(signers, title),
            *[Signer(second_signer, second_title)] * bool(second_signer),
        ]
        return applying.identify(signers=named, by=request.user, **data)

    intro = f"Only those who sign may ask about the account ({policy.citation})."
    return _step(request, application, form, save, "Identity and signers", intro=intro)


def _when(application: Application, today: date) -> dict[str, Any]:
    occupancy = "owner" if application.is_owner else "renter"
    return {
        "wanted_date": max(today, application.wanted_date or today),
        "occupancy": occupancy if application.point else None,
        "mail_here": bool(application.moving_from and not application.point),
    }


@requires(Permission.START_AND_STOP)
@shares_answers
def location(request: StaffRequest, application_id: int) -> HttpResponse:
    application = find_application(application_id)
    point, initial = application.point, _when(application, clock.today())
    usual = "" if application.moving_from else application.account.mailing_address
    usual = application.wanted_address.partition(",")[0] or usual
    text = request.GET.get("q", point.location.number if point else usual)[:100]
    if point and "q" not in request.GET:
        initial["point"] = f"point:{point.id}"
    places = find_locations(text)[:_PLACES]
    form = forms.LocationForm(posted(request), locations=places, initial=initial)

    def save(*, point: str, occupancy: str, **data: Any) -> Application:
        kind, _, id = point.partition(":")
        data[kind] = (DeliveryPoint if kind == "point" else Location).objects.get(id=id)
        return applying.choose_location(is_owner=occupancy == "owner", **data)

    found = {"text": text.replace("\x00", ""), "has_places": bool(places)}
    return _step(request, application, form, save, "Location", template="location", **found)  # type: ignore[arg-type]


@requires(Permission.START_AND_STOP)
@shares_answers
def new_location(request: StaffRequest, application_id: int) -> HttpResponse:
    application = find_application(application_id)
    initial = _when(application, clock.today()) | {"address": application.wanted_address}
    form = forms.NewLocationForm(posted(request), initial=initial)

    @transaction.atomic
    def save(*, occupancy: str, **data: Any) -> Application:
        place = add_location(
            jurisdictions=data.pop("jurisdictions", ()),
            **{name: data.pop(name) for name in forms.NEW_PLACE},
        )
        return applying.choose_location(location=place, is_owner=occupancy == "owner", **data)

    return _step(request, application, form, save, "A new location")


@requires(Permission.START_AND_STOP)
@shares_answers
def rate(request: StaffRequest, application_id: int) -> HttpResponse:
    application = find_application(application_id)
    before = queries.last_service_at(application.point_id) if application.point_id else None
    was = history(before)[-1] if before else None
    given = application if application.rate or was is None else was
    fixture, count = next(iter(given.fixtures.items()), ("", None))
    initial = {
        "use": application.use or ("light" if fixture else "home"),
        "phase": given.phase,
        "net_metered": given.net_metered,
        "fixture": fixture,
        "fixtures": count,
        "rate": application.rate if application.rate_source == applying.BY_STAFF else "",
        "cycle": application.account.cycle,
    }
    has_cycle = application.account.services.exists()
    form = forms.RateForm(
        posted(request), today=clock.today(), has_cycle=has_cycle, initial=initial
    )

    def save(*, fixture: str = "", fixtures: int | None = None, **data: Any) -> Application:
        return applying.choose_rate(fixtures={fixture: fixtures or 1} if fixture else {}, **data)

    intro = f"The last service here was on rate {was.rate}." if was else ""
    intro += " The rulebook suggests a rate from your answers."
    return _step(request, application, form, save, "Rate", intro=intro.strip())


@requires(Permission.START_AND_STOP)
@shares_answers
def checks(request: StaffRequest, application_id: int) -> HttpResponse:
    application, today = find_application(application_id), clock.today()
    names = ("shared_household", "succeeds_deceased", "spouse_account", "arrangement", "inspection")
    initial = {name: getattr(application, name) for name in names}
    return _step(
        request,
        application,
        forms.ChecksForm(posted(request), policy=_policy(), initial=initial),
        applying.record_checks,
        "Debts and restrictions",
        template="checks",
        obstacles=screening.obstacles(application, today),
        missing_owner=screening.missing_owner(application, today),
    )


@requires(Permission.START_AND_STOP)
@shares_answers
def deposit(request: StaffRequest, application_id: int) -> HttpResponse:
    application, today = find_application(application_id), clock.today()
    is_owed = application.deposit and outstanding(application.deposit)
    if is_owed and request.method == "GET" and "again" not in request.GET:
        return redirect("service:pay_deposit", application.id)
    choices, why = screening.securities(application, today)
    suggestion = screening.suggested_deposit(application, today)
    form = forms.SecurityForm(
        posted(request),
        choices=choices,
        asks_estimate=bool(suggestion and suggestion.amount is None),
        initial={"security": application.security or next(iter(choices), None)},
    )

    def save(**data: Any) -> Application:
        return applying.choose_security(by=request.user, **data)

    intro = "The rulebook asks for no deposit."
    if suggestion:
        amount = f"The deposit is {dollars(suggestion.amount)}. " if suggestion.amount else ""
        intro = f"{amount}{suggestion.working.rstrip('.')} ({suggestion.source}). {why}"
    return _step(request, application, form, save, "Deposit", intro=intro)


@requires(Permission.TAKE_PAYMENTS)
def pay_deposit(request: StaffRequest, application_id: int) -> HttpResponse:
    application = find_application(application_id)
    if (requirement := application.deposit) is None:
        return redirect(application_link(application).url)
    left = outstanding(requirement)

    def save(**data: Any) -> Application:
        take_one(request, data, Toward.DEPOSIT, requirement.id)
        return application

    return _step(
        request,
        application,
        payment_form(request, amount=left),
        save,
        "Take the deposit",
        template="pay_deposit",
        submit="Take deposit",
        intro=f"{dollars(left)} is needed before connecting. Its receipt goes on the timeline.",
    )


@requires(Permission.START_AND_STOP)
@shares_answers
def contract(request: StaffRequest, application_id: int) -> HttpResponse:
    application = find_application(application_id)
    if application.contract and (request.method == "GET" or "signed_date" in request.POST):
        initial = {"signed_date": application.signed_date or clock.today()}
        return _step(
            request,
            application,
            forms.SigningForm(posted(request), initial=initial),
            contracting.record_signing,
            "Sign the contract",
            template="signing",
            submit="Record the signing",
        )

    def save(**data: Any) -> Application:
        return contracting.write_contract(by=request.user, **data)

    return _step(
        request,
        application,
        VersionedForm(posted(request)),
        save,
        "Contract",
        submit="Write the contract",
        intro="Check the steps with the applicant. Changing one later means signing again.",
    )


@requires(Permission.START_AND_STOP)
@shares_answers
def connect(request: StaffRequest, application_id: int) -> HttpResponse:
    application, today = find_application(application_id), clock.today()
    if work := screening.construction_for(application):
        messages.info(request, "The service is connected when this work is energized.")
        return redirect(work.url)

    def save(**data: Any) -> Application:
        saved = contracting.order_connection(by=request.user, **data)
        assert saved.order
        messages.success(request, f"The connection is due by {spoken(saved.order.due_date)}.")
        return saved

    day = max(today, application.wanted_date or today)
    return _step(
        request,
        application,
        forms.ConnectForm(posted(request)),
        save,
        "Order the connection",
        submit="Order the connection",
        intro="Service begins when the order is completed. Ask them to leave the main breaker off.",
        charges=starting_charges(application, day) if application.point else [],
    )


@requires(Permission.START_AND_STOP)
@shares_answers
def refuse(request: StaffRequest, application_id: int) -> HttpResponse:
    application = find_application(application_id)

    def save(**data: Any) -> Application:
        saved = contracting.refuse_application(by=request.user, **data)
        messages.success(request, "Service is refused. The letter is waiting to be mailed.")
        return saved

    return _step(
        request,
        application,
        forms.RefusalForm(posted(request), policy=_policy(), initial={"ground": ""}),
        save,
        "Refuse service",
        template="checks",
        submit="Refuse in writing",
        intro="The letter gives each ground and its clause. Any deposit is refunded.",
        obstacles=screening.obstacles(application, clock.today()),
        is_refusing=True,
    )


@requires(Permission.START_AND_STOP)
@shares_answers
def withdraw(request: StaffRequest, application_id: int) -> HttpResponse:
    def save(**data: Any) -> Application:
        return contracting.withdraw_application(by=request.user, **data)

    return _step(
        request,
        find_application(application_id),
        forms.WithdrawalForm(posted(request)),
        save,
        "Withdraw the application",
        submit="Withdraw",
        intro="Its order is canceled, and any deposit is refunded.",
    )
