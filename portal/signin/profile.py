"""A signed-in customer's accounts, email, password and second factor."""

from base64 import b32encode
from datetime import date
from secrets import token_bytes
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from accounts.ledger.queries import owings
from accounts.notices.queries import email_is_on
from core import secrets
from core.errors import Refusal
from core.installation import current_rulebook
from core.utility import UTILITY
from core.web.forms import refusals_on
from core.web.pages import Link, posted
from portal.access import sessions
from portal.access.guards import AccountRequest, CustomerRequest, account_page, customer_page
from portal.access.operations import add_account, end_access
from portal.access.rules import Reach
from portal.pages import form_page
from portal.signin import factors, forms, operations
from portal.signin.links import Wanted, send_link
from portal.throttles import count_try, forgive

_NEW_SECRET, _PURPOSE = "portal.new_secret", "second factor"


@customer_page
def overview(request: CustomerRequest) -> HttpResponse:
    detailed = [access.account_id for access in request.accesses if access.reach >= Reach.DETAILS]
    owed = owings(detailed, today=request.today) if detailed else {}
    context = {
        "accounts": [(access, owed.get(access.account_id)) for access in request.accesses],
        "may_confirm": not request.sign_in.is_confirmed and email_is_on(),
        "has_second_factor": factors.is_on(request.sign_in),
    }
    return render(request, "portal/signin/profile.html", context)


@customer_page
def add(request: CustomerRequest) -> HttpResponse:
    form = forms.ClaimForm(posted(request), by_code="code" in request.GET)

    def act(data: dict[str, Any]) -> str:
        count_try(request, "proof", data["account_number"])
        access = add_account(sign_in=request.sign_in, claim=form.claim, today=request.today)
        messages.success(request, _("The account is added."))
        return reverse("portal:home", args=[access.account_id])

    return form_page(
        request,
        form,
        title=_("Add an account"),
        submit=_("Add the account"),
        back=_back(),
        act=act,
        template="portal/signin/claim.html",
    )


@account_page(Reach.USAGE)
def remove(request: AccountRequest, account: Account) -> HttpResponse:
    def act(data: dict[str, Any]) -> None:
        end_access(access=request.access, reason="Removed in the portal", today=request.today)
        messages.success(request, _("The account is no longer on your sign-in."))

    return form_page(
        request,
        django_forms.Form(posted(request)),
        title=_("Remove this account from your sign-in"),
        intro=_("This does not stop your service, your bills or autopay."),
        submit=_("Remove it"),
        danger=True,
        back=_back(),
        act=act,
    )


@customer_page
def password(request: CustomerRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> None:
        _confirm(request, data["current"])
        operations.set_password(sign_in=request.sign_in, password=data["password"])
        sessions.begin(request, request.sign_in)
        messages.success(request, _("Your password is changed, and other devices are signed out."))

    form, title = forms.ChangePasswordForm(posted(request)), _("Change your password")
    return form_page(request, form, title=title, submit=_("Save"), back=_back(), act=act)


@customer_page
def email(request: CustomerRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> None:
        _confirm(request, data["current"])
        count_try(request, "reset", request.sign_in.id)
        if email_is_on():
            wanted = Wanted(data["email"].lower(), was=request.sign_in.email)
            send_link(request, request.sign_in, wanted)
            words = _("To change your email, open the link that we sent to %(email)s.")
            messages.info(request, words % {"email": wanted.email})
        else:
            operations.set_email(sign_in=request.sign_in, email=data["email"], today=request.today)
            messages.success(request, _("Sign in with your new email from now on."))

    form, title = forms.ChangeEmailForm(posted(request)), _("Change the email you sign in with")
    return form_page(request, form, title=title, submit=_("Save"), back=_back(), act=act)


@customer_page
def second_factor_on(request: CustomerRequest) -> HttpResponse:
    if factors.is_on(request.sign_in):
        return redirect("portal:profile")
    fresh = secrets.encrypt(b32encode(token_bytes(20)).decode(), purpose=_PURPOSE)
    secret = secrets.decrypt(request.session.setdefault(_NEW_SECRET, fresh), purpose=_PURPOSE)
    form = forms.FirstCodeForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            _confirm(request, form.cleaned_data["current"])
            code = form.cleaned_data["code"]
            codes = factors.turn_on(sign_in=request.sign_in, secret=secret, code=code)
            del request.session[_NEW_SECRET]
            return render(request, "portal/signin/recovery_codes.html", {"codes": codes})
    link = factors.setup_link(
        request.sign_in, secret, current_rulebook().get(UTILITY, date.max).name
    )
    context = {
        "form": form,
        "title": _("Turn on two-step sign-in"),
        "submit": _("Turn it on"),
        "back": _back(),
        "secret": " ".join(secret[at : at + 4] for at in range(0, len(secret), 4)),
        "link": link,
        "picture": factors.as_qr_code(link),
    }
    return render(request, "portal/signin/second_factor.html", context)


@customer_page
def second_factor_off(request: CustomerRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> None:
        _confirm(request, data["current"])
        factors.turn_off(sign_in=request.sign_in)
        messages.success(request, _("Two-step sign-in is off."))

    return form_page(
        request,
        forms.ConfirmForm(posted(request)),
        title=_("Turn off two-step sign-in"),
        intro=_("For a new phone or new recovery codes, turn it off and then on again."),
        submit=_("Turn it off"),
        danger=True,
        back=_back(),
        act=act,
    )


def _confirm(request: CustomerRequest, password: str) -> None:
    count_try(request, "password", request.sign_in.id)
    if not request.sign_in.check_password(password):
        raise Refusal(_("That is not your password."), field="current")
    forgive(request, "password", request.sign_in.id)


def _back() -> Link:
    return Link(_("Accounts and sign-in"), reverse("portal:profile"))
