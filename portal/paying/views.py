"""One payment, by a signed-in customer or by anyone with an account number."""

from contextlib import suppress
from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from accounts.ledger.queries import owing
from billing.autopay.queries import active_enrollments, next_due
from billing.bank import vault
from billing.bank.rules import BankDetails
from billing.cards.choosing import current_gateway, required_gateway
from billing.cards.models import CardCharge
from billing.dishonor.rules import dishonor_policy
from billing.payments.acceptance import refusals
from billing.payments.models import Payment
from core.errors import Refusal
from core.installation import current_rulebook
from core.languages.pages import said
from core.money import dollars
from core.web.pages import Link, posted
from core.web.security import card_page
from portal.access.guards import AccountRequest, Visit, account_page, open_page
from portal.access.rules import Reach
from portal.pages import form_page, link_to
from portal.paying import forms, ways
from portal.paying.ways import BANK, CARD, SAVED
from portal.throttles import count_try

_Status = CardCharge.Status
_FORMS: dict[str, type[forms.PaymentFields]] = {BANK: forms.BankPayment, CARD: forms.CardPayment}


@card_page
@account_page(Reach.DETAILS)
def pay(request: AccountRequest, account: Account) -> HttpResponse:
    today, names = request.today, ways.set_up()
    found = refusals([(account.id, ways.METHODS[way]) for way in names], today=today)
    names = {way: names[way] for way, refusal in zip(names, found, strict=True) if not refusal}
    if saved := _saved_bank(request) if BANK in names else None:
        names = {SAVED: _("Saved: %(digits)s") % {"digits": saved.account_number[-4:]}, **names}
    offer, owed = ways.choose(request, names), owing(account.id, today=today)
    # Money is never sent by another way than the one whose form was filled in.
    is_withdrawn = request.method == "POST" and request.GET.get("by", offer.chosen) != offer.chosen
    if not offer.chosen or is_withdrawn:
        return unavailable(request, next(filter(None, found), ""))
    gateway = current_gateway() if offer.chosen == CARD else None
    initial = {"amount": owed.balance} if owed.balance > 0 else {}
    kind = _FORMS.get(offer.chosen, forms.PaymentFields)
    form = forms.built(kind, posted(request), gateway, today, initial=initial)
    form.confirm_if_far_above(owed.balance)

    def act(data: dict[str, Any]) -> str:
        count_try(request, "payment", request.sign_in.id)
        if offer.chosen == CARD:
            charge = ways.by_card(account, data, today, Payment.Channel.WEB)
            if (payment_id := charge.payment_id) is None:
                return _after_failure(request, charge)
        else:
            details = saved if saved and offer.chosen == SAVED else form.details
            payment_id = ways.by_bank(account, details, data, today).id
        messages.success(request, _("Thank you. Your payment is on your account."))
        return reverse("portal:receipt", args=[account.id, payment_id])

    return form_page(
        request,
        form,
        title=_("Make a payment"),
        submit=_("Pay now"),
        back=link_to(account),
        act=act,
        template="portal/paying/pay.html",
        context={
            "ways": offer,
            "gateway": gateway,
            "owing": owed,
            "declines_count": _declines_count(today),
            "autopay": next_due(account.id, today=today),
        },
    )


@card_page
@open_page
def guest(request: Visit) -> HttpResponse:
    offer = ways.choose(request, dict(reversed(ways.set_up().items())))
    if not offer.chosen:
        return unavailable(request)
    gateway = current_gateway() if offer.chosen == CARD else None
    kind = forms.GuestCardPayment if gateway else forms.GuestBankPayment
    form = forms.built(kind, posted(request), gateway, request.today)

    def act(data: dict[str, Any]) -> str:
        count_try(request, "guest_payment", data["account_number"])
        if gateway:
            return _guest_card(request, data)
        if account := Account.objects.filter(number=data["account_number"]).first():
            # Bank details cost nothing to invent, so the answer must be the same for every account.
            with suppress(Refusal):
                ways.by_bank(account, form.details, data, request.today)
        return _guest_done(request, data, is_paid=False)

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
def guest_done(request: Visit) -> HttpResponse:
    return render(request, "portal/paying/sent.html", {"sent": request.session.get("portal.sent")})


def unavailable(request: Visit, why: object = "") -> HttpResponse:
    return render(request, "portal/paying/unavailable.html", {"why": str(why)})


def _declines_count(today: date) -> bool:
    rule = dishonor_policy(current_rulebook(), today)
    is_covered = rule.covers_declines and Payment.Method.CARD in rule.covers
    return is_covered and Payment.Channel.WEB in rule.declines_in


def _saved_bank(request: AccountRequest) -> BankDetails | None:
    """Autopay's, which only those who may change autopay may use."""
    if request.access.reach < Reach.EVERYTHING:
        return None
    running = active_enrollments().filter(account=request.access.account_id, bank__isnull=False)
    enrollment = running.select_related("bank").first()
    return vault.opened(enrollment.bank) if enrollment else None


def _after_failure(request: AccountRequest, charge: CardCharge) -> str:
    """A fresh form has a fresh key, which another try needs."""
    if charge.status not in (_Status.DECLINED, _Status.NOT_CHARGED):
        messages.warning(request, ways.doubt())
        return link_to(charge.account).url
    words = _("Your card was not charged. %(reason)s Try another card or a bank account.")
    messages.error(request, words % {"reason": said(charge.reason)})
    return f"{request.path}?by={CARD}"


def _guest_card(request: Visit, data: dict[str, Any]) -> str:
    """Only someone whose card really pays learns that the account exists."""
    required_gateway().check_token(data["token"])
    if account := Account.objects.filter(number=data["account_number"]).first():
        with suppress(Refusal):
            charge = ways.by_card(account, data, request.today, Payment.Channel.GUEST)
            if charge.payment_id:
                return _guest_done(request, data, is_paid=True)
            if charge.status not in (_Status.DECLINED, _Status.NOT_CHARGED):
                messages.warning(request, ways.doubt())
                return reverse("portal:sign_in")
    messages.error(
        request,
        _("Nothing was charged. Check the account number and the card, or sign in to see why."),
    )
    return f"{request.path}?by={CARD}"


def _guest_done(request: Visit, data: dict[str, Any], *, is_paid: bool) -> str:
    request.session["portal.sent"] = {
        "amount": dollars(data["amount"]),
        "account": data["account_number"],
        "day": request.today.isoformat(),
        "is_paid": is_paid,
    }
    return reverse("portal:guest_done")
