"""Join and leave budget billing."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from billing.programs.budget import operations, queries
from billing.programs.budget.eligibility import Answers, offer_for
from billing.programs.budget.rules import FROM_EARLIER_USE
from core.languages.pages import said
from core.money import dollars
from core.web.pages import posted
from portal.access.guards import AccountRequest, account_page
from portal.fields import line
from portal.formats import day
from portal.pages import form_page, link_to
from portal.throttles import count_try


@account_page()
def show(request: AccountRequest, account: Account) -> HttpResponse:
    today = request.today
    if standing := queries.standing_of(account, today=today):
        if request.method == "POST":
            return redirect(request.path)
        context: dict[str, Any] = {"account": account, "standing": standing}
        context["working"] = _shown(standing.current.working)
        return render(request, "portal/enrolling/on_budget.html", context)
    offer, form = offer_for(account, today=today), forms.Form(posted(request))
    # A reference or an estimate is for staff to take. A signature is all that is given here.
    conditions = [c for c in offer.conditions if c.answer != "signed_by"] if offer else []
    if offer and offer.asks_heating:
        form.fields["electric_heat"] = _heating(request, account)
    if offer and len(conditions) < len(offer.conditions):
        form.fields["signed_by"] = line(_("Type your full name to sign"), 200, "name")

    def act(data: dict[str, Any]) -> str:
        count_try(request, "change", request.sign_in.id)
        operations.enroll(account=account, answers=Answers(**data), today=today)
        messages.success(request, _("You are on budget billing. We are sending you its terms."))
        return request.path

    return form_page(
        request,
        form,
        title=_("Budget billing"),
        intro=_("Pay a level amount each month. In the end you pay only for what you use."),
        submit=_("Start budget billing"),
        back=link_to(account, "portal:more", _("More")),
        act=act,
        template="portal/enrolling/budget.html",
        context={
            "offer": offer,
            "working": said(offer.figure.working) if offer and offer.figure else "",
            "conditions": conditions,
            "may_join": offer and all(each.is_met for each in conditions),
        },
    )


@account_page()
def leave(request: AccountRequest, account: Account) -> HttpResponse:
    today, back = request.today, link_to(account, "portal:budget", _("Budget billing"))
    if (standing := queries.standing_of(account, today=today)) is None:
        return redirect(back.url)
    policy, form = queries.policy_on(today), forms.Form(posted(request))
    amount, words = {"amount": dollars(abs(standing.difference))}, []
    if standing.difference > 0:
        words.append(_("The %(amount)s that the plan put off is added to what you owe.") % amount)
    elif standing.difference < 0:
        words.append(_("The plan's credit of %(amount)s goes toward your bills.") % amount)
        label = _("Refund whatever credit is left instead")
        form.fields["refund"] = forms.BooleanField(label=label, required=False)
    words.append(_("Your bills go back to what you use each month. Any payroll deduction stops."))
    if policy.rejoin_after:
        again = {"day": day(policy.may_rejoin(today))}
        words.append(_("You can join again from %(day)s.") % again)

    def act(data: dict[str, Any]) -> None:
        count_try(request, "change", request.sign_in.id)
        operations.leave(plan=standing.plan, today=today, **data)
        messages.success(request, _("You have left budget billing."))

    title, intro = _("Leave budget billing"), " ".join(words)
    return form_page(
        request, form, title=title, intro=intro, submit=title, danger=True, back=back, act=act
    )


def _shown(working: str) -> str:
    """An amount that an earlier release stored may quote the previous occupant's totals."""
    return said(FROM_EARLIER_USE if ", counting the previous occupant's," in working else working)


def _heating(request: AccountRequest, account: Account) -> forms.TypedChoiceField:
    choices = []
    for heat, words in (
        ("yes", _("Yes: %(amount)s a month")),
        ("no", _("No: %(amount)s a month")),
    ):
        answers = Answers(electric_heat=heat == "yes")
        offer = offer_for(account, today=request.today, answers=answers)
        assert offer
        assert offer.figure
        choices.append((heat, words % {"amount": dollars(offer.figure.amount)}))
    return forms.TypedChoiceField(
        label=_("Is your heat electric?"),
        choices=choices,
        coerce=lambda heat: heat == "yes",
        widget=forms.RadioSelect,
    )
