"""Write down what the gateway said about a charge. Nothing here calls the gateway."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.fees.inputs import given_reason
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from billing.cards import rules
from billing.cards.gateway import Outcome, State
from billing.cards.models import CardCharge, CardFlag
from billing.dishonor.operations import record_decline
from billing.payments.models import Payment
from billing.payments.operations import take_payment
from core.errors import Conflict, Refusal
from core.events.operations import Fact, publish
from core.installation import current_rulebook
from core.models import User
from core.money import dollars

Status = CardCharge.Status

_UNPAID = Kind(
    "card-autopay-unpaid", "Your card did not pay your bill", "print/letters/card_unpaid.html"
)
_SILENCE = "silence"


@contextmanager
def holding(charge: CardCharge) -> Iterator[None]:
    """The account's lock, with the charge as it stands under it."""
    with locked(charge.account_id):
        charge.refresh_from_db()
        yield


def settle(charge: CardCharge, outcome: Outcome, *, today: date) -> None:
    """Safe to repeat, and to run twice at once."""
    with holding(charge):
        if charge.status != Status.UNKNOWN:
            if outcome.state is State.PAID and charge.status in (
                Status.NOT_CHARGED,
                Status.DECLINED,
            ):
                late = f"The gateway took {money(outcome.amount, outcome.currency)}"
                flag(charge, "late", f"{late}, but this was closed with nothing posted.", today)
        elif outcome.state is State.PAID:
            _paid(charge, outcome, today)
        elif outcome.state is State.DECLINED:
            _declined(charge, outcome, today)
        elif outcome.state is not State.OPEN:
            reason = outcome.reason or "It did not go through, and was canceled at the gateway."
            not_charged(charge, reason, today=today, may_retry=True)


def not_charged(charge: CardCharge, reason: str, *, today: date, may_retry: bool) -> None:
    """The caller holds the lock, and knows that no money moved."""
    _close(charge, Status.NOT_CHARGED, reason, today)
    if not (pull := charge.pull):
        return
    tries = pull.card_charges.count()
    if not may_retry or tries >= rules.policy(current_rulebook(), today).autopay_tries:
        _tell_unpaid(charge, today)
        flag(charge, "unpaid", "Autopay could not charge the card. The customer was told.", today)
        return
    CardCharge.objects.create(
        key=f"autopay:{pull.id}:{tries + 1}",
        **{name: getattr(charge, name) for name in ("gateway", "amount", "channel", "card")},
        account_id=charge.account_id,
        customer_id=charge.customer_id,
        pull=pull,
        charge_date=today + timedelta(days=0 if tries == 1 else 1),
        status=Status.WAITING,
    )


def flag(charge: CardCharge, key: str, message: str, today: date) -> None:
    new = CardFlag(charge=charge, key=key, message=message, raised_date=today)
    CardFlag.objects.bulk_create([new], ignore_conflicts=True)


def flag_silence(charge: CardCharge, *, today: date) -> None:
    with holding(charge):
        if charge.status == Status.UNKNOWN:
            message = "The gateway has not said what happened. Look it up in its dashboard."
            flag(charge, _SILENCE, message, today)


def review_charge(
    *, charge: CardCharge, note: str, today: date, by: User, post: Decimal | None = None
) -> CardCharge:
    """Clear a charge's flags. One in doubt is closed too, posting `post` or else nothing."""
    note = given_reason(note)
    with holding(charge):
        flags = charge.flags.filter(cleared_date=None)
        if not flags.update(cleared_date=today, cleared_by=by, note=note):
            raise Conflict("Nothing about this card payment is waiting for a decision.")
        if post is not None and not charge.is_in_doubt:
            raise Refusal("The result is already known, so nothing is posted here.", field="post")
        if post is not None:
            post_payment(charge, post, today=today, by=by)
        elif charge.is_in_doubt:
            not_charged(charge, note, today=today, may_retry=True)
    return charge


def post_payment(
    charge: CardCharge, amount: Decimal, *, today: date, by: User | None, again: str = ""
) -> None:
    """The caller holds the lock. `again` names the dispute whose money has come back."""
    # A delay of ours or the gateway's does not make autopay late.
    made_date = charge.pull.pay_date if charge.pull else charge.charge_date
    charge.payment, _ = take_payment(
        account=charge.account,
        amount=amount,
        method=Payment.Method.CARD,
        channel=charge.channel,
        key=f"card:{charge.gateway_key}:{again[-60:]}".rstrip(":"),
        reference=f"({charge.card})"[:60] if charge.card else "",
        received_date=min(made_date, today),
        already_accepted=True,
        today=today,
        by=by,
    )
    _close(charge, Status.PAID, "", today)


def money(amount: Decimal, currency: str) -> str:
    if currency == rules.CURRENCY:
        return dollars(amount)
    # Not every currency has cents.
    return f"{amount * 100:,.0f} of the smallest unit of {currency.upper()}"


def _paid(charge: CardCharge, outcome: Outcome, today: date) -> None:
    if (outcome.amount, outcome.currency) == (charge.amount, rules.CURRENCY):
        post_payment(charge, charge.amount, today=today, by=charge.taken_by)
        return
    took = money(outcome.amount, outcome.currency)
    reason = f"The gateway took {took}, but {dollars(charge.amount)} was asked for."
    _close(charge, Status.MISMATCH, reason, today)
    flag(charge, "mismatch", f"{reason} Nothing is posted.", today)


def _declined(charge: CardCharge, outcome: Outcome, today: date) -> None:
    key = f"card:{charge.id}"
    charge.dishonor = record_decline(
        account=charge.account,
        amount=charge.amount,
        method=Payment.Method.CARD,
        channel=charge.channel,
        key=key,
        reason=outcome.reason,
        code=outcome.code,
        today=today,
    )
    _close(charge, Status.DECLINED, outcome.reason, today)
    if charge.pull_id:
        data = {"charge": charge.id, "amount": charge.amount, "dishonor": charge.dishonor_id}
        publish(Fact("autopay.declined", charge.account_id, today, data))
    # One that joins an earlier decline of the day has had no letter of its own.
    if charge.pull_id and not (charge.dishonor and charge.dishonor.key.endswith(key)):
        _tell_unpaid(charge, today)


def _close(charge: CardCharge, status: str, reason: str, today: date) -> None:
    charge.status, charge.reason = status, reason[:300]
    charge.save()
    silence = charge.flags.filter(key=_SILENCE, cleared_date=None)
    silence.update(cleared_date=today, note="The gateway answered.")


def _tell_unpaid(charge: CardCharge, today: date) -> None:
    send(
        account=charge.account_id,
        kind=_UNPAID,
        key=f"pull:{charge.pull_id}",
        context={"charge": charge},
        clause=rules.policy(current_rulebook(), today).source or "",
        summary=f"Autopay could not take {dollars(charge.amount)} from the {charge.card}.",
        today=today,
    )
