"""What stands in an applicant's way, and what they must put up. Nothing here is stored."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Sum

from accounts.contracts import rules
from accounts.contracts.models import Application, Stop
from accounts.contracts.queries import Standing, last_service_at, owner_of, standing_of
from accounts.contracts.rules import Debt, Obstacle
from accounts.credit.rules import whole_months
from accounts.customers.models import Account
from accounts.deposits import queries as deposits
from accounts.deposits.rules import DEPOSITS, Suggestion
from accounts.ledger.allocation import Charge
from accounts.ledger.models import Entry
from accounts.ledger.queries import deposit_held, owing
from accounts.restrictions import queries as restrictions
from accounts.restrictions.models import Restriction
from accounts.services.models import ServiceTerms
from billing.bills.models import Bill
from billing.corrections.models import Correction
from billing.corrections.rules import Kind
from billing.moves.charges import starting_charges
from billing.rating.schema import RATES
from billing.terms.conditions import unmet_condition
from core.installation import current_rulebook
from core.money import ZERO
from core.periods import add_months, spoken
from core.providers import Slot
from core.sharing import shared

_Security = Application.Security
_GOOD_MONTHS = 12
# Given a point's id and the day of the application, why no service can start there, if it cannot.
POINT_BLOCKERS: Slot[Callable[[int, date], str]] = Slot("point blockers")


@dataclass(frozen=True, slots=True)
class Construction:
    """Work that connects an application's service, in place of a connect order."""

    name: str
    url: str
    is_temporary: bool


CONSTRUCTION: Slot[Callable[[int], Construction | None]] = Slot("construction for an application")


def construction_for(application: Application) -> Construction | None:
    return next(filter(None, (find(application.id) for find in CONSTRUCTION.all())), None)


@shared
def obstacles(application: Application, today: date) -> list[Obstacle]:
    """The grounds on which service may be refused today."""
    policy = rules.starting(current_rulebook(), today)
    found = [
        Obstacle("restriction", restrictions.explain(row), row.source)
        for row in _restrictions(application, Restriction.Kind.SERVICE_DENIED, today)
    ]
    arranged = bool(application.arrangement)
    debts, deceased = (
        _debts(application, today),
        current_rulebook().find(rules.DECEASED_DEBTS, today),
    )
    found += rules.debt_obstacles(policy, list(debts), is_arranged=arranged, deceased=deceased)
    account, fixtures = application.account, application.fixtures
    if unmet := unmet_condition(account, rate=application.rate, fixtures=fixtures, day=today):
        found.append(unmet)
    if application.point and (rule := policy.inspection) and not application.inspection:
        before = last_service_at(application.point.id)
        shutoff = application.point.shutoffs.filter(end_date=None).first()
        off_date = shutoff.start_date if shutoff else before.end_date if before else None
        if off_date and whole_months(off_date, today) >= rule.after_months_off:
            text = (
                f"The power here has been off since {spoken(off_date)}. The wiring must pass an "
                "inspection first."
            )
            found.append(Obstacle("inspection", text, rule.source))
    return found


def why_taken(application: Application, today: date) -> str:
    """Why the service at the chosen point cannot pass to the applicant, if it cannot."""
    service = last_service_at(application.point.id) if application.point else None
    if service is None:
        return ""
    if service.end_date:
        reasons = (why(service.point_id, application.applied_date) for why in POINT_BLOCKERS.all())
        return " ".join(filter(None, reasons))
    holder, day = service.account.customer, max(today, application.wanted_date or today)
    if holder == application.account.customer:
        return f"{holder} already has this service."
    owner = owner_of(service.point.location_id, today)
    if application.vacated == service or (
        owner and owner.reverts and owner.account.customer == holder
    ):
        return ""
    stop = service.stops.filter(status=Stop.Status.ORDERED, resume_date=None).first()
    if stop and stop.order and (leaves := stop.order.wanted_date):
        return f"{holder} keeps this service until {spoken(leaves)}." if day < leaves else ""
    source = rules.stopping(current_rulebook(), today).citation
    return (
        f"This service is in {holder}'s name, and they have not asked to stop it. It can be "
        f"transferred only if they have left ({source})."
    )


def missing_owner(application: Application, today: date) -> str:
    """Why an owner must be recorded first, if one must."""
    day = max(today, application.wanted_date or today)
    for charge in starting_charges(application, day) if application.point else ():
        if charge.payer is None:
            return f"The owner pays the {charge.label.lower()} ({charge.source}). Record the owner."
    return ""


def owes_us(application: Application, today: date) -> bool:
    """Whether an earlier account was left unpaid."""
    others = application.account.customer.accounts.exclude(id=application.moving_from_id or 0)
    return any(
        standing_of(account.id) == Standing.CLOSED and owing(account.id, today=today).past_due
        for account in others
    )


