"""Make a payment agreement within the rules. An exception is for staff."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from accounts.customers.models import Account
from collections_app.agreements import queries, rules
from collections_app.agreements.offers import Offer, offer_for
from collections_app.agreements.operations import make_agreement
from core.errors import Conflict, Refusal
from core.money import dollars
from core.web.pages import posted
from portal.access.guards import AccountRequest, account_page
from portal.fields import DateField, OnceForm
from portal.formats import day
from portal.pages import form_page, link_to
from portal.throttles import count_try

_DAYS = ("first_date", "second_date", "third_date")


@account_page()
def show(request: AccountRequest, account: Account) -> HttpResponse:
    today, signer = request.today, request.access.authorization
    if current := queries.progress(list(queries.active().filter(account=account)), today=today):
        if request.method == "POST":
            return redirect(request.path)
        context = {"account": account, "standing": current[0]}
        return render(request, "portal/enrolling/on_agreement.html", context)
    offer = offer_for(account, today=today)
    may_agree = offer is not None and not offer.unmet
    form = _form(request, offer) if offer and may_agree else OnceForm(posted(request))

    def act(data: dict[str, Any]) -> str:
        count_try(request, "change", request.sign_in.id)
        if not (offer and may_agree):
            raise Refusal(_("We cannot set up an agreement online for this account."))
        if data["amount"] != str(offer.amount):
            raise Conflict(_("What you owe has changed. Open this page again."))
        make_agreement(
            account=account,
            key=f"portal:{account.id}:{data['key']}",
            months=data.get("months"),
            promises=[rules.Promise(data[name]) for name in _DAYS if data.get(name)],
            signer=signer.name if signer else "",
            today=today,
        )
        messages.success(
            request, _("Your payment agreement is made. We are sending you its terms.")
        )
        return request.path

    return form_page(
        request,
        form,
        title=_("Payment agreement"),
        intro=_("Take more time to pay, and keep your power on."),
        submit=_("Make the agreement"),
        back=link_to(account, "portal:more", _("More")),
        act=act,
        template="portal/enrolling/agreement.html",
        context={"account": account, "offer": offer, "may_agree": may_agree},
    )


def _form(request: AccountRequest, offer: Offer) -> OnceForm:
    form = OnceForm(posted(request))
    fields = form.fields
    fields["amount"] = forms.CharField(initial=str(offer.amount), widget=forms.HiddenInput)
    if offer.plan.style == "installments":
        # Longer than the rules promise everyone is for staff to grant.
        most = max(offer.months, offer.least_months)
        fields["months"] = forms.TypedChoiceField(
            label=_("How long do you need?"),
            choices=[(n, _spread(offer, n)) for n in range(offer.least_months, most + 1)],
            coerce=int,
            initial=most,
        )
    else:
        rule = _(
            "It must all be paid by %(day)s. Payments are equal, and cover every bill that is due "
            "by the first one."
        )
        labels = (_("Day of your first payment"), _("Day of a second"), _("Day of a third"))
        for name, label in zip(_DAYS, labels, strict=True):
            fields[name] = DateField(label=label, required=name == _DAYS[0])
        fields[_DAYS[0]].help_text = rule % {"day": day(offer.last_date)}
    promise = _(
        "I will make these payments and pay each new bill on time. If I miss one, the agreement "
        "ends and my power may be turned off."
    )
    fields["agreed"] = forms.BooleanField(label=promise)
    return form


def _spread(offer: Offer, months: int) -> str:
    each = dollars(max(rules.evenly(offer.amount, months, least=1, most=months)))
    words = ngettext("%(months)s month: %(each)s", "%(months)s months: %(each)s a month", months)
    return words % {"months": months, "each": each}
