"""The ways to pay that a page offers, and paying by one of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from billing.autopay.models import Consent
from billing.bank.authorizing import TENDER, pay_by_echeck
from billing.bank.rules import BankDetails
from billing.cards.choosing import current_gateway
from billing.cards.models import CardCharge
from billing.cards.operations import pay_by_card
from billing.payments.models import Payment
from core.languages.codes import SPANISH
from core.languages.pages import said
from core.web.pages import Link

BANK, CARD, SAVED = "bank", "card", "saved"
METHODS = {BANK: Payment.Method.BANK_DRAFT, CARD: Payment.Method.CARD}


@dataclass(frozen=True, slots=True)
class Ways:
    # Empty when there is none.
    chosen: str
    tabs: list[Link]


def set_up() -> dict[str, str]:
    """Those that this office has, with their names."""
    ready = {BANK: TENDER.is_ready(), CARD: current_gateway() is not None}
    return {way: name for way, name in ((BANK, _("Bank account")), (CARD, _("Card"))) if ready[way]}


def choose(request: HttpRequest, names: Mapping[str, str]) -> Ways:
    chosen = asked if (asked := request.GET.get("by", "")) in names else next(iter(names), "")
    return Ways(chosen, [Link(name, f"?by={way}", way == chosen) for way, name in names.items()])


def by_bank(
    account: Account,
    details: BankDetails,
    data: dict[str, Any],
    today: date,
    *,
    is_guest: bool = False,
) -> Payment:
    debit, _is_new = pay_by_echeck(
        account=account,
        details=details,
        amount=data["amount"],
        authorized_by=details.holder,
        consent=Consent.ONLINE,
        key=_key(account, data),
        today=today,
        is_guest=is_guest,
    )
    return Payment.objects.get(debit=debit)


def by_card(account: Account, data: dict[str, Any], today: date, channel: str) -> CardCharge:
    given = {"amount": data["amount"], "token": data["token"], "key": _key(account, data)}
    return pay_by_card(account=account, **given, channel=channel, today=today)[0]


def paid_today(account: Account, data: dict[str, Any], today: date) -> set[Decimal]:
    """The amounts, unless this very form has paid: sending that again is harmless."""
    ours = _key(account, data)
    live = Payment.objects.live().filter(account=account, received_date=today)
    if not (paid := dict(live.values_list("key", "amount"))) or f"e-check:{ours}" in paid:
        return set()
    return set() if CardCharge.objects.filter(key=ours).exists() else set(paid.values())


def why_not_charged(charge: CardCharge) -> str:
    """A gateway gives its reasons in English, and in its own words."""
    if (reason := said(charge.reason)) != charge.reason or get_language() != SPANISH:
        return reason
    usual = {
        "insufficient funds": _("The card has insufficient funds."),
        "expired": _("The card has expired."),
        "incorrect": _("One of the card's details is not correct."),
        "declined": _("The card was declined."),
    }
    return next((words for sign, words in usual.items() if sign in reason), "")


def doubt() -> str:
    return _(
        "We have not heard back about your card, so it may have been charged. Do not pay again: "
        "we will credit it if it went through. Call us if you need to know today."
    )


def _key(account: Account, data: dict[str, Any]) -> str:
    return f"portal:{account.id}:{data['key']}"
