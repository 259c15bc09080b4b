"""Every portal view wears one of these. Each sets the language, and forbids caching."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils import translation
from django.utils.cache import add_never_cache_headers

from core import clock
from core.sharing import shares_answers
from core.staff.access import public
from portal.access import queries, sessions
from portal.access.models import Access, SignIn
from portal.access.rules import Reach

_View = Callable[..., HttpResponseBase]


class Visit(HttpRequest):
    """A request for any portal page."""

    today: date
    visitor: SignIn | None
    accesses: list[Access]
    # The account that the navigation leads to.
    shown: Access | None


class CustomerRequest(Visit):
    """One that has passed `customer_page`."""

    sign_in: SignIn


class AccountRequest(CustomerRequest):
    """One that has passed `account_page`."""

    access: Access


def open_page(view: _View) -> _View:
    """For anyone."""

    @wraps(view)
    def respond(request: Visit, **arguments: Any) -> HttpResponseBase:
        with translation.override(translation.get_language_from_request(request)):
            _recognize(request)
            try:
                response = view(request, **arguments)
            except Http404:
                response = render(request, "portal/not_found.html", status=404)
            response.setdefault("Content-Language", translation.get_language() or "en")
        add_never_cache_headers(response)
        return response

    return _marked(public(shares_answers(respond)), "open")


def customer_page(view: _View) -> _View:
    """For a signed-in customer, about no account in particular."""

    @wraps(view)
    def respond(request: CustomerRequest, **arguments: Any) -> HttpResponseBase:
        if request.visitor is None:
            return redirect_to_login(request.get_full_path(), "portal:sign_in")
        request.sign_in = request.visitor
        return view(request, **arguments)

    return _marked(open_page(respond), "customer")


def account_page(reach: Reach = Reach.EVERYTHING) -> Callable[[_View], _View]:
    """Turns the URL's `account_id` into the view's `account`, or answers 404.

    The view must look up any other identifier within that account.
    """

    def guard(view: _View) -> _View:
        @wraps(view)
        def respond(request: AccountRequest, account_id: int, **rest: Any) -> HttpResponseBase:
            access = next((a for a in request.accesses if a.account_id == account_id), None)
            if access is None or access.reach < reach:
                raise Http404
            request.access = request.shown = access
            sessions.note_account(request, account_id)
            return view(request, access.account, **rest)

        guarded = _marked(customer_page(respond), "account")
        guarded.__dict__["reach"] = reach
        return guarded

    return guard


def _recognize(request: Visit) -> None:
    request.today = clock.today()
    request.visitor = sessions.signed_in(request)
    request.accesses = queries.open_to(request.visitor, request.today) if request.visitor else []
    last = sessions.last_account(request)
    request.shown = min(request.accesses, key=lambda a: a.account_id != last, default=None)


def _marked(view: _View, audience: str) -> _View:
    view.__dict__["audience"] = audience
    return view
