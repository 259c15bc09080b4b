"""Charge a card, and find out what became of a charge. Call these outside any transaction.

A charge is prepared at the gateway, its reference is committed, and only then is it confirmed.
So one with no reference took nothing, and one with a reference can be looked up for ever, long
after the gateway has forgotten its idempotency key.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db import transaction

from accounts.customers.locks import locked
from accounts.customers.models import Account
from billing.cards import demo_gateway, queries, rules
from billing.cards.choosing import required_gateway
from billing.cards.gateway import Gateway, NoAnswer, Outcome, State
from billing.cards.models import CardCharge
from billing.cards.settling import Status, holding, not_charged, settle
from billing.payments.acceptance import check_accepted
from billing.payments.models import Payment
from core.db import sole_runner
from core.errors import Conflict, Refusal
from core.models import User
from core.money import dollars
from core.periods import spoken

CHANNELS = (
    Payment.Channel.COUNTER,
    Payment.Channel.PHONE,
    Payment.Channel.KIOSK,
    Payment.Channel.WEB,
    Payment.Channel.GUEST,
)
_MAX_KEY = 150


def pay_by_card(
    *,
    account: Account,
    amount: Decimal,
    token: str,
    key: str,
    today: date,
    channel: str = Payment.Channel.WEB,
    by: User | None = None,
) -> tuple[CardCharge, bool]:
    """The charge, whose status says how it went, and whether it is new.

    The same key again charges nothing more. A Refusal means that the card was not tried.
    """
    gateway = required_gateway()
    rules.check_amount(amount)
    gateway.check_token(token)
    if channel not in CHANNELS:
        raise Refusal(f"The channels are {', '.join(CHANNELS)}.", field="channel")
    if not 0 < len(key) <= _MAX_KEY or "\0" in key:
        raise Refusal(f"A payment's key is text of up to {_MAX_KEY} characters.", field="key")
    with sending(key, wait=True):
        if earlier := CardCharge.objects.filter(key=key).first():
            if (earlier.account_id, earlier.amount) != (account.id, amount):
                raise Conflict(
                    f"This was already sent as a card payment of {dollars(earlier.amount)}. "
                    "Start a new payment to take more."
                )
            return _resolve(earlier, gateway, today), False
        with committed(gateway, account.id):
            check_may_charge(account, today=today)
            charge = CardCharge.objects.create(
                key=key,
                gateway=gateway.code,
                account=account,
                customer_id=account.customer_id,
                amount=amount,
                channel=channel,
                charge_date=today,
                status=Status.UNKNOWN,
                taken_by=by,
            )
        send_charge(charge, gateway, token=token, today=today)
    return charge, True


def check_may_charge(account: Account, *, today: date) -> None:
    check_accepted(account, Payment.Method.CARD, today)
    if doubtful := queries.in_doubt().filter(account=account).first():
        raise Conflict(
            f"A card payment of {dollars(doubtful.amount)} on {spoken(doubtful.charge_date)} may "
            "already have gone through. No card is charged on this account until that is known."
        )


def resolve_charge(*, charge: CardCharge, today: date) -> CardCharge:
    """Ask the gateway about an unknown result. It stays unknown if there is still no answer."""
    gateway = required_gateway()
    with sending(charge.key, wait=False) as is_ours:
        charge.refresh_from_db()
        return _resolve(charge, gateway, today) if is_ours else charge


def sending(key: str, *, wait: bool) -> AbstractContextManager[bool]:
    """Tells a charge that is under way from one whose process died. It locks no account."""
    return sole_runner(f"card:{key}", wait=wait)


@contextmanager
def committed(gateway: Gateway, account_id: int) -> Iterator[None]:
    """The account's lock, in a transaction that Django will not let anyone nest in their own."""
    # The demo plays each day in one transaction, and moves no money.
    with transaction.atomic(durable=gateway.code != demo_gateway.CODE), locked(account_id):
        yield


def send_charge(
    charge: CardCharge, gateway: Gateway, *, token: str, today: date, holder: str = ""
) -> bool:
    """The caller is `sending` a committed charge. Says whether the gateway answered."""
    key = str(charge.gateway_key)
    try:
        card = gateway.card(token)
        reference = gateway.prepare(
            key=key,
            amount=charge.amount,
            token=card.token,
            holder=holder,
            account_number=charge.account.number,
        )
    except (NoAnswer, Refusal) as error:
        _abandon(charge, str(error), today, may_retry=isinstance(error, NoAnswer))
        return isinstance(error, Refusal)
    unknown = CardCharge.objects.filter(id=charge.id, status=Status.UNKNOWN)
    is_still_wanted = unknown.update(reference=reference, card=card.label)
    charge.refresh_from_db()
    if is_still_wanted:
        try:
            outcome = gateway.confirm(reference, key=key, is_recurring=bool(charge.pull_id))
            _finish(charge, gateway, outcome, today)
        except NoAnswer:
            return False
    return True


def _resolve(charge: CardCharge, gateway: Gateway, today: date) -> CardCharge:
    if charge.status != Status.UNKNOWN:
        return charge
    if not charge.reference:
        _abandon(charge, "It was interrupted before the card was tried.", today, may_retry=True)
    elif charge.gateway == gateway.code:
        try:
            _finish(charge, gateway, gateway.look_up(charge.reference), today)
        except NoAnswer:
            charge.refresh_from_db()
    return charge


def _finish(charge: CardCharge, gateway: Gateway, outcome: Outcome, today: date) -> None:
    if outcome.state is State.OPEN:
        # A confirmation may still be on its way. Once canceled, it can take nothing.
        final = gateway.cancel(charge.reference)
        outcome = replace(final, reason=final.reason or outcome.reason)
    settle(charge, outcome, today=today)


def _abandon(charge: CardCharge, reason: str, today: date, *, may_retry: bool) -> None:
    with holding(charge):
        if charge.status == Status.UNKNOWN and not charge.reference:
            not_charged(charge, reason, today=today, may_retry=may_retry)
