"""One payment, by someone who is signed in."""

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
from billing.cards.choosing import current_gateway
from billing.cards.models import CardCharge
from billing.dishonor.rules import dishonor_policy
from billing.payments.acceptance import refusals
from billing.payments.models import Payment
from billing.programs.prepay.queries import standing_of as prepay_standing
from collections_app.agreements.timeline import payments_promised
from core.installation import current_rulebook
from core.web.pages import posted
from core.web.security import card_page
from portal.access.guards import AccountRequest, Visit, account_page
from portal.access.rules import Reach
from portal.home.panels import amount_to_offer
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
    prepay = prepay_standing(account.id)
    promised = next(payments_promised(account=account, today=today), None)
    usual = amount_to_offer(owed, promised)
    initial = {"amount": usual} if usual > 0 and not prepay else {}
    kind = _FORMS.get(offer.chosen, forms.PaymentFields)
    form = forms.built(kind, posted(request), gateway, today, initial=initial)
    form.confirm_if_far_above(owed.balance)
    if form.is_valid():
        form.confirm_if_among(ways.paid_today(account, form.cleaned_data, today))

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
            "prepay": prepay,
            "declines_count": _declines_count(today),
            "autopay": next_due(account.id, today=today),
        },
    )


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
    messages.error(request, words % {"reason": ways.why_not_charged(charge)})
    return f"{request.path}?by={CARD}"
