"""The pages for someone who is not signed in."""

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from accounts.notices.queries import email_is_on
from core.errors import Refusal
from core.web.pages import Link, posted
from portal import mail
from portal.access import sessions
from portal.access.guards import Visit, open_page
from portal.access.models import SignIn
from portal.pages import form_page
from portal.signin import factors, forms, operations
from portal.signin.links import Wanted, send_link
from portal.signin.tasks import send_reset_link
from portal.throttles import count_try, forgive


def sign_in_page(request: Visit) -> HttpResponse:
    def act(data: dict[str, Any]) -> str:
        count_try(request, "sign_in", data["email"])
        if (person := operations.with_password(**data)) is None:
            raise Refusal(_("The email or the password is not correct."))
        forgive(request, "sign_in", data["email"])
        if not factors.is_on(person):
            sessions.begin(request, person)
            return _onward(request)
        sessions.await_code(request, person)
        return reverse("portal:code", query={"next": _onward(request)})

    return form_page(
        request,
        forms.SignInForm(posted(request)),
        title=_("Sign in"),
        submit=_("Sign in"),
        back=_back(),
        act=act,
        template="portal/signin/sign_in.html",
    )


@open_page
def sign_in(request: Visit) -> HttpResponse:
    return sign_in_page(request)


@open_page
def code(request: Visit) -> HttpResponse:
    if (person := sessions.awaiting_code(request)) is None:
        return redirect("portal:sign_in")

    def act(data: dict[str, Any]) -> str:
        count_try(request, "code", person.id)
        factors.check_code(person, data["code"])
        forgive(request, "code", person.id)
        sessions.begin(request, person)
        return _onward(request)

    form = forms.CodeForm(posted(request))
    return form_page(
        request, form, title=_("One more step"), submit=_("Sign in"), back=_back(), act=act
    )


@open_page
@require_POST
def sign_out(request: Visit) -> HttpResponse:
    sessions.end(request)
    messages.success(request, _("You are signed out."))
    return redirect("portal:front")


@open_page
def register(request: Visit) -> HttpResponse:
    form = forms.RegisterForm(posted(request), by_code="code" in request.GET)

    def act(data: dict[str, Any]) -> str:
        count_try(request, "proof", data["account_number"])
        access = operations.register(
            email=data["email"], password=data["password"], claim=form.claim, today=request.today
        )
        sessions.begin(request, person := SignIn.objects.get(accesses=access))
        messages.success(request, _("Welcome. Your sign-in is ready."))
        if email_is_on():
            # They can ask for it again under Accounts and sign-in.
            with suppress(Refusal):
                send_link(request, person, Wanted(person.email, was=person.email))
                words = _("Open the link that we sent to %(email)s.")
                messages.info(request, words % {"email": person.email})
        return reverse("portal:home", args=[access.account_id])

    return form_page(
        request,
        form,
        title=_("Register"),
        submit=_("Register"),
        back=_back(),
        act=act,
        template="portal/signin/claim.html",
    )


@open_page
def reset(request: Visit) -> HttpResponse:
    if not email_is_on():
        return _reset_by_proof(request)

    def act(data: dict[str, Any]) -> None:
        count_try(request, "reset", data["email"])
        mail.send_or_refuse(send_reset_link, data["email"], mail.site_of(request), get_language())
        messages.success(request, _("If that email has a sign-in, a link is on its way to it."))

    return form_page(
        request,
        forms.EmailForm(posted(request)),
        title=_("Reset your password"),
        intro=_("We will email you a link that works for an hour."),
        submit=_("Send the link"),
        back=_back(),
        act=act,
    )


@open_page
def choose_password(request: Visit, sign_in_id: int, token: str) -> HttpResponse:
    person: Any = SignIn.objects.filter(id=sign_in_id, is_active=True).first()
    if not operations.RESET_TOKENS.check_token(person, token):
        return render(request, "portal/signin/link_used.html", status=404)
    form: Any = (
        forms.NewPasswordForm(posted(request))
        if person.is_confirmed
        else forms.ProvenPasswordForm(posted(request), by_code="code" in request.GET)
    )

    def act(data: dict[str, Any]) -> None:
        if person.is_confirmed:
            operations.set_password(sign_in=person, **data)
        else:
            count_try(request, "proof", data["account_number"])
            operations.reset_unconfirmed(
                sign_in=person, password=data["password"], claim=form.claim, today=request.today
            )
        forgive(request, "sign_in", person.email)
        messages.success(request, _("Your password is changed. Sign in with it."))

    others = _("If your sign-in has other accounts, add them again afterward.")
    return form_page(
        request,
        form,
        title=_("Choose a new password"),
        intro="" if person.is_confirmed else others,
        submit=_("Save"),
        back=_back(),
        act=act,
        template="portal/form_page.html" if person.is_confirmed else "portal/signin/claim.html",
    )


def _reset_by_proof(request: Visit) -> HttpResponse:
    form = forms.RegisterForm(posted(request), by_code="code" in request.GET)

    def act(data: dict[str, Any]) -> None:
        count_try(request, "proof", data["account_number"])
        operations.reset_by_proof(
            email=data["email"], password=data["password"], claim=form.claim, today=request.today
        )
        forgive(request, "sign_in", data["email"])
        messages.success(request, _("Your password is changed. Sign in with it."))

    return form_page(
        request,
        form,
        title=_("Reset your password"),
        intro=_("If your sign-in has other accounts, add them again afterward."),
        submit=_("Save"),
        back=_back(),
        act=act,
        template="portal/signin/claim.html",
    )


def _back() -> Link:
    return Link(_("Sign in"), reverse("portal:sign_in"))


def _onward(request: Visit) -> str:
    wanted = request.GET.get("next", "")
    is_ours = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
    return wanted if is_ours else reverse("portal:front")
