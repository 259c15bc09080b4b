from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.contracts.queries import signers
from accounts.customers.models import Account
from accounts.customers.views import account_link, find_account
from accounts.fees.forms import KeyedForm, reason_field
from collections_app.agreements import operations, queries
from collections_app.agreements.models import Agreement, Denial
from collections_app.agreements.offers import offer_for
from collections_app.agreements.rules import Plan, Promise
from collections_app.tabs import office_tabs
from core import clock
from core.errors import Refusal
from core.money import dollars
from core.periods import spoken
from core.permissions import Permission
from core.sharing import shares_answers
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField, MoneyField, ReasonForm, text_box
from core.web.pages import Link, form_page, paged, posted
from core.years import NEAR

_ROWS = range(1, 5)


class _TermsForm(KeyedForm):
    def add_terms(self, plan: Plan, months: int | None = None) -> None:
        if plan.style == "installments":
            box = text_box("third", inputmode="numeric")
            self.fields["months"] = forms.IntegerField(label="Months", initial=months, widget=box)
        else:
            for row in _ROWS:
                self.fields[f"date_{row}"] = DayField(label=f"Date {row}", required=row == 1)
                self.fields[f"amount_{row}"] = MoneyField(label=f"Amount {row}", required=False)
        self.fields["in_person"] = forms.BooleanField(
            label="They are here to sign it, so do not mail it", required=False
        )


class _DenialForm(KeyedForm):
    offer = reason_field("What the customer offered")
    reason = reason_field("Why it is refused", help_text="The letter quotes both.")


class _ReviewForm(forms.Form):
    evidence = reason_field("Case number")
    asked_date = DayField(
        label="Asked for on", required=False, help_text="Today, unless given.", within=NEAR
    )


@requires(Permission.VIEW_MONEY_LISTS)
def agreements(request: StaffRequest) -> HttpResponse:
    page = paged(request, queries.active().select_related("account__customer").order_by("id"))
    broken = Agreement.objects.filter(status=Agreement.Status.BROKEN)
    context = {
        "tabs": office_tabs(request),
        "page": page,
        "rows": queries.progress(list(page), today=clock.today()),
        "broken": broken.select_related("account__customer").order_by("-end_date", "-id")[:10],
    }
    return render(request, "collections/agreements/list.html", context)


@requires(Permission.VIEW_ACCOUNTS)
@shares_answers
def account_tab(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    current = queries.progress(list(queries.active().filter(account=account)), today=today)
    context = {
        "account": account,
        "standing": current[0] if current else None,
        "offer": offer_for(account, today=today),
        "earlier": account.agreements.exclude(end_date=None).order_by("-id"),
        "denials": account.denials.order_by("-id"),
        "claims": account.claims.order_by("-id"),
    }
    return render(request, "collections/agreements/account.html", context)


@requires(Permission.WORK_COLLECTIONS)
def make(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    if (offer := offer_for(account, today=today)) is None:
        return redirect(_back(account).url)
    form = _TermsForm(posted(request))
    names = [(signer.name, signer.name) for signer in signers(account, today)]
    form.fields["signer"] = forms.ChoiceField(label="Agreed with", choices=names)
    form.add_terms(offer.plan, offer.months)
    if offer.unmet and offer.is_possible:
        form.fields["exception"] = reason_field(
            "Hardship, or other reason for an exception",
            help_text=f"{' '.join(each.text for each in offer.unmet)} This needs a manager.",
        )
    how = f"Offer at least {offer.months} months. The customer may choose fewer."
    if offer.plan.style == "promises":
        how = f"It must be paid by {spoken(offer.last_date)}. Blank amounts share what is left."
        if later := offer.falling_due:
            how += (
                f" If the first date is {spoken(min(c.due_date or today for c in later))} or later,"
                " what is due by then is added, up to"
                f" {dollars(offer.amount + sum(charge.amount for charge in later))} in all."
            )
    elif offer.follows:
        how = f"It must run at least {offer.least_months} months, as the broken one did."

    def act(data: dict[str, Any]) -> None:
        made = operations.make_agreement(
            account=account, today=today, by=request.user, **_terms(data)
        )
        messages.success(request, f"Agreed: {dollars(made.amount)}. The terms are in writing.")

    return form_page(
        request,
        form,
        title="Make a payment agreement",
        intro=f"For {dollars(offer.amount)}. {how}",
        submit="Agree",
        back=_back(account),
        act=act,
    )


@requires(Permission.WORK_COLLECTIONS)
def change(request: StaffRequest, agreement_id: int) -> HttpResponse:
    agreement = get_object_or_404(Agreement, id=agreement_id)
    form = _TermsForm(posted(request))
    form.add_terms(queries.plan_of(agreement))

    def act(data: dict[str, Any]) -> None:
        today = clock.today()
        operations.change_agreement(
            agreement=agreement, today=today, by=request.user, **_terms(data)
        )
        messages.success(request, "The agreement is changed, and the new terms are in writing.")

    return form_page(
        request,
        form,
        title="Change the agreement",
        intro="These terms are for what is left of it.",
        submit="Change",
        back=_back(agreement.account),
        act=act,
    )


@requires(Permission.WORK_COLLECTIONS)
def end(request: StaffRequest, agreement_id: int) -> HttpResponse:
    agreement = get_object_or_404(Agreement, id=agreement_id)

    def act(data: dict[str, Any]) -> None:
        operations.end_agreement(agreement=agreement, today=clock.today(), by=request.user, **data)
        messages.success(request, "The agreement has ended.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title="End the agreement",
        intro="It does not count as broken. What is left is collected in the usual way.",
        submit="End it",
        danger=True,
        back=_back(agreement.account),
        act=act,
    )


@requires(Permission.WORK_COLLECTIONS)
def deny(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)

    def act(data: dict[str, Any]) -> None:
        operations.deny_agreement(account=account, today=clock.today(), by=request.user, **data)
        messages.success(request, "The written refusal is waiting in Letters. Mail it today.")

    form, back = _DenialForm(posted(request)), _back(account)
    return form_page(request, form, title="Refuse an offer", submit="Refuse", back=back, act=act)


@requires(Permission.WORK_COLLECTIONS)
def review(request: StaffRequest, denial_id: int) -> HttpResponse:
    denial = get_object_or_404(Denial, id=denial_id)

    def act(data: dict[str, Any]) -> None:
        operations.record_review(denial=denial, today=clock.today(), by=request.user, **data)
        messages.success(request, "The account is protected until you end the review.")

    form, back = _ReviewForm(posted(request)), _back(denial.account)
    return form_page(request, form, title="Record an appeal", submit="Record", back=back, act=act)


def _back(account: Account) -> Link:
    return account_link(account, "agreements:account")


def _terms(data: dict[str, Any]) -> dict[str, Any]:
    promises = []
    for row in _ROWS:
        day, amount = data.pop(f"date_{row}", None), data.pop(f"amount_{row}", None)
        if day:
            promises.append(Promise(day, amount))
        elif amount is not None:
            raise Refusal("Give this amount a date.", field=f"date_{row}")
    return {**data, "promises": promises}
