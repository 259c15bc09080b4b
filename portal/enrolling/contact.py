"""Change contact details. A change of name is for the office, which asks for proof."""

from dataclasses import asdict, replace
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.customers.operations import Contact, change_contact
from accounts.journal.operations import add_note
from accounts.notices.queries import email_is_on
from accounts.notifications.preferences import preferences_of
from core.errors import Refusal
from core.web.pages import posted
from portal.access.guards import AccountRequest, CustomerRequest, account_page
from portal.enrolling.tasks import tell_old_email
from portal.fields import line
from portal.mail import send_or_refuse
from portal.pages import form_page, link_to
from portal.requests.forms import MailingForm
from portal.signin.links import Wanted, send_link
from portal.throttles import count_try


class _ContactForm(MailingForm):
    version = forms.CharField(max_length=64, widget=forms.HiddenInput)
    phone = line(_("Phone"), 40, "tel", required=False, type="tel")
    email = forms.EmailField(
        label=_("Email"),
        max_length=254,
        required=False,
        help_text=_("For bills and alerts. The email that you sign in with stays the same."),
        widget=forms.EmailInput({"autocomplete": "email"}),
    )
    field_order = ["phone", "email"]


@account_page()
def change(request: AccountRequest, account: Account) -> HttpResponse:
    was = Contact.of(account)

    def act(data: dict[str, Any]) -> str:
        count_try(request, "change", request.sign_in.id)
        now = replace(was, **{name: value for name, value in data.items() if name != "version"})
        must_wait = _needs_confirming(request, now.email, was.email)
        if must_wait:
            count_try(request, "reset", request.sign_in.id)
            send_link(request, request.sign_in, Wanted(now.email, was.email, account.id))
            words = _("To change your email, open the link that we sent to %(email)s.")
            messages.info(request, words % {"email": now.email})
            now = replace(now, email=was.email)
        save_contact(request, account, now, data["version"])
        if now != was or not must_wait:
            messages.success(request, _("Your contact details are saved."))
        return request.path

    return form_page(
        request,
        _ContactForm(posted(request), initial=asdict(was) | {"version": was.version}),
        title=str(_("Contact details")),
        intro=str(_("To change the name on the account, call us.")),
        submit=str(_("Save")),
        back=link_to(account, "portal:more", str(_("More"))),
        act=act,
    )


def save_contact(request: CustomerRequest, account: Account, now: Contact, seen: str) -> None:
    if now == (was := Contact.of(account)):
        return
    if not now.email and preferences_of(account).paperless:
        raise Refusal(str(_("Paperless bills need an email address.")), field="email")
    changed = [
        name.replace("_", " ") for name, old in asdict(was).items() if old != getattr(now, name)
    ]
    with locked(account.id):
        change_contact(account=account, contact=now, seen_version=seen)
        text = f"Changed online by {request.sign_in.email}: {', '.join(changed)}."
        add_note(account=account, text=text, today=request.today, by=None)
        if was.email and email_is_on():
            # Before the commit, so that no change is ever made without its notice.
            send_or_refuse(tell_old_email, was.email, account.number, account.customer.language)


def _needs_confirming(request: AccountRequest, email: str, was: str) -> bool:
    """A mistyped address would send the bills to a stranger."""
    known = ["", was.lower(), request.sign_in.email if request.sign_in.is_confirmed else ""]
    return email.lower() not in known and email_is_on()
