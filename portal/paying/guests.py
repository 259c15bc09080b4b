"""One payment by anyone with an account number. They learn nothing, and can do it no harm."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from billing.bank.rules import BankDetails
from billing.cards.choosing import current_gateway, required_gateway
from billing.cards.models import CardCharge
from billing.payments.models import Payment
from core.errors import Refusal
from core.money import dollars
from core.periods import add_months
from core.web.pages import Link, posted
from core.web.security import card_page
from portal.access.guards import Visit, open_page
from portal.pages import form_page
from portal.paying import forms, ways
from portal.paying.views import unavailable
from portal.paying.ways import CARD
from portal.throttles import count_try

_SENT = "portal.sent"
_MONTHS_BARRED = 12


@card_page
@open_page
def pay(request: Visit) -> HttpResponse:
    offer = ways.choose(request, dict(reversed(ways.set_up().items())))
    if not offer.chosen:
        return unavailable(request)
    gateway = current_gateway() if offer.chosen == CARD else None
    kind = forms.GuestCardPayment if gateway else forms.GuestBankPayment
    form = forms.built(kind, posted(request), gateway, request.today)
    form.confirm_if_among(_sent_today(request))

    def act(data: dict[str, Any]) -> str:
        count_try(request, "guest_payment", data["account_number"])
        with _evenly_timed():
            return _by_card(request, data) if gateway else _by_bank(request, form.details, data)

    return form_page(
        request,
        form,
        title=_("Pay without signing in"),
        intro=_("To protect our customers, this page shows nothing about an account."),
        submit=_("Pay now"),
        back=Link(_("Sign in"), reverse("portal:sign_in")),
        act=act,
        template="portal/paying/pay.html",
        context={"ways": offer, "gateway": gateway},
    )


@open_page
def done(request: Visit) -> HttpResponse:
    return render(request, "portal/paying/sent.html", {"sent": request.session.get(_SENT)})


@contextmanager
def _evenly_timed() -> Iterator[None]:
    """Paying takes longer than finding no account, so every answer waits for the same beat."""
    began, beat = time.monotonic(), settings.METERBOOK_GUEST_ANSWER_SECONDS
    yield
    time.sleep(beat - (time.monotonic() - began) % beat)


def _sent_today(request: Visit) -> list[Decimal]:
    """From this browser only, since what others have paid is not theirs to know."""
    sent, given = request.session.get(_SENT, {}), request.POST
    this = (request.today.isoformat(), given.get("account_number", "").strip())
    is_another = (sent.get("day"), sent.get("account")) == this and sent["key"] != given.get("key")
    return [Decimal(sent["figure"])] if is_another else []


def _by_bank(request: Visit, details: BankDetails, data: dict[str, Any]) -> str:
    """Bank details cost nothing to invent, so the answer is the same for every account."""
    # A guest's returned check brings no fee, so a run of them could put off a bill for ever.
    abused = Payment.objects.filter(
        channel=Payment.Channel.GUEST,
        returned__dishonor__returned_date__gt=add_months(request.today, -_MONTHS_BARRED),
    )
    account = Account.objects.filter(number=data["account_number"]).first()
    if account and not abused.filter(account=account).exists():
        with suppress(Refusal):
            ways.by_bank(account, details, data, request.today, is_guest=True)
    return _noted(request, data, is_paid=False)


def _by_card(request: Visit, data: dict[str, Any]) -> str:
    """Only someone whose card really pays learns that the account exists."""
    required_gateway().check_token(data["token"])
    if account := Account.objects.filter(number=data["account_number"]).first():
        with suppress(Refusal):
            charge = ways.by_card(account, data, request.today, Payment.Channel.GUEST)
            if charge.payment_id:
                return _noted(request, data, is_paid=True)
            if charge.status not in (CardCharge.Status.DECLINED, CardCharge.Status.NOT_CHARGED):
                messages.warning(request, ways.doubt())
                return reverse("portal:sign_in")
    messages.error(
        request,
        _("Nothing was charged. Check the account number and the card, or sign in to see why."),
    )
    return f"{request.path}?by={CARD}"


def _noted(request: Visit, data: dict[str, Any], *, is_paid: bool) -> str:
    request.session[_SENT] = {
        "key": request.POST["key"],
        "figure": str(data["amount"]),
        "amount": dollars(data["amount"]),
        "account": data["account_number"],
        "day": request.today.isoformat(),
        "is_paid": is_paid,
    }
    return reverse("portal:guest_done")
