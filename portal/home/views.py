from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST
from django.views.i18n import set_language

from accounts.customers.models import Account
from core.installation import current_rulebook
from portal import layout
from portal.access.guards import AccountRequest, Visit, account_page, open_page
from portal.access.rules import Reach
from portal.parts import gathered, offered
from portal.signin.views import sign_in_page

_YEAR_SECONDS = 365 * 24 * 3600


@open_page
def front(request: Visit) -> HttpResponse:
    if request.shown:
        return redirect("portal:home", request.shown.account_id)
    return redirect("portal:profile") if request.visitor else sign_in_page(request)


@account_page(Reach.USAGE)
def home(request: AccountRequest, account: Account) -> HttpResponse:
    context = {"account": account, **gathered(request, layout.HOME_PANELS)}
    return render(request, "portal/home/home.html", context)


@account_page(Reach.USAGE)
def more(request: AccountRequest, account: Account) -> HttpResponse:
    rulebook = current_rulebook()
    groups = [
        (name, offered(request.access, (e for e in its if e.exists(rulebook, request.today))))
        for name, its in layout.SERVICES.items()
    ]
    context = {"account": account, "groups": groups}
    return render(request, "portal/home/more.html", context)


@open_page
@require_POST
def language(request: Visit) -> HttpResponse:
    response = set_language(request)
    if cookie := response.cookies.get(settings.LANGUAGE_COOKIE_NAME):
        cookie["max-age"], cookie["samesite"] = _YEAR_SECONDS, "Lax"
        cookie["secure"] = request.is_secure()
    return response
