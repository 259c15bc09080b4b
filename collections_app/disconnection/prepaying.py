"""The coming season's energy, which some rates pay before they are reconnected."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.deposits.queries import current_terms
from accounts.fees.inputs import given_amount
from billing.bills.models import BilledPeriod
from billing.rating import rules as rating
from billing.rating.facts import CannotRate, LineKind, RatingRequest
from collections_app.disconnection import cutting, restoring
from collections_app.disconnection.models import Cut
from collections_app.disconnection.rules import PREPAYMENT
from core.errors import Refusal
from core.installation import current_rulebook
from core.money import ZERO, dollars, grouped
from core.periods import Period, add_months

_MONTHS = 12


def prepayable(account: Account, today: date) -> list[Cut]:
    """The account's cuts for non-payment, ordered or made, on a rate that the rule names."""
    if (rule := current_rulebook().find(PREPAYMENT, today)) is None:
        return []
    named = [t.service_id for t in current_terms(account, today) if t.rate in rule.rates]
    standing = account.cuts.filter(status__in=[Cut.Status.PENDING, Cut.Status.OFF], offense=None)
    return list(standing.filter(service__in=named).order_by("id"))


def estimate(cuts: Sequence[Cut], today: date) -> tuple[Decimal | None, str]:
    """The last year's energy at today's prices, and its working."""
    periods = BilledPeriod.objects.filter(
        service__in=[cut.service_id for cut in cuts],
        cancelled=False,
        end_date__gt=add_months(today, -_MONTHS),
        kwh__gt=0,
    )
    rulebook, kwh, total = current_rulebook(), ZERO, ZERO
    for each in periods:
        request = RatingRequest(
            rate=each.rate,
            period=Period(each.start_date, each.end_date),
            billing_month=each.billing_month,
            # History from another system may lack the demand, which is no part of the estimate.
            usage={"kw": ZERO} | {name: Decimal(value) for name, value in each.usage.items()},
            prices_on=today,
        )
        try:
            lines = rating.price(rulebook, request).lines
        except CannotRate as refusal:
            return None, f"Last year's use cannot be priced. {refusal}"
        total += sum((line.amount for line in lines if line.kind == LineKind.ENERGY), ZERO)
        kwh += each.kwh or ZERO
    if not total:
        return None, f"No use was billed in the last {_MONTHS} months, so give your own estimate."
    used = f"{grouped(kwh)} kWh billed in the last {_MONTHS} months"
    return total, f"The {used} come to {dollars(total)} at today's energy prices."


def ask_prepayment(*, account: Account, now: datetime, amount: Decimal | None = None) -> list[Cut]:
    """By default the estimate. It replaces any earlier amount. A customer who is off is told."""
    today = now.date()
    if (rule := current_rulebook().find(PREPAYMENT, today)) is None:
        raise Refusal("This rulebook asks for no prepayment before reconnecting.")
    with locked(account.id):
        if not (cuts := prepayable(account, today)):
            raise Refusal(
                f"Only a service on the {' or '.join(rule.rates)} rate that is disconnected for "
                f"non-payment prepays its season ({rule.citation})."
            )
        if amount is None:
            amount, why = estimate(cuts, today)
            if amount is None:
                raise Refusal(why, field="amount")
        amount = given_amount(amount) if amount else ZERO
        if amount == sum(cut.prepayment for cut in cuts):
            return cuts
        for cut in cuts:
            cut.prepayment = amount if cut is cuts[0] else ZERO
            cut.save()
        restoring.reconnect_if_ready(account=account, now=now)
        cutting.tell(cuts[0], now, key=f":prepayment:{amount}:{today}")
        return list(account.cuts.filter(id__in=[cut.id for cut in cuts]).order_by("id"))
