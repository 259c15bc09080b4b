"""Record a line that was paid for, and close it when its time runs out."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Max, Q

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.identity.rules import one_line
from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, Draft, EntryKind, transfer
from accounts.services.models import Service
from core.errors import Conflict, Refusal
from core.events.models import Event
from core.installation import current_rulebook
from core.jobs import Job, Night
from core.models import User
from core.money import ZERO, dollars
from core.periods import add_months, spoken
from engineering.discounts.rules import EXTENSION_DISCOUNT
from engineering.estimates.models import Estimate
from engineering.money.queries import entries, standing
from engineering.money.sureties import call_surety
from engineering.orders.models import WorkOrder
from engineering.orders.stages import Kind
from engineering.sharing import lots as lot_rules
from engineering.sharing import queries, resharing, rules
from engineering.sharing.models import PaidLine, Tap

# Long enough for the last discounted days to be billed.
_BILLING_LAG = timedelta(days=90)


@dataclass(frozen=True, slots=True)
class EarlierTap:
    """A service that joined, and was settled with, under another system."""

    account: Account
    feet: int = 0


def on_energized(events: Sequence[Event]) -> None:
    built = WorkOrder.objects.filter(
        id__in=[event.data["work_order"] for event in events],
        kind__in=[Kind.EXTENSION, Kind.DEVELOPMENT],
        paid_line=None,
    )
    for order in built:
        if (paid := _own_advance(order)) > 0:
            _record_built(order, paid)


def on_closed(events: Sequence[Event]) -> None:
    """Close-out may have moved the price to the actual cost."""
    # The actual cost may have an advance where the estimate had none.
    on_energized(events)
    closed = [event.data["work_order"] for event in events]
    for line in PaidLine.objects.filter(order__in=closed).select_related("order"):
        assert line.order
        owner = queries.stakes(line)[0]
        line.paid = max(_own_advance(line.order), owner.refunded + owner.discounted)
        line.save(update_fields=["paid"])
        resharing.make_up(line, today=events[-1].business_date)


def bring_in_line(
    *,
    key: str,
    account: Account,
    name: str,
    paid: Decimal,
    start_date: date,
    today: date,
    feet: int = 0,
    development: str = "",
    lots: int = 0,
    monthly_kwh: Decimal | None = None,
    service: Service | None = None,
    discount_start_date: date | None = None,
    returned_before: Decimal = ZERO,
    earlier_taps: Sequence[EarlierTap] = (),
    by: User | None = None,
) -> PaidLine:
    """A line that was paid for under another system. Once for each key.

    With a `service`, the rulebook's discount runs from `discount_start_date`, or else `start_date`.
    """
    line = PaidLine(
        key=key,
        account=account,
        service=service,
        name=one_line(name, "name"),
        paid=paid,
        returned_before=returned_before,
        feet=feet,
        development=development,
        lots=lots if development else 0,
        monthly_kwh=monthly_kwh if development else None,
        start_date=start_date,
    )
    with locked(account.id, *(tap.account.id for tap in earlier_taps)):
        if earlier := PaidLine.objects.filter(key=key).first():
            if (earlier.account_id, earlier.paid) != (account.id, paid):
                raise Conflict(f"This request already recorded another line, {earlier}.")
            return earlier
        _check_brought_in(line, len(earlier_taps), today)
        _set_terms(line, discount_start_date or start_date)
        if line.end_date <= today and (line.discount_end_date or today) <= today:
            last = spoken(line.end_date - timedelta(days=1))
            message = f"Its time for refunds ended on {last} ({line.source})."
            raise Refusal(message, field="start_date")
        line.save()
        _replay(line, earlier_taps)
        memo = f"Advance held for {line}"
        _move_what_is_left(
            line, EntryKind.OPENING_ADVANCE, Book.CONVERSION, Book.ADVANCES, memo, today, by
        )
    return line


def lapse_advances(night: Night) -> str:
    day = night.business_date
    due = PaidLine.objects.filter(lapsed_date=None, end_date__lte=day).filter(
        Q(discount_end_date=None) | Q(discount_end_date__lte=day - _BILLING_LAG)
    )
    kept = [
        end_refunds(line, f"The time for refunds on {line} has run out", today=day)
        for line in due.order_by("id")
    ]
    total = dollars(sum(kept, ZERO))
    return f"Lines closed to refunds: {len(kept)}, with {total} kept." if kept else ""


def end_refunds(line: PaidLine, why: str, *, today: date, owner_only: bool = False) -> Decimal:
    """Keep what is left of the advances, or only of the first party's. Gives how much."""
    with locked(*party_accounts(line)):
        line.refresh_from_db()
        if line.lapsed_date:
            return ZERO
        books = (Book.ADVANCES, Book.CONTRIBUTIONS)
        kept = _move_what_is_left(
            line, EntryKind.ADVANCE_LAPSED, *books, why, today, owner_only=owner_only
        )
        if owner_only:
            line.forfeited_date = line.forfeited_date or today
        else:
            line.lapsed_date = today
        line.save()
        resharing.return_what_is_held(line, today=today)
        if line.order and standing(line.order).secured:
            call_surety(order=line.order, reason=why[:200], today=today)
    return kept


