"""The staff's one queue of what customers have sent."""

from datetime import date
from typing import Any, cast

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Count, Window
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import resolve, reverse

from core import clock
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import Link, fill_in, form_page, paged, posted
from portal.requests import carrying, operations, queries
from portal.requests.models import PortalRequest
from portal.requests.rules import MAX_TEXT
from portal.requests.wording import Worded

_ON_HOME = 6


class _ReplyForm(forms.Form):
    reply = forms.CharField(
        label="Reply",
        max_length=MAX_TEXT,
        required=False,
        widget=forms.Textarea({"rows": 4}),
        help_text="The customer reads it as you write it. If email is set up, they are told.",
    )
    declined = forms.BooleanField(label="We are declining it", required=False)


@requires(Permission.VIEW_ACCOUNTS)
def queue(request: StaffRequest) -> HttpResponse:
    is_closed, here = "closed" in request.GET, reverse("requests:queue")
    closed = PortalRequest.objects.exclude(closed_date=None).select_related("account__customer")
    page = paged(request, closed.order_by("-closed_date", "-id") if is_closed else queries.queue())
    links = [Link("Waiting", here, not is_closed), Link("Answered", f"{here}?closed=1", is_closed)]
    context = {"page": page, "rows": [Worded(sent) for sent in page], "links": links}
    return render(request, "portal/desk/requests.html", context)


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    first = queries.queue().annotate(total=Window(Count("id")))[:_ON_HOME]
    return {"rows": [Worded(sent) for sent in first]}


@requires(Permission.VIEW_ACCOUNTS)
def show(request: StaffRequest, request_id: int) -> HttpResponse:
    sent = _find(request_id)
    context = {
        "row": Worded(sent),
        "steps": [step for step in carrying.steps_for(sent) if request.user.may(step.permission)],
        "application": carrying.application_of(sent) if "apply" in sent.steps_done else None,
    }
    return render(request, "portal/desk/request.html", context)


@requires(Permission.ANSWER_REQUESTS)
def reply(request: StaffRequest, request_id: int) -> HttpResponse:
    sent = _find(request_id)

    def act(data: dict[str, Any]) -> str:
        operations.answer(sent=sent, **data, today=clock.today(), by=request.user)
        messages.success(request, f"{sent} is answered.")
        return reverse("requests:queue")

    intro = "This takes it out of the queue." if sent.is_waiting else ""
    if sent.stops_cuts:
        intro = "Once you answer, it no longer stops a disconnection. Record any protection first."
    elif sent.account is None:
        intro = "They have no sign-in, so call them as well."
    if sent.account and sent.account.customer.language == "es":
        intro += " This customer reads Spanish."
    return form_page(
        request,
        _ReplyForm(posted(request)),
        title=f"Answer: {Worded(sent).title.lower()}",
        intro=intro,
        submit="Answer",
        back=Link(str(sent), reverse("requests:request", args=[sent.id])),
        act=act,
    )


@requires(Permission.ANSWER_REQUESTS)
def carry(request: StaffRequest, request_id: int) -> HttpResponse:
    """The desk's own page for the next step, with the customer's answers filled in."""
    sent, today = _find(request_id), clock.today()
    step = next(iter(carrying.steps_for(sent)), None)
    if step is None or request.GET.get("step", step.code) != step.code:
        messages.info(request, "That has already been done.")
        return redirect("requests:request", sent.id)
    if not request.user.may(step.permission):
        raise PermissionDenied

    def done() -> None:
        by = request.user
        operations.note_step(sent=sent, step=step.code, closes=step.closes, today=today, by=by)
        if step.code == "apply" and (application := carrying.application_of(sent)):
            messages.info(request, carrying.hand_over(sent, application, today=today, by=by))

    values = step.values(sent, today) | {"key": carrying.form_key(sent, step.code)}
    fill_in(request, values, then=done)
    page = resolve(reverse(step.url_name, args=[sent.account_id] if sent.account_id else []))
    return cast(HttpResponse, page.func(request, **page.kwargs))


def _find(request_id: int) -> PortalRequest:
    rows = PortalRequest.objects.select_related("account__customer", "attachment", "sign_in")
    return get_object_or_404(rows, id=request_id)
