"""Paperless bills, alerts and language."""

from typing import Any

from django import forms
from django.contrib import messages
from django.forms.models import model_to_dict
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from accounts.customers.models import Account
from accounts.notices.queries import email_is_on
from accounts.notifications import preferences, rules
from accounts.notifications.models import TOPIC_LABELS
from accounts.notifications.texting import current_texter
from billing.programs.prepay.queries import enrollment_of
from core.errors import Refusal
from core.languages.codes import LANGUAGES
from core.models import Installation
from core.web.pages import posted
from portal.access.guards import AccountRequest, account_page
from portal.fields import line
from portal.pages import form_page, link_to
from portal.throttles import count_try


class _PaperlessForm(forms.Form):
    # What the button said, so that pressing it twice does not undo it.
    paperless = forms.BooleanField(required=False, widget=forms.HiddenInput)


def _topics(label: Any) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label, required=False, widget=forms.CheckboxSelectMultiple
    )


def _limit(label: Any, limits: range) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=limits[0], max_value=limits[-1])


class _AlertsForm(forms.Form):
    language = forms.ChoiceField(
        label=_("Language of your bills, letters and alerts"),
        choices=list(LANGUAGES.items()),
        widget=forms.RadioSelect,
    )
    email_topics = _topics(_("Email me when"))
    text_topics = _topics(_("Text me when"))
    mobile = line(_("Mobile number"), 30, "tel", required=False, type="tel")
    consent = forms.BooleanField(label=preferences.TEXT_TERMS, required=False)
    due_soon_days = _limit(_("Remind me this many days before a bill is due"), rules.DUE_SOON_DAYS)
    high_use_percent = _limit(_("Use is high when it is up this percent"), rules.HIGH_USE_PERCENTS)


@account_page()
def paperless(request: AccountRequest, account: Account) -> HttpResponse:
    chosen = preferences.preferences_of(account)

    def act(data: dict[str, Any]) -> str:
        count_try(request, "change", request.sign_in.id)
        if data["paperless"] and not _offers_email():
            raise Refusal(str(_("We do not send bills by email yet.")))
        preferences.set_paperless(account=account, today=request.today, **data)
        messages.success(request, _("Saved. It starts with your next bill."))
        return request.path

    return form_page(
        request,
        _PaperlessForm(posted(request), initial={"paperless": not chosen.paperless}),
        title=str(_("Paperless bills")),
        submit=str(_("Go back to paper") if chosen.paperless else _("Go paperless")),
        back=link_to(account, "portal:more", str(_("More"))),
        act=act,
        template="portal/enrolling/paperless.html",
        context={
            "account": account,
            "chosen": chosen,
            "email_is_on": _offers_email(),
            "terms": preferences.PAPERLESS_TERMS,
        },
    )


@account_page()
def alerts(request: AccountRequest, account: Account) -> HttpResponse:
    chosen, customer = preferences.preferences_of(account), account.customer
    initial = {"language": customer.language, "consent": bool(chosen.mobile)}
    form = _AlertsForm(posted(request), initial=model_to_dict(chosen) | initial)
    fields: dict[str, Any] = form.fields
    skipped = None if enrollment_of(account.id) else rules.Topic.LOW_BALANCE
    for name in ("email_topics", "text_topics"):
        fields[name].choices = [topic for topic in TOPIC_LABELS.items() if topic[0] != skipped]
    fields["email_topics"].help_text = _("We write to the email in your contact details.")
    if not (_offers_email() and customer.email):
        del fields["email_topics"]
    # Someone who has agreed to texts can always take it back.
    if current_texter() is None and not chosen.mobile:
        del fields["text_topics"], fields["mobile"], fields["consent"]
    if not fields.keys() & {"email_topics", "text_topics"}:
        del fields["due_soon_days"], fields["high_use_percent"]

    def act(data: dict[str, Any]) -> str:
        count_try(request, "change", request.sign_in.id)
        given = {name: value for name, value in data.items() if name != "consent"}
        if "consent" in data and not data["consent"]:
            if not chosen.mobile and (data["mobile"] or data["text_topics"]):
                raise Refusal(str(_("To get texts, check this box.")), field="consent")
            given |= {"mobile": "", "text_topics": []}
        preferences.choose(account=account, today=request.today, **given)
        messages.success(request, _("Your choices are saved."))
        return request.path

    needs_email = _offers_email() and not customer.email
    hint = _("For emails, first add an email to your contact details.")
    return form_page(
        request,
        form,
        title=str(_("Alerts and language")),
        intro=str(hint) if needs_email else "",
        submit=str(_("Save")),
        back=link_to(account, "portal:more", str(_("More"))),
        act=act,
    )


def _offers_email() -> bool:
    """A demo sends nothing, but shows the choices."""
    return email_is_on() or Installation.objects.filter(is_demo=True).exists()