LAPSE_ADVANCES = Job(
    "lapse-advances",
    "Close lines whose time for refunds has run out",
    lapse_advances,
    works_on=lambda: [PaidLine.objects.filter(lapsed_date=None)],
)


def party_accounts(line: PaidLine) -> list[int]:
    return [line.account_id, *line.taps.filter(pays__gt=0).values_list("account", flat=True)]


def _own_advance(order: WorkOrder) -> Decimal:
    """Without its share of someone else's line."""
    share = queries.share_estimated(order, Estimate.Status.ACCEPTED) or ZERO
    return standing(order).advance - share


def _record_built(order: WorkOrder, paid: Decimal) -> None:
    rulebook, energized = current_rulebook(), order.energized_date
    assert energized
    code = "commercial" if order.is_commercial else "housing"
    is_by_lot = order.kind == Kind.DEVELOPMENT and order.lots > 0
    sharing = rulebook.find(rules.COST_SHARING, energized)
    line = PaidLine(
        key=order.subject,
        account_id=order.account_id,
        order=order,
        service_id=order.service_id,
        name=", ".join(filter(None, (order.address, order.city))),
        paid=paid,
        feet=order.feet,
        start_date=energized,
    )
    if is_by_lot and rulebook.find(lot_rules.LOT_REFUNDS, energized, code):
        signed = order.estimates.aggregate(day=Max("accepted_date"))["day"]
        line.development, line.lots, line.start_date = code, order.lots, signed or energized
    elif sharing and sharing.counted_from == "payment":
        payments = entries(order).filter(kind=EntryKind.PAYMENT, reversal=None)
        line.start_date = payments.aggregate(day=Max("entry_date"))["day"] or energized
        if order.surety and order.surety_date:
            line.start_date = order.surety_date
    elif not sharing and not rulebook.find(EXTENSION_DISCOUNT, energized):
        return
    _set_terms(line, order.service.start_date if order.service else energized)
    line.save()


def _set_terms(line: PaidLine, served_date: date) -> None:
    if line.development:
        policy = queries.lot_policy_of(line)
        line.end_date = rules.closing_date(line.start_date, policy.years)
        line.source = policy.citation
        if policy.at_most_use and line.monthly_kwh is None:
            kind, year = policy.at_most_use.revenue_class, line.start_date.year - 1
            line.monthly_kwh = queries.new_home_kwh(kind, year=year)
        return
    sharing = queries.policy_of(line)
    discount = current_rulebook().find(EXTENSION_DISCOUNT, line.start_date)
    if (first := sharing or discount) is None:
        raise Refusal(rules.NOT_OFFERED)
    line.source = first.citation
    line.end_date = rules.closing_date(line.start_date, sharing.years if sharing else 0)
    if discount and line.service_id:
        line.discount_end_date = add_months(served_date, discount.months)


