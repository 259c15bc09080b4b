"""Bill part of a month ahead, on estimated use. The month's own bill is priced as usual."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from accounts.customers.locks import locked
from accounts.fees.inputs import given_reason
from accounts.ledger import operations as ledger
from accounts.ledger.models import Entry
from accounts.ledger.rules import Book, Draft, EntryKind, Leg
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from accounts.services.models import Service
from billing.mid_month import queries
from billing.mid_month.rules import plan_of
from billing.rating import rules as rating
from billing.rating.facts import Line, PastMonth, Rated, RatingRequest
from billing.rating.schema import RIDERS
from billing.runs.biller import Biller
from billing.runs.cycles import CYCLES, Occasion, occasion
from billing.runs.facts import ServiceFacts
from billing.runs.gathering import context, gather
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import dollars, to_cents
from core.periods import Period, spoken
from core.rulebook.book import Rulebook

MAX_DAYS_TO_PAY = 60

_BILL = Kind("mid-month-bill", "Mid-month bill", "print/letters/mid_month_bill.html")


@dataclass(frozen=True, slots=True)
class MidMonthBill:
    period: Period
    amount: Decimal
    # The whole month's charges on estimated use, of which this bill is a share.
    lines: tuple[Line, ...]
    month_total: Decimal
    working: str
    source: str


def work_out(*, service: Service, through_date: date, today: date) -> MidMonthBill:
    """For the days from where billing stands up to `through_date`. It only reads."""
    if (rule := queries.rule_for(service, today)) is None:
        raise Refusal("The rulebook has no mid-month bills for this service's rate.")
    if service.end_date and service.end_date <= today:
        raise Refusal("This service has ended, so its final bill covers these days.")
    rulebook = current_rulebook()
    (facts,) = gather(Service.objects.filter(id=service.id), reads_through=today)
    if not facts.billed_to < through_date <= today:
        message = (
            f"Choose a day after {spoken(facts.billed_to)}, where billing stands, up to today."
        )
        raise Refusal(message, field="through_date")
    read_date = rulebook.get(CYCLES, today, facts.cycle).read_date_after(through_date)
    run = occasion(rulebook, facts.cycle, read_date)
    if facts.billed_to < run.whole_cycle.start - (run.read_date - run.earliest_read):
        raise Refusal(f"First make the monthly bill up to {spoken(run.whole_cycle.start)}.")
    month, period = Period(facts.billed_to, read_date), Period(facts.billed_to, through_date)
    rated, estimated = _month_on_estimate(rulebook, facts, month, run)
    share = to_cents(Fraction(rated.total) * period.days / month.days)
    working = (
        f"{estimated} The month would come to {dollars(rated.total)}, and {period.days} of its "
        f"{month.days} days to {dollars(share)}."
    )
    if ahead := queries.billed_ahead(service):
        working += f" {dollars(ahead)} of that is already billed."
    if share <= ahead:
        raise Conflict(f"There is nothing more to bill up to {spoken(through_date)}. {working}")
    return MidMonthBill(period, share - ahead, rated.lines, rated.total, working, rule.citation)


def issue(
    *,
    service: Service,
    through_date: date,
    due_date: date,
    contract: str,
    amount: Decimal,
    today: date,
    by: User | None,
) -> MidMonthBill:
    """`amount` is what `work_out` showed. `contract` names the term that calls for this bill."""
    contract = given_reason(contract, "contract")
    if not today < due_date <= today + timedelta(days=MAX_DAYS_TO_PAY):
        message = f"Choose a due date after today, and within {MAX_DAYS_TO_PAY} days."
        raise Refusal(message, field="due_date")
    with locked(service.account_id):
        bill, plan = (
            work_out(service=service, through_date=through_date, today=today),
            plan_of(service.id),
        )
        if bill.amount != amount:
            message = f"It now comes to {dollars(bill.amount)}. Nothing was billed: look again."
            raise Conflict(message, field="amount")
        earlier = Entry.objects.filter(account=service.account_id, subject=plan).count()
        key = f"{plan}:{earlier}"
        ledger.post(
            Draft(
                key=key,
                kind=EntryKind.DEFERRAL,
                account_id=service.account_id,
                entry_date=today,
                due_date=due_date,
                memo=f"Mid-month bill, up to {spoken(through_date)}",
                legs=(Leg(Book.RECEIVABLE, amount), Leg(Book.DEFERRED, -amount, plan)),
                subject=plan,
                source=bill.source,
            ),
            by=by,
        )
        address = service.point.location.address
        send(
            account=service.account_id,
            kind=_BILL,
            key=key,
            context={"bill": bill, "due_date": due_date, "contract": contract, "address": address},
            clause=bill.source,
            summary=f"Pay {dollars(amount)} by {spoken(due_date)}.",
            today=today,
            by=by,
        )
        return bill


def withdraw(*, service: Service, reason: str, today: date, by: User | None) -> Decimal:
    """Reverse the mid-month bills that no monthly bill has taken off, and give their sum."""
    memo, plan = f"Mid-month bill withdrawn: {given_reason(reason, 'reason')}", plan_of(service.id)
    with locked(service.account_id):
        if not (ahead := queries.billed_ahead(service)):
            raise Conflict("No mid-month bill is waiting for this service's monthly bill.")
        entries = Entry.objects.filter(
            account=service.account_id, subject=plan, kind=EntryKind.DEFERRAL, reversal=None
        )
        # A monthly bill takes off all that there are, so those that wait are the latest.
        reversals, left = [], ahead
        for entry in entries.prefetch_related("postings").order_by("-id"):
            if left > 0:
                reversals.append(ledger.reversal_of(entry, memo=memo, today=today))
                left -= entry.balance_change
        ledger.post_all(reversals, by=by)
        return ahead


def _month_on_estimate(
    rulebook: Rulebook, facts: ServiceFacts, month: Period, run: Occasion
) -> tuple[Rated, str]:
    """The month's riders are not known yet, so the latest stand in."""
    biller = Biller(context(rulebook), facts, facts.carried)
    if (guess := biller.estimate(month, biller.needed(month), run)) is None:
        raise Refusal("This service has no recent bill to estimate its use from.")
    _, rate, terms = facts.terms_on(month.start)
    latest = {c: rulebook.find(RIDERS, run.billing_month, c) for c in rulebook.codes(RIDERS)}
    request = RatingRequest(
        rate=rate,
        period=month,
        billing_month=run.billing_month,
        usage=guess.usage,
        terms=terms,
        bank_kwh=facts.carried.bank_kwh,
        history=[PastMonth(past.billing_month, past.demands) for past in facts.carried.history],
        cycle_months=run.months_apart,
        riders={code: rider.values for code, rider in latest.items() if rider},
    )
    return rating.price(rulebook, request), guess.working
