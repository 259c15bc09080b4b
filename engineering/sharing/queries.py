"""Where each party to a line stands."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Avg, Case, Count, Exists, OuterRef, Prefetch, Q, QuerySet, Sum, When

from accounts.customers.models import Account
from accounts.ledger.models import Entry
from accounts.ledger.rules import EntryKind
from accounts.services.models import Service
from billing.bills.models import BilledPeriod
from core.db import id_array
from core.installation import current_rulebook
from core.money import ZERO, rounded
from engineering.estimates.lines import Category
from engineering.estimates.models import Estimate, EstimateLine
from engineering.money.queries import standings
from engineering.orders.models import WorkOrder
from engineering.sharing import lots, rules
from engineering.sharing.models import PaidLine, Repayment, Tap

DISCOUNT_KEY = "extension-discount"


@dataclass(frozen=True, slots=True)
class Stake:
    """One party's money in a line."""

    position: int
    account: Account
    order: WorkOrder | None
    tap: Tap | None
    feet: int
    paid: Decimal
    refunded: Decimal
    discounted: Decimal
    # The most that can still go back to it.
    left: Decimal

    @property
    def letter(self) -> str:
        return rules.letter(self.position)

    @property
    def bears(self) -> Decimal:
        return self.paid - self.refunded - self.discounted


def lines() -> QuerySet[PaidLine]:
    taps = Tap.objects.select_related("account__customer", "order__account__customer", "location")
    repayments = Repayment.objects.select_related("refund").order_by("revision", "party")
    return PaidLine.objects.select_related("account__customer", "order").prefetch_related(
        Prefetch("taps", taps.order_by("position", "id")), Prefetch("taps__repayments", repayments)
    )


def open_lines(today: date) -> QuerySet[PaidLine]:
    found = PaidLine.objects.filter(Q(feet__gt=0) | ~Q(development=""), end_date__gt=today)
    return found.filter(lapsed_date=None).select_related("account__customer")


def lines_for(order: WorkOrder, today: date) -> QuerySet[PaidLine]:
    """Those that it could join: on the same road first, and then in the same town."""
    nearness = Case(
        When(on_same_road(order), then=0), When(name__icontains=order.city, then=1), default=2
    )
    found = open_lines(order.energized_date or today).exclude(order=order)
    if order.energized_date:
        found = found.filter(start_date__lte=order.energized_date)
    return found.order_by(nearness, "-start_date", "-id")


def on_same_road(order: WorkOrder) -> Q:
    return Q(name__icontains=order.address.lstrip("0123456789 "))


def discounts_given(paid_lines: Sequence[PaidLine]) -> dict[int, Decimal]:
    """By line, on bills that stand."""
    given: dict[int, Decimal] = defaultdict(lambda: ZERO)
    if accounts := {line.account_id for line in paid_lines if line.discount_end_date}:
        entries = Entry.objects.filter(
            account__in=id_array(accounts), kind=EntryKind.EXTENSION_DISCOUNT, reversal=None
        )
        for key, amount in entries.values_list("key", "debits"):
            given[int(key.rpartition(":")[2])] += amount
    return given


def stakes(line: PaidLine, *, once_paid: bool = False) -> list[Stake]:
    return stakes_of([line], once_paid=once_paid)[line.id]


def awaits_payment(line: PaidLine) -> bool:
    """Whether a party's refunds are cut short by money that it owes again."""
    return not line.lapsed_date and stakes(line) != stakes(line, once_paid=True)