def _check_brought_in(line: PaidLine, earlier_taps: int, today: date) -> None:
    rules.check_paid(line.paid)
    if not line.name or not line.paid:
        field, what = ("paid", "what was paid") if line.name else ("name", "where the line runs")
        raise Refusal(f"Say {what}.", field=field)
    if line.start_date > today:
        raise Refusal(f"{spoken(line.start_date)} has not come yet.", field="start_date")
    if not 0 <= line.returned_before <= line.paid:
        message = f"From $0.00 to {dollars(line.paid)} can have been paid back."
        raise Refusal(message, field="returned_before")
    if line.service and line.service.account_id != line.account_id:
        raise Refusal("This service is on another account.", field="service")
    if line.service and line.service.paid_lines.exists():
        raise Conflict("The line to this service is already recorded.", field="service")
    if line.development not in ("", *current_rulebook().codes(lot_rules.LOT_REFUNDS)):
        raise Refusal("The rulebook has no refunds for such a development.", field="development")
    if line.feet or not line.development:
        rules.check_length(Decimal(line.feet))
    if line.development:
        kwh = Decimal(1) if line.monthly_kwh is None else line.monthly_kwh
        policy = queries.lot_policy_of(line)
        lot_rules.per_lot(policy, paid=line.paid, lots=line.lots, monthly_kwh=kwh)
    if earlier_taps > (most := line.lots or rules.MAX_TAPS):
        raise Refusal(f"It can have at most {most:,} added services.", field="earlier_taps")


def _replay(line: PaidLine, earlier_taps: Sequence[EarlierTap]) -> None:
    """What each added service paid and has had back is taken to be what the rules say."""
    policy, parties = queries.policy_of(line), [rules.Party(Decimal(line.feet), line.paid)]
    paid = []
    for tap in earlier_taps:
        feet = Decimal(0 if line.development else tap.feet)
        sharing = rules.Sharing(ZERO, (ZERO,) * len(parties), "")
        if policy:
            try:
                sharing = rules.share(policy, cost=line.paid, parties=parties, tap=feet)
            except Refusal as refusal:
                raise Refusal(str(refusal), field="earlier_taps") from None
        parties = rules.after(parties, feet, sharing)
        paid.append(sharing.pays)
    brought_back = line.paid - parties[0].bears
    if policy and policy.funded_by == "newcomer" and line.returned_before < brought_back:
        raise Refusal(
            f"Those services brought back {dollars(brought_back)}. Count it here.",
            field="returned_before",
        )
    Tap.objects.bulk_create(
        Tap(
            line=line,
            account=tap.account,
            feet=int(party.feet),
            collected=pays,
            pays=pays,
            returned_before=pays - party.bears,
            why="Settled before the line was recorded here.",
            position=position,
        )
        for position, (tap, party, pays) in enumerate(
            zip(earlier_taps, parties[1:], paid, strict=True), 1
        )
    )


def _move_what_is_left(
    line: PaidLine,
    kind: EntryKind,
    debit: Book,
    credit: Book,
    memo: str,
    day: date,
    by: User | None = None,
    *,
    owner_only: bool = False,
) -> Decimal:
    held = [stake for stake in queries.stakes(line)[: 1 if owner_only else None] if stake.left]
    drafts = [
        Draft(
            key=f"{kind}:{line.id}:{stake.position}",
            kind=kind,
            account_id=stake.account.id,
            entry_date=day,
            memo=f"{memo}: {dollars(stake.left)}",
            legs=transfer(stake.left, debit=debit, credit=credit),
            subject=stake.order.subject if stake.order else line.subject,
            source=line.source,
        )
        for stake in held
    ]
    ledger.post_all(drafts, by=by)
    return sum((stake.left for stake in held), ZERO)
