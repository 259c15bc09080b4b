"""Work a line's shares out again, when its actual cost comes in or a payment is made good."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import Q, Sum

from accounts.customers.locks import locked
from core.events.models import Event
from core.money import ZERO
from engineering.orders.models import WorkOrder
from engineering.sharing import queries, repaying
from engineering.sharing.models import PaidLine, Repayment, Tap


@dataclass(frozen=True, slots=True)
class _Reworked:
    tap: Tap
    # For each earlier party, its refund by the rules less what it has had.
    differences: list[Decimal]
    is_collected: bool
    why: str


def lower_cost(*, order: WorkOrder, cost: Decimal, today: date) -> Decimal:
    """Take back what the order's line refunded beyond its actual cost's shares.

    Gives the first party's part of that. `make_up` then returns it to those who had paid it.
    """
    line = PaidLine.objects.filter(order=order, lapsed_date=None, forfeited_date=None).first()
    if line is None or cost >= line.paid:
        return ZERO
    taken = ZERO
    with locked(*_accounts(line)):
        line.paid = max(cost, queries.discounts_given([line])[line.id])
        line.save(update_fields=["paid"])
        parties = queries.stakes(line)
        for each in _reworked(line):
            for party, difference in zip(parties, each.differences, strict=False):
                if difference < 0:
                    repaying.take_back(line, each.tap, party, -difference, today)
                    _book(each, difference)
                    taken -= ZERO if party.tap else difference
    return taken


def make_up(line: PaidLine, *, today: date) -> None:
    """Once no payment is awaited, pay what the rules give beyond what has been paid."""
    with locked(line.account_id), locked(*_accounts(line)):
        line = PaidLine.objects.get(id=line.id)
        if queries.awaits_payment(line):
            return
        for each in _reworked(line):
            for position, difference in enumerate(each.differences):
                if difference > 0:
                    _top_up(line, each, position, today)
        return_what_is_held(line, today=today)


def return_what_is_held(line: PaidLine, *, today: date) -> None:
    """Unless another line that the same service joined may yet need it."""
    for tap in Tap.objects.filter(order__taps__line=line, held__gt=0).order_by("id"):
        joined = PaidLine.objects.filter(taps__order=tap.order_id)
        if tap.account_id and not any(map(queries.awaits_payment, joined)):
            with locked(tap.account_id):
                tap.refresh_from_db()
                if tap.held:
                    repaying.return_held(tap, today)


def on_paid_up(events: Sequence[Event]) -> None:
    orders = [event.data["work_order"] for event in events]
    lines = PaidLine.objects.filter(Q(order__in=orders) | Q(taps__order__in=orders))
    for line in lines.distinct().order_by("id"):
        make_up(line, today=events[-1].business_date)


def _accounts(line: PaidLine) -> list[int]:
    newcomers = line.taps.filter(position__isnull=False, order__isnull=False)
    return [line.account_id, *newcomers.values_list("account", flat=True)]


def _reworked(line: PaidLine) -> Iterator[_Reworked]:
    """Each service joins again on its own day, with no more than it has paid."""
    owner, *joined = queries.stakes(line, once_paid=True)
    left = max(owner.paid - line.returned_before - owner.discounted, ZERO)
    parties = [replace(owner, left=ZERO if line.forfeited_date else left)]
    policy = queries.policy_of(line)
    is_collected = policy is not None and policy.funded_by == "newcomer"
    repaid = Repayment.objects.filter(tap__line=line).values_list("tap", "party")
    had = {(id, party): amount for id, party, amount in repaid.annotate(Sum("amount"))}
    holding = Tap.objects.filter(order__taps__line=line, held__gt=0)
    held = dict(holding.values_list("order", "held"))
    for stake in joined:
        tap = stake.tap
        assert tap
        if tap.joined_date is None:
            # It was settled under another system.
            parties.append(replace(stake, left=tap.pays - tap.returned_before))
            continue
        collected = tap.pays + held.get(tap.order_id or 0, ZERO)
        sharing = queries.sharing_for(
            line, parties, feet=tap.feet, day=tap.joined_date, collected=collected
        )
        differences = [due - had.get((tap.id, n), ZERO) for n, due in enumerate(sharing.refunds)]
        yield _Reworked(tap, differences, is_collected, sharing.why)
        for n, back in enumerate(sharing.refunds):
            if back:
                parties[n] = replace(parties[n], left=parties[n].left - back)
        parties.append(replace(stake, left=sharing.pays))


def _top_up(line: PaidLine, each: _Reworked, position: int, today: date) -> None:
    party = queries.stakes(line)[position]
    amount = min(each.differences[position], party.left)
    if each.is_collected:
        amount = min(amount, _nearest(each.tap).held)
    if amount:
        _book(each, amount)
        repaying.repay(line, each.tap, party, amount, today)


def _nearest(tap: Tap) -> Tap:
    """Of its order's taps, the one that has what is held for them all."""
    return Tap.objects.filter(order=tap.order_id).earliest("id")


def _book(each: _Reworked, amount: Decimal) -> None:
    """The tap passes on that much more, out of what is held for its order, or that much less."""
    tap = each.tap
    tap.why = each.why
    if each.is_collected:
        tap.pays += amount
        tap.collected = max(tap.collected, tap.pays)
        nearest = _nearest(tap)
        nearest.held -= amount
        nearest.save(update_fields=["held"])
    tap.save(update_fields=["why", "pays", "collected"])