def stakes_of(paid_lines: Sequence[PaidLine], *, once_paid: bool = False) -> dict[int, list[Stake]]:
    """By line, in the order of joining and in a fixed number of queries.

    `once_paid` gives them as they will stand when what is due on their orders has been paid.
    """
    joined = defaultdict(list)
    taps = Tap.objects.filter(line__in=paid_lines, position__isnull=False).order_by("position")
    for tap in taps.select_related("account__customer", "order"):
        joined[tap.line_id].append(tap)
    repaid = Repayment.objects.filter(tap__line__in=paid_lines).values_list("tap__line", "party")
    back = {(id, party): amount for id, party, amount in repaid.annotate(Sum("amount"))}
    discounts = discounts_given(paid_lines)
    holders: list[PaidLine | Tap] = [*paid_lines, *(t for each in joined.values() for t in each)]
    money = standings([holder.order for holder in holders if holder.order])

    def stake(line: PaidLine, tap: Tap | None) -> Stake:
        holder, position = tap or line, tap.position or 0 if tap else 0
        paid, discounted = (tap.pays, ZERO) if tap else (line.paid, discounts[line.id])
        refunded = holder.returned_before + back.get((line.id, position), ZERO)
        room = paid
        if holder.order:
            # A payment that has since bounced was never paid.
            own = money[holder.order.id]
            advance = own.advance if once_paid else own.advance_paid
            paid, room = min(paid, advance), advance - own.returned - discounted
        kept = ZERO if tap else line.forfeited
        left = max(min(paid - refunded - discounted, room) - kept, ZERO)
        if line.forfeited_date and not tap:
            left = ZERO
        assert holder.account
        return Stake(
            position,
            holder.account,
            holder.order,
            tap,
            holder.feet,
            paid,
            refunded,
            discounted,
            left,
        )

    return {line.id: [stake(line, tap) for tap in (None, *joined[line.id])] for line in paid_lines}


def policy_of(line: PaidLine) -> rules.CostSharing | None:
    if line.development:
        return None
    return current_rulebook().find(rules.COST_SHARING, line.start_date)


def lot_policy_of(line: PaidLine) -> lots.LotRefunds:
    return current_rulebook().get(lots.LOT_REFUNDS, line.start_date, line.development)


def per_lot(line: PaidLine) -> lots.PerLot | None:
    """None until the average use that it depends on is known."""
    policy = lot_policy_of(line)
    if policy.at_most_use and line.monthly_kwh is None:
        return None
    return lots.per_lot(policy, paid=line.paid, lots=line.lots, monthly_kwh=line.monthly_kwh)


def sharing_for(
    line: PaidLine,
    parties: Sequence[Stake],
    *,
    feet: int,
    day: date,
    collected: Decimal | None = None,
) -> rules.Sharing:
    """What a service that joins on `day` would pay and bring back."""
    nothing = (ZERO,) * len(parties)
    if line.lapsed_date:
        return rules.Sharing(ZERO, nothing, "The line's time for refunds has run out.")
    if line.development:
        if (each := per_lot(line)) is None:
            return rules.Sharing(ZERO, nothing, "A new home's average use is not known yet.")
        refund = lots.lot_refund(
            each,
            lots=line.lots,
            refunded_lots=len(parties) - 1,
            left=parties[0].left,
            day=day,
            end_date=line.end_date,
        )
        return rules.Sharing(ZERO, (refund.amount, *nothing[1:]), refund.why)
    if (policy := policy_of(line)) is None:
        return rules.Sharing(ZERO, nothing, rules.NOT_OFFERED)
    return rules.share(
        policy,
        cost=parties[0].paid,
        parties=[rules.Party(Decimal(party.feet), party.left) for party in parties],
        tap=Decimal(feet),
        joined_date=day,
        end_date=line.end_date,
        collected=collected,
    )


def quote(line: PaidLine, *, feet: int, day: date) -> rules.Sharing:
    """A newcomer's share does not depend on whether another party's check has cleared."""
    return sharing_for(line, stakes(line, once_paid=True), feet=feet, day=day)


def share_estimated(order: WorkOrder, *statuses: Estimate.Status) -> Decimal | None:
    """On the order's latest estimate with one of those statuses; None if it has none."""
    estimate = order.estimates.filter(status__in=statuses).order_by("version").last()
    if estimate is None:
        return None
    shares = EstimateLine.objects.filter(estimate=estimate, category=Category.SHARE)
    total: Decimal = shares.aggregate(sum=Sum("amount", default=ZERO))["sum"]
    return total


def new_home_kwh(revenue_class: str, *, year: int) -> Decimal | None:
    """That year's average month, at places first served in it or the year before, or else all."""
    periods = BilledPeriod.objects.filter(
        revenue_class=revenue_class, billing_month__year=year, cancelled=False, kwh__isnull=False
    )
    older = Service.objects.filter(
        Q(start_date__year__lt=year - 1) | ~Q(import_digest=""), point=OuterRef("service__point")
    )
    for rows in (periods.filter(~Exists(older)), periods):
        found = rows.aggregate(kwh=Avg("kwh"), count=Count("id"))
        if found["count"] and (kwh := rounded(found["kwh"], 0)) > 0:
            return kwh
    return None
