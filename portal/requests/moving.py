"""Ask to start, stop or move service."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from core import clock
from core.web.pages import Link, posted
from portal.access.guards import AccountRequest, Visit, account_page, open_page
from portal.access.queries import services_of
from portal.pages import form_page
from portal.requests import forms, operations
from portal.requests.models import PortalRequest
from portal.requests.rules import Kind
from portal.requests.views import bound, request_page
from portal.requests.wording import Worded
from portal.throttles import count_try

# Someone with no sign-in follows their request from the browser that sent it.
_COOKIE, _COOKIE_SECONDS = "service_request", 60 * 24 * 3600


@account_page()
def choose(request: AccountRequest, account: Account) -> HttpResponse:
    return render(request, "portal/requests/moving.html", {"account": account})


@account_page()
def start(request: AccountRequest, account: Account) -> HttpResponse:
    form, title = bound(forms.StartForm, request), _("Start service")
    return request_page(request, form, kind=Kind.START, title=title, intro=_what_follows())


@account_page()
def move(request: AccountRequest, account: Account) -> HttpResponse:
    form = bound(forms.MoveForm, request)
    return _leaving(request, form, Kind.MOVE, _("Move service"), _what_follows())


@account_page()
def stop(request: AccountRequest, account: Account) -> HttpResponse:
    intro = _("Service goes on, and is billed, until we have read the meter for the last time.")
    return _leaving(request, bound(forms.StopForm, request), Kind.STOP, _("Stop service"), intro)


@open_page
def newcomer(request: Visit) -> HttpResponse:
    made: list[PortalRequest] = []

    def act(data: dict[str, Any]) -> str:
        count_try(request, "newcomer", "anyone")
        details: dict[str, Any] = dict(data, language=get_language())
        sent = operations.submit(
            kind=Kind.START,
            key=details.pop("key"),
            text=details.pop("text"),
            details=details,
            access=None,
            today=request.today,
            now=clock.now(),
        )
        made.append(sent)
        return reverse("portal:newcomer_sent")

    response = form_page(
        request,
        forms.NewcomerForm(posted(request), today=request.today),
        title=_("Start service"),
        intro=_what_follows(),
        submit=_("Send"),
        back=Link(_("Sign in"), reverse("portal:front")),
        act=act,
        template="portal/requests/newcomer.html",
        context={"earlier": _remembered(request)},
    )
    for sent in made:
        how: dict[str, Any] = {"httponly": True, "samesite": "Lax", "secure": request.is_secure()}
        response.set_signed_cookie(_COOKIE, str(sent.id), max_age=_COOKIE_SECONDS, **how)
    return response


@open_page
def newcomer_sent(request: Visit) -> HttpResponse:
    if (sent := _remembered(request)) is None:
        return redirect("portal:newcomer")
    return render(request, "portal/requests/request.html", {"row": Worded(sent)})


def _remembered(request: Visit) -> PortalRequest | None:
    id = request.get_signed_cookie(_COOKIE, None, max_age=_COOKIE_SECONDS)
    return PortalRequest.objects.filter(id=id, account=None).first() if id else None


def _what_follows() -> str:
    return _("We will call you to confirm the day, check who you are, and explain any deposit.")


def _leaving(
    request: AccountRequest, form: forms.RequestForm, kind: Kind, title: str, intro: str
) -> HttpResponse:
    running = services_of(request.access).filter(end_date=None)
    places = {str(each.point.location_id): each.point.location.address for each in running}
    form.offer("location_id", _("Stop service at"), places.items())

    def name_place(sent: PortalRequest) -> None:
        sent.details["place"] = places[sent.details["location_id"]]

    return request_page(
        request,
        form,
        kind=kind,
        at_once=name_place,
        title=title,
        intro=intro,
        unavailable="" if places else _("This account has no service that is running."),
    )