@shared
def suggested_deposit(
    application: Application, today: date, monthly_estimate: Decimal | None = None
) -> Suggestion | None:
    return deposits.suggest_deposit(
        rate=application.rate,
        phase=application.phase,
        location=application.point.location if application.point else None,
        monthly_estimate=monthly_estimate,
        today=today,
    )


@shared
def securities(application: Application, today: date) -> tuple[list[Application.Security], str]:
    """What this applicant may choose from, the likeliest first, and why if the choice is narrow."""
    if (suggestion := suggested_deposit(application, today)) is None:
        return [], ""
    offered = [_Security(kind) for kind in suggestion.alternatives]
    for row in _restrictions(application, Restriction.Kind.PREPAY_REQUIRED, today):
        return [_Security.PREPAY if "prepay" in offered else _Security.DEPOSIT], (
            restrictions.explain(row)
        )
    old = application.moving_from
    choices = [_Security.CARRIED] if old and deposit_held(old.id) > 0 else []
    rule = rules.starting(current_rulebook(), today).prior_debt
    if rule and rule.requires_deposit and application.had_debt:
        why = f"An earlier account was left unpaid, so a reference will not do ({rule.source})."
        return [*choices, _Security.DEPOSIT, *(s for s in offered if s == _Security.PREPAY)], why
    if _has_good_record(application, today):
        choices.append(_Security.ESTABLISHED)
    return [*choices, _Security.DEPOSIT, *offered], ""


def _has_good_record(application: Application, today: date) -> bool:
    release = current_rulebook().get(DEPOSITS, today).release
    ids = list(application.account.customer.accounts.values_list("id", flat=True))
    records = deposits.payment_records(ids, release, today=today).values()
    year_ago = add_months(today, -_GOOD_MONTHS)
    return not any(record.lapses(year_ago) for record in records) and any(
        record.good_months(date.min) >= _GOOD_MONTHS for record in records
    )


def _restrictions(application: Application, kind: str, today: date) -> list[Restriction]:
    customer_id = application.account.customer_id
    rows = restrictions.on_customers([customer_id], today=today)[customer_id]
    return [row for row in rows if row.kind == kind]


def _debts(application: Application, today: date) -> Iterator[Debt]:
    customer = application.account.customer
    whose: dict[Account, Any] = dict.fromkeys(customer.accounts.order_by("id"), "own")
    if spouse := application.spouse_account:
        for account in spouse.customer.accounts.order_by("id"):
            whose.setdefault(account, "spouse")
    if point := application.point:
        if application.shared_household and (before := last_service_at(point.id)):
            whose.setdefault(before.account, "household")
        if application.succeeds_deceased and (before := last_service_at(point.id)):
            whose.setdefault(before.account, "deceased")
        if not application.is_owner and (owner := owner_of(point.location_id, today)):
            for account in owner.account.customer.accounts.order_by("id"):
                whose.setdefault(account, "owner")
    wanted = _classes([application.rate], today)
    for account, relation in whose.items():
        standing = owing(account.id, today=today)
        # A mover's final bill follows them, so it counts only once it is late.
        is_all_due = (
            relation == "own"
            and account.id != application.moving_from_id
            and standing_of(account.id) == Standing.CLOSED
        )
        unpaid = [c for c in standing.unpaid if is_all_due or c.is_past_due(today)]
        if not unpaid:
            continue
        rates = ServiceTerms.objects.filter(service__account=account).values_list("rate", flat=True)
        is_alike = bool(wanted & _classes(set(rates), today))
        same_class = _own_service_charges(account, unpaid) if is_alike else ZERO
        yield Debt(relation, account.number, sum((c.amount for c in unpaid), ZERO), same_class)


def _classes(rates: Collection[str], today: date) -> set[str]:
    rulebook = current_rulebook()
    return {rate.revenue_class for code in rates if (rate := rulebook.find(RATES, today, code))}


def _own_service_charges(account: Account, unpaid: list[Charge]) -> Decimal:
    """Without fees, bills taken on for another customer, or what a back bill added."""
    charges = [charge for charge in unpaid if charge.is_service_charge]
    origins = [int(c.subject[6:]) for c in charges if c.subject.startswith("entry:")]
    foreign = Entry.objects.filter(id__in=origins).exclude(account__customer=account.customer_id)
    others = {f"entry:{id}" for id in foreign.values_list("id", flat=True)}
    own = {charge.entry_id: charge.amount for charge in charges if charge.subject not in others}
    replacements = Bill.objects.filter(entry__in=own).exclude(replaces=None)
    rebilled = sum((own[id] for id in replacements.values_list("entry", flat=True)), ZERO)
    back_bills = Correction.objects.filter(
        account=account, difference__gt=0, kind__in=[Kind.REBILL, Kind.METER_ERROR]
    )
    added: Decimal = back_bills.aggregate(sum=Sum("difference", default=ZERO))["sum"]
    return sum(own.values(), ZERO) - min(rebilled, added)
