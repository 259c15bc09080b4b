"""Confirm an email address, for signing in or for an account's bills."""

from dataclasses import replace
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.customers.operations import Contact
from accounts.notices.queries import email_is_on
from core.errors import Refusal
from core.installation import current_rulebook
from core.utility import UTILITY
from core.web.pages import Link, posted
from portal import mail
from portal.access.guards import CustomerRequest, customer_page
from portal.access.rules import Reach
from portal.enrolling.contact import save_contact
from portal.pages import form_page
from portal.signin import operations
from portal.signin.links import Wanted, send_link, wanted_by
from portal.throttles import count_try


@customer_page
def confirm(request: CustomerRequest) -> HttpResponse:
    if "token" not in request.GET:
        return _ask_again(request)
    wanted = wanted_by(request.sign_in, request.GET["token"])

    def act(data: dict[str, Any]) -> None:
        if wanted is None:
            raise _spent()
        (_for_account if wanted.account_id else _for_sign_in)(request, wanted)
        messages.success(request, _("Your email is confirmed."))

    return _page(request, wanted.email if wanted else str(_spent()), _("Confirm"), act)


def _ask_again(request: CustomerRequest) -> HttpResponse:
    email = request.sign_in.email

    def act(data: dict[str, Any]) -> None:
        if not email_is_on():
            raise Refusal(_("We cannot send email just now. Try again in a few minutes."))
        count_try(request, "reset", request.sign_in.id)
        send_link(request, request.sign_in, Wanted(email, was=email))
        messages.success(request, _("Open the link that we sent to %(email)s.") % {"email": email})

    return _page(request, email, _("Send the link"), act)


def _page(request: CustomerRequest, intro: str, submit: str, act: Any) -> HttpResponse:
    back = Link(_("Accounts and sign-in"), reverse("portal:profile"))
    form, title = forms.Form(posted(request)), _("Confirm your email")
    return form_page(request, form, title=title, intro=intro, submit=submit, back=back, act=act)


@transaction.atomic
def _for_sign_in(request: CustomerRequest, wanted: Wanted) -> None:
    sign_in = request.sign_in
    if sign_in.email not in (wanted.was, wanted.email):
        raise _spent()
    if sign_in.is_confirmed and sign_in.email != wanted.email:
        utility = current_rulebook().get(UTILITY, request.today)
        body = _(
            "The email that you use to sign in to %(name)s was changed. If you did not do this, "
            "call us now at %(phone)s."
        ) % {"name": utility.name, "phone": utility.phone}
        mail.send_after_commit(sign_in.email, _("Your contact details were changed"), body)
    try:
        operations.set_email(
            sign_in=sign_in, email=wanted.email, is_confirmed=True, today=request.today
        )
    except Refusal as refusal:
        # This page has no field to show it on.
        raise Refusal(str(refusal)) from None


def _for_account(request: CustomerRequest, wanted: Wanted) -> None:
    access = next((a for a in request.accesses if a.account_id == wanted.account_id), None)
    if access is None or access.reach < Reach.EVERYTHING:
        raise _spent()
    was = Contact.of(access.account)
    if was.email not in (wanted.was, wanted.email):
        raise _spent()
    save_contact(request, access.account, replace(was, email=wanted.email), was.version)


def _spent() -> Refusal:
    return Refusal(_("The link may be out of date, or meant for another sign-in."))
