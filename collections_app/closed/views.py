from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from accounts.fees.forms import KeyedForm
from accounts.ledger.queries import owing
from collections_app.closed import operations, queries
from collections_app.closed.models import Claim
from collections_app.closed.rules import CLOSED_ACCOUNTS
from collections_app.tabs import office_tabs
from core import clock
from core.installation import current_rulebook
from core.money import dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import MoneyField, ReasonForm, text_box
from core.web.pages import Link, csv_download, form_page, paged, posted


class _MoneyForm(KeyedForm):
    amount = MoneyField(label="Amount")
    reference = forms.CharField(label="Reference", max_length=60, widget=text_box("half"))


@requires(Permission.VIEW_MONEY_LISTS)
def claims(request: StaffRequest) -> HttpResponse:
    rows = queries.open_claims().select_related("account__customer")
    # Those that were never referred come first, as they are the ones to decide.
    page = paged(request, rows.order_by("-referred_date", "letter_date", "id"))
    context = {
        "tabs": office_tabs(request),
        "page": page,
        "rows": queries.standings(list(page), today=clock.today()),
        "rule": current_rulebook().find(CLOSED_ACCOUNTS, clock.today()),
    }
    return render(request, "collections/closed/list.html", context)


@requires(Permission.WORK_COLLECTIONS)
def export(request: StaffRequest) -> StreamingHttpResponse:
    today = clock.today()
    rows = list(queries.export_rows(today=today))
    return csv_download(f"referrals-{today}.csv", queries.EXPORT_COLUMNS, rows)


@requires(Permission.VIEW_ACCOUNTS)
def claim_page(request: StaffRequest, claim_id: int) -> HttpResponse:
    claim, today = get_object_or_404(Claim, id=claim_id), clock.today()
    context = {
        "claim": claim,
        "standing": queries.standings([claim], today=today)[0],
        "rule": current_rulebook().find(CLOSED_ACCOUNTS, today),
    }
    return render(request, "collections/closed/claim.html", context)


@requires(Permission.APPROVE_MONEY)
def refer(request: StaffRequest, claim_id: int) -> HttpResponse:
    rule = current_rulebook().find(CLOSED_ACCOUNTS, clock.today())
    intro = "The debt goes into the referral file for the collector."
    if rule and rule.collector.is_exclusive:
        intro += (
            " It cannot be recalled. Until it is settled, payments and new service are blocked."
        )
    return _step(request, claim_id, operations.refer, forms.Form, "Approve the referral", intro)


@requires(Permission.APPROVE_MONEY)
def end_referral(request: StaffRequest, claim_id: int) -> HttpResponse:
    intro = (
        "Say how the collector reported it settled or returned. This lifts the referral's blocks."
    )
    return _step(request, claim_id, operations.end_referral, ReasonForm, "End the referral", intro)


@requires(Permission.WORK_COLLECTIONS)
def remittance(request: StaffRequest, claim_id: int) -> HttpResponse:
    intro = "Money that the collector has passed on, with its check or advice number."
    title = "Record a remittance"
    return _step(request, claim_id, operations.record_remittance, _MoneyForm, title, intro)


@requires(Permission.MANAGE_DEPOSITS)
def offset_deposit(request: StaffRequest, claim_id: int) -> HttpResponse:
    intro = "As much of the deposit as is owed goes to the balance, with any interest."
    title = "Apply the deposit"
    return _step(request, claim_id, operations.offset_deposit, forms.Form, title, intro)


@requires(Permission.APPROVE_MONEY)
def offset_patronage(request: StaffRequest, claim_id: int) -> HttpResponse:
    intro = "Give the patronage that is payable to this member now, and name its retirement."
    title = "Apply patronage"
    return _step(request, claim_id, operations.offset_patronage, _MoneyForm, title, intro)


@requires(Permission.APPROVE_MONEY)
def write_off(request: StaffRequest, claim_id: int) -> HttpResponse:
    intro = "The balance leaves the books. It is still owed, and a later payment recovers it."
    return _step(request, claim_id, operations.write_off, ReasonForm, "Write it off", intro)


@requires(Permission.WORK_COLLECTIONS)
def reinstate(request: StaffRequest, claim_id: int) -> HttpResponse:
    intro = "What is written off goes back on the account, where an agreement can cover it."
    return _step(request, claim_id, operations.reinstate, ReasonForm, "Reinstate the debt", intro)


def _step(
    request: StaffRequest,
    claim_id: int,
    operation: Callable[..., object],
    form: type[forms.Form],
    title: str,
    intro: str,
) -> HttpResponse:
    claim = get_object_or_404(Claim.objects.select_related("account__customer"), id=claim_id)

    def act(data: dict[str, Any]) -> None:
        operation(claim=claim, today=clock.today(), by=request.user, **data)
        messages.success(request, "It is recorded.")

    back = Link(f"Debt of account {claim.account.number}", reverse("closed:claim", args=[claim.id]))
    balance = owing(claim.account_id, today=clock.today()).balance
    intro = f"{claim.account.customer.name} has a balance of {dollars(balance)}. {intro}"
    bound = form(posted(request))
    return form_page(request, bound, title=title, intro=intro, submit=title, back=back, act=act)
