"""A customer's requests, and the forms that need a person."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.complaints.models import Complaint
from accounts.complaints.operations import receive
from accounts.customers.models import Account
from core import clock
from core.errors import Refusal
from core.money import ZERO, dollars
from core.web.pages import paged, posted
from portal.access.guards import AccountRequest, account_page
from portal.access.queries import bills_of
from portal.formats import day
from portal.pages import form_page, link_to
from portal.requests import forms, operations, queries
from portal.requests.models import PortalRequest
from portal.requests.rules import Kind
from portal.requests.wording import Worded
from portal.throttles import count_try

_BILLS_OFFERED = 36
_ON_HOME, _DAYS_ON_HOME = 3, 14


@account_page()
def requests(request: AccountRequest, account: Account) -> HttpResponse:
    page = paged(request, queries.sent_by(request.access), size=20)
    context = {"account": account, "page": page, "rows": [Worded(sent) for sent in page]}
    return render(request, "portal/requests/list.html", context)


@account_page()
def show(request: AccountRequest, account: Account, request_id: int) -> HttpResponse:
    sent = get_object_or_404(queries.sent_by(request.access), id=request_id)
    complaint_id = sent.details.get("complaint_id")
    complaint = account.complaints.get(id=complaint_id) if complaint_id else None
    context = {"account": account, "row": Worded(sent), "complaint": complaint}
    return render(request, "portal/requests/request.html", context)


def home_panel(*, request: AccountRequest, account: Account, today: date) -> dict[str, Any]:
    recent = queries.sent_by(request.access).exclude(
        closed_date__lt=today - timedelta(days=_DAYS_ON_HOME)
    )
    return {"rows": [Worded(sent) for sent in recent[:_ON_HOME]]}


@account_page()
def document(request: AccountRequest, account: Account) -> HttpResponse:
    return request_page(
        request,
        bound(forms.DocumentForm, request),
        title=_("Send a medical or assistance document"),
        intro=_("We will not turn off your power for an unpaid bill before a person has read it."),
    )


@account_page()
def trouble(request: AccountRequest, account: Account) -> HttpResponse:
    return request_page(
        request,
        bound(forms.TroubleForm, request, place=getattr(request.access, "address", "")),
        title=_("Report an outage or a broken light"),
        template="portal/requests/trouble.html",
    )


@account_page()
def hardship(request: AccountRequest, account: Account) -> HttpResponse:
    return request_page(
        request,
        bound(forms.HardshipForm, request),
        kind=Kind.AGREEMENT,
        title=_("Ask for other terms"),
        intro=_("Asking does not stop a disconnection. If you have a final notice, call us today."),
    )


@account_page()
def dispute(request: AccountRequest, account: Account) -> HttpResponse:
    live = bills_of(request.access).filter(entry__reversal=None).order_by("-bill_date", "-id")
    bills = {str(bill.id): bill for bill in live[:_BILLS_OFFERED]}
    form = bound(forms.DisputeForm, request)
    named = [(id, f"{day(bill.bill_date)}: {dollars(bill.charges)}") for id, bill in bills.items()]
    form.offer("bill_id", _("Which bill?"), named)

    def record(sent: PortalRequest) -> None:
        bill, amount = bills[sent.details["bill_id"]], form.cleaned_data["amount"]
        if amount > (most := max(bill.charges, bill.amount_due)):
            message = _("That is more than the bill, which was %(amount)s.")
            raise Refusal(message % {"amount": dollars(most)}, field="amount")
        sent.details["bill_date"] = bill.bill_date.isoformat()
        _complain(sent, account, Complaint.Topic.BILLING, amount)

    return request_page(
        request,
        form,
        kind=Kind.DISPUTE,
        at_once=record,
        title=_("Dispute a bill"),
        intro=_(
            "We will not turn off your power for an unpaid bill before a person has read this. "
            "Please pay the part that you agree with."
        ),
        unavailable="" if bills else _("No bills yet"),
    )


@account_page()
def complaint(request: AccountRequest, account: Account) -> HttpResponse:
    return request_page(
        request,
        bound(forms.ComplaintForm, request),
        kind=Kind.COMPLAINT,
        at_once=lambda sent: _complain(sent, account, sent.details["topic"], ZERO),
        title=_("File a complaint"),
        intro=_("We confirm it in writing, and write again with our decision."),
    )


def bound(form: type[forms.RequestForm], request: AccountRequest, **initial: Any) -> Any:
    initial = {"phone": request.access.account.customer.phone, **initial}
    return form(posted(request), request.FILES or None, today=request.today, initial=initial)


def request_page(
    request: AccountRequest,
    form: forms.RequestForm,
    *,
    title: str,
    kind: Kind | None = None,
    intro: str = "",
    at_once: Callable[[PortalRequest], None] | None = None,
    unavailable: str = "",
    template: str = "portal/requests/form.html",
    context: dict[str, Any] | None = None,
) -> HttpResponse:
    """With no `kind`, the form asks which. `unavailable` is shown in place of the form."""
    account = request.access.account

    def act(data: dict[str, Any]) -> str:
        if unavailable:
            raise Refusal(unavailable)
        count_try(request, "request", request.sign_in.id)
        details = dict(data)
        sent = operations.submit(
            kind=kind or Kind(details.pop("kind")),
            key=details.pop("key"),
            text=details.pop("text", ""),
            file=details.pop("file", None),
            details=details,
            at_once=at_once,
            access=request.access,
            today=request.today,
            now=clock.now(),
        )
        messages.success(request, _("Thank you. We have it."))
        return reverse("portal:request", args=[account.id, sent.id])

    return form_page(
        request,
        form,
        title=title,
        intro="" if unavailable else intro,
        submit=_("Send"),
        back=link_to(account, "portal:more", _("More")),
        act=act,
        template=template,
        context={"account": account, "unavailable": unavailable, **(context or {})},
    )


def _complain(sent: PortalRequest, account: Account, topic: str, amount: Any) -> None:
    """At once, so that the days allowed for an answer run from today."""
    made = receive(
        account=account,
        topic=topic,
        channel=Complaint.Channel.EMAIL,
        text=sent.text,
        disputed_amount=amount,
        key=f"portal:{sent.key}",
        today=sent.received_date,
        by=None,
    )
    sent.details["complaint_id"] = str(made.id)
