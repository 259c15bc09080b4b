"""Exactly what a disconnected account must pay to have its power back."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from accounts.deposits.queries import current_terms, outstanding, unpaid_requirements
from accounts.fees.operations import FeeOrder, quote_fees
from accounts.fees.rules import find_fee
from accounts.orders.models import ServiceOrder
from billing.metering.remote.switching import switch_at
from billing.moves.kinds import SHUT_OFF
from collections_app.disconnection import rules
from collections_app.disconnection.models import Cut
from collections_app.ladder.back_bills import moved_in_as_of
from collections_app.ladder.cases import Case, Hold, Stops
from collections_app.ladder.policy import MOVED_DEBTS
from collections_app.ladder.queries import gather
from collections_app.protections.queries import must_restore
from core.db import in_force
from core.installation import current_rulebook
from core.money import ZERO


@dataclass(frozen=True, slots=True)
class Line:
    label: str
    amount: Decimal
    working: str = ""
    clause: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Quote:
    cuts: list[Cut]
    lines: list[Line]
    fees: list[FeeOrder]
    # Why the debt need not be paid first. With `is_free`, nothing else need be either.
    excuse: str = ""
    is_free: bool = False
    # What the hour adds to the fees, and whether an actual cost is still to be added.
    surcharge: Decimal = ZERO
    awaits_cost: bool = False
    # Why nobody is reconnected at this hour.
    wait: str = ""
    # Why staff should look before the power goes back on.
    caution: str = ""

    @property
    def total(self) -> Decimal:
        return sum((line.amount for line in self.lines), ZERO)


def deposit_key(cut: Cut) -> str:
    return f"{cut.subject}:deposit"


def quote(
    *, account_id: int, at: datetime, by_field: bool = False, cost: Decimal | None = None
) -> Quote | None:
    """For a reconnection ordered at the local time `at`. None unless it is off for non-payment."""
    today, rulebook = at.date(), current_rulebook()
    off = Cut.objects.filter(
        in_force(today, "service__"), account=account_id, status=Cut.Status.OFF, offense=None
    )
    if not (cuts := list(off.select_related("service__point", "account").order_by("id"))):
        return None
    policy, wait = rules.policy_on(rulebook, today), ""
    if at.time() < policy.not_before:
        wait = (
            f"Nobody is reconnected from midnight to {policy.not_before:%H:%M} ({policy.citation})."
        )
    if protection := must_restore(account_id, today=today):
        why = f"“{protection.label}” restores it at no charge ({protection.source})."
        return Quote(
            cuts=cuts,
            lines=[],
            fees=[],
            excuse=why,
            is_free=True,
            wait=wait,
            caution=_caution(cuts),
        )

    rates = {terms.service_id: terms.rate for terms in current_terms(cuts[0].account, today)}
    case = gather(rulebook, [account_id], today=today)[account_id]
    must_pay = any(rates.get(cut.service_id) in policy.full_payment_rates for cut in cuts)
    hold = None if must_pay else _arrangement(case, today)
    fees = _fees(cuts, rates, at, by_field=by_field, cost=cost)
    priced = [each for each in quote_fees(fees, today=today) if each]
    regular = quote_fees(_fees(cuts, rates, at, by_field=by_field, timed=False), today=today)
    fee_total = sum((each.total for each in priced), ZERO)

    owed, ahead = rules.owed_and_ahead(policy, case.owing, after_entry=cuts[0].last_entry)
    label = "Everything owed" if policy.pay == "balance" else "Past-due charges and fees"
    lines = [Line(label, owed, clause=policy.citation)]
    lines += [Line(each.label, each.total, each.working, each.source) for each in priced]
    needed = owed + fee_total
    if not hold and (prepayment := sum((cut.prepayment for cut in cuts), ZERO)):
        label, working = "Estimated energy for the coming season", "It goes toward those bills"
        lines.append(
            Line(label, prepayment, working, rulebook.get(rules.PREPAYMENT, today).citation)
        )
        needed += prepayment
    if hold:
        working = "The debt follows the arrangement, and any fee goes on the next bill"
        lines.append(Line("Arranged", -needed, working, hold.clause))
    elif paid := min(ahead, needed):
        lines.append(Line("Already paid toward this", -paid))
    # As of the cut, since money paid for the fee lands on the moved debt until the fee is charged.
    moved = moved_in_as_of(rulebook, case, entry_id=cuts[0].last_entry, today=today)
    if moved := min(moved, sum((line.amount for line in lines), ZERO)):
        clause = rulebook.get(MOVED_DEBTS, today).citation
        lines.append(Line("Moved from another account, and not needed first", -moved, "", clause))
    cut_for = {debt.deposit_id for debt in case.standing if debt.is_listed and not debt.holds}
    excused = [deposit_key(cut) for cut in cuts] if hold and policy.deposit == "usual" else []
    for asked in unpaid_requirements().filter(account=account_id).exclude(key__in=excused):
        # One that was asked for by letter has its own time to be paid.
        if not asked.days_to_comply or asked.id in cut_for:
            lines.append(Line("Deposit", outstanding(asked), asked.reason, asked.source))
    return Quote(
        cuts=cuts,
        lines=lines,
        fees=fees,
        excuse=f"{hold.reason.rstrip('.')} ({hold.clause})." if hold else "",
        surcharge=max(fee_total - sum((each.total for each in regular if each), ZERO), ZERO),
        awaits_cost=any(each.awaits_cost for each in priced),
        wait=wait,
        caution=_caution(cuts),
    )


def _caution(cuts: list[Cut]) -> str:
    """A point has one shutoff at a time, so a later cause leaves no record of its own there."""
    since, account = cuts[0].ordered_date, cuts[0].account
    if account.offenses.filter(found_date__gte=since, withdrawn_date=None).exists():
        return "Tampering was recorded since the disconnection. Make sure that it is safe."
    orders = account.orders.filter(kind=SHUT_OFF.code, raised_date__gte=since)
    if order := orders.exclude(status=ServiceOrder.Status.CANCELLED).first():
        return f"Order {order.id} also turns the power off. Make sure that it is safe."
    return ""


def _arrangement(case: Case, today: date) -> Hold | None:
    """A hold, such as a payment agreement, if holds cover every debt that is overdue."""
    late = [debt for debt in case.standing if debt.is_listed or debt.due_date < today]
    holds = [case.holds_on(debt, Stops.LISTING, today) for debt in late]
    return holds[0][0] if holds and all(holds) else None


def _fees(
    cuts: list[Cut],
    rates: dict[int, str],
    at: datetime,
    *,
    by_field: bool,
    cost: Decimal | None = None,
    timed: bool = True,
) -> list[FeeOrder]:
    """One order for each fee, counted by whatever that fee is charged for."""
    rulebook, today = current_rulebook(), at.date()
    groups: dict[tuple[str, str], list[Cut]] = defaultdict(list)
    for cut in cuts:
        found = find_fee(rulebook, rules.FEE, today, rates.get(cut.service_id, ""))
        if found and not cut.is_fee_settled:
            groups[found[0], found[1].per].append(cut)
    orders = []
    for (code, per), own in groups.items():
        counts = {"account": 1, "location": len({cut.service.point.location_id for cut in own})}
        orders.append(
            FeeOrder(
                account_id=own[0].account_id,
                code=code,
                key=f"{own[0].subject}:reconnect",
                subject=own[0].subject,
                at=at if timed else None,
                remote=not by_field and all(switch_at(cut.service, today) for cut in own),
                count=counts.get(per, len(own)),
                cost=cost,
            )
        )
    return orders
