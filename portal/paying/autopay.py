from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from billing.autopay import operations, queries
from billing.autopay.models import Consent, Enrollment
from billing.bank.authorizing import enroll_bank_account
from billing.cards.choosing import current_gateway
from billing.cards.recurring import enroll_card
from core.web.pages import Link, posted
from core.web.security import card_page
from portal.access.guards import AccountRequest, account_page
from portal.pages import form_page, link_to
from portal.paying import forms, ways
from portal.paying.views import unavailable
from portal.throttles import count_try


@account_page()
def show(request: AccountRequest, account: Account) -> HttpResponse:
    context = {
        "account": account,
        "enrollment": _running(account),
        "due": queries.next_due(account.id, today=request.today),
        "obstacle": queries.obstacles([account.id], today=request.today).get(account.id),
        "is_offered": bool(ways.set_up()),
    }
    return render(request, "portal/paying/autopay.html", context)


@card_page
@account_page()
def start(request: AccountRequest, account: Account) -> HttpResponse:
    offer, running = ways.choose(request, ways.set_up()), _running(account)
    obstacle = queries.obstacles([account.id], today=request.today).get(account.id)
    if obstacle or not offer.chosen:
        return unavailable(request, obstacle or "")
    gateway = current_gateway() if offer.chosen == ways.CARD else None
    kind = forms.CardAutopay if gateway else forms.BankAutopay
    initial = {"ceiling": running.ceiling} if running else {}
    form = forms.built(kind, posted(request), gateway, request.today, initial=initial)

    def act(data: dict[str, Any]) -> None:
        count_try(request, "payment", request.sign_in.id)
        terms: dict[str, Any] = {
            "account": account,
            "authorized_by": data["holder"],
            "consent": Consent.ONLINE,
            "ceiling": data["ceiling"],
            "today": request.today,
        }
        if gateway:
            enroll_card(token=data["token"], **terms)
        else:
            enroll_bank_account(details=form.details, **terms)
        messages.success(request, _("Autopay is on. We will confirm it in writing."))

    return form_page(
        request,
        form,
        title=_("Set up autopay"),
        intro=_("Each bill is paid when it falls due. Anything past due now is yours to pay."),
        submit=_("Turn on autopay"),
        back=_back(account),
        act=act,
        template="portal/paying/pay.html",
        context={"ways": offer, "gateway": gateway, "is_autopay": True},
    )


@account_page()
def limit(request: AccountRequest, account: Account) -> HttpResponse:
    if (running := _running(account)) is None:
        return redirect(_back(account).url)

    def act(data: dict[str, Any]) -> None:
        operations.set_ceiling(enrollment=running, **data)
        messages.success(request, _("Your limit is saved."))

    return form_page(
        request,
        forms.LimitForm(posted(request), initial={"ceiling": running.ceiling}),
        title=_("Change the autopay limit"),
        intro=_("Leave it empty for no limit."),
        submit=_("Save"),
        back=_back(account),
        act=act,
    )


@account_page()
def stop(request: AccountRequest, account: Account) -> HttpResponse:
    if (running := _running(account)) is None:
        return redirect(_back(account).url)

    def act(data: dict[str, Any]) -> None:
        operations.revoke(enrollment=running, reason="You stopped it online.", today=request.today)
        messages.success(request, _("Autopay is off. From now on, pay each bill yourself."))

    return form_page(
        request,
        django_forms.Form(posted(request)),
        title=_("Turn off autopay"),
        intro=_("A payment that has already gone to your bank will still be taken."),
        submit=_("Turn off autopay"),
        danger=True,
        back=_back(account),
        act=act,
    )


def _running(account: Account) -> Enrollment | None:
    return queries.active_enrollments().filter(account=account).first()


def _back(account: Account) -> Link:
    return link_to(account, "portal:autopay", _("Autopay"))
