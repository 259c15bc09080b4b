from dataclasses import fields
from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from accounts.customers.models import Account
from accounts.customers.views import find_account
from accounts.journal.forms import AttachmentField
from billing.programs.budget.views import back_to
from billing.programs.credits.models import SeniorCredit
from billing.programs.credits.rules import SENIOR_CREDIT, SeniorPolicy
from billing.programs.credits.senior import operations
from billing.programs.credits.senior.eligibility import Claim, conditions
from billing.programs.tabs import office_tabs
from core import clock
from core.installation import current_rulebook
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField, ReasonForm
from core.web.pages import form_page, paged, posted

_DAY = timedelta(days=1)


class _ClaimForm(forms.Form):
    basis = forms.ChoiceField(
        label="They qualify by", choices=SeniorCredit.Basis, widget=forms.RadioSelect
    )
    birth_date = DayField(label="Date of birth", required=False, help_text="Needed only for age.")
    proof_kind = forms.ChoiceField(label="The proof is from")
    file = AttachmentField(label="A copy of the proof")
    is_full_time_home = forms.BooleanField(label="They live here full time", required=False)

    def offer(self, policy: SeniorPolicy) -> None:
        self.fields["proof_kind"] = forms.ChoiceField(
            label="The proof is",
            choices=[
                ("", "Choose one"),
                ("Low income", [(each, each) for each in policy.income_proofs]),
                ("Disability", [(each, each) for each in policy.disability_proofs]),
            ],
        )

    def claim(self) -> Claim:
        """As far as it has been filled in."""
        self.is_valid()
        data = getattr(self, "cleaned_data", {})
        return Claim(**{each.name: data[each.name] for each in fields(Claim) if each.name in data})


@requires(Permission.VIEW_ACCOUNTS)
def households(request: StaffRequest) -> HttpResponse:
    today = clock.today()
    later = SeniorCredit.objects.filter(account=OuterRef("account"), id__gt=OuterRef("id"))
    latest = SeniorCredit.objects.filter(~Exists(later), end_reason="")
    page = paged(request, latest.select_related("account__customer").order_by("end_date", "id"))
    context = {
        "tabs": office_tabs(request),
        "policy": current_rulebook().find(SENIOR_CREDIT, today),
        "page": page,
        "rows": [(each, each.end_date - _DAY) for each in page],
    }
    return render(request, "billing/programs/credits/households.html", context)


def panel(*, request: StaffRequest, account: Account, today: date) -> dict[str, Any]:
    if (policy := current_rulebook().find(SENIOR_CREDIT, today)) is None:
        return {}
    credit, season = account.senior_credits.order_by("id").last(), policy.season_from(today)
    return {
        "policy": policy,
        "first_day": max(season.start, today),
        "last_day": season.end - _DAY,
        "credit": credit,
        "is_running": credit and today < credit.end_date,
        "is_covered": credit and max(season.start, today) < credit.end_date,
        "good_through": credit and credit.end_date - _DAY,
    }


@requires(Permission.MANAGE_PROGRAMS)
def enroll(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    if (policy := current_rulebook().find(SENIOR_CREDIT, today)) is None:
        return redirect(back_to(account).url)
    last = account.senior_credits.order_by("id").values("basis", "birth_date", "proof_kind").last()
    form = _ClaimForm(posted(request), request.FILES or None, initial=dict(last or {}))
    form.offer(policy)
    claim = form.claim()

    def act(data: dict[str, Any]) -> None:
        operations.enroll(
            account=account, claim=claim, file=data["file"], today=today, by=request.user
        )
        messages.success(request, "The proof is recorded, and a letter tells the customer.")

    return form_page(
        request,
        form,
        title=f"{'Renew' if last else 'Start'} the {policy.name.lower()}",
        intro=f"They qualify either by age or by disability ({policy.citation}).",
        submit="Renew" if last else "Start",
        back=back_to(account),
        act=act,
        template="billing/programs/budget/enroll.html",
        context={"offer": {"conditions": conditions(account, policy, claim, today=today)}},
    )


@requires(Permission.MANAGE_PROGRAMS)
def end(request: StaffRequest, credit_id: int) -> HttpResponse:
    credit = get_object_or_404(SeniorCredit, id=credit_id)

    def act(data: dict[str, Any]) -> None:
        operations.end(credit=credit, today=clock.today(), by=request.user, **data)
        messages.success(request, "The credit has ended.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title="End the credit",
        intro="Earlier bills keep theirs. The customer reads your reason in a letter.",
        submit="End it",
        danger=True,
        back=back_to(credit.account),
        act=act,
    )
