"""What starting or leaving costs: connect fees, back basic charges, the rest of a minimum term."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from accounts.contracts import rules
from accounts.contracts.models import Application
from accounts.contracts.queries import last_service_at, owner_of
from accounts.customers.models import Account
from accounts.fees.operations import charge_fee, quote_fee
from accounts.ledger.models import Entry
from accounts.ledger.queries import deposit_held
from accounts.services.models import DeliveryPoint, Service
from billing.rating.charges import Basic, ContractPrice, Fixtures
from billing.rating.schema import RATES
from billing.runs.cycles import occasion
from billing.terms import light_terms
from billing.terms.queries import history
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, to_cents
from core.sharing import shared


@dataclass(frozen=True, slots=True)
class Charge:
    code: str
    key: str
    label: str
    amount: Decimal
    working: str
    source: str
    # None where it is the owner's, and no owner is on record.
    payer: Account | None
    cost: Decimal | None = None


def monthly_fixed(service: Service, day: date) -> Decimal:
    """A month's basic and fixture charges on the service's last terms, at that day's prices."""
    terms = history(service)[-1]
    versions = current_rulebook().versions(RATES, terms.rate)
    priced = [v for v in versions if v.effective <= day and not v.withdrawn]

    def figure(price: Decimal | ContractPrice | None) -> Fraction:
        named = isinstance(price, ContractPrice)
        return Fraction(terms.prices.get(price.contract, 0) if named else price or 0)  # type: ignore[union-attr,arg-type]

    total, meter = Fraction(0), "net" if terms.net_metered else "standard"
    for charge in priced[-1].charges if priced else ():
        each = Fraction(0)
        if isinstance(charge, Basic):
            fits = (
                o for o in charge.options if o.meter == meter and o.phase in (None, terms.phase)
            )
            each = figure(next((option.price for option in fits), charge.price))
            each *= 30 if charge.per == "day" else 1
        elif isinstance(charge, Fixtures):
            for code, fixture in charge.each.items():
                each += figure(fixture.price) * terms.fixtures.get(code, 0)
        # A charge of only some months is spread over the year.
        total += each * len(charge.months) / 12
    return to_cents(total)


@shared
def starting_charges(application: Application, day: date) -> list[Charge]:
    """What connecting on that day would bring. Ask before the service is opened."""
    assert application.point
    point, account = application.point, application.account
    before = last_service_at(point.id)
    policy = rules.starting(current_rulebook(), day)
    off_date = _off_since(point, before)
    rule = policy.back_charges
    charges = connect_fee(
        account,
        point,
        day,
        is_owner=application.is_owner,
        code="reconnect" if rule and off_date else "connect",
    )
    if not (rule and before and off_date):
        return charges
    monthly = monthly_fixed(before, day)
    # A service that was shut off but not ended went on paying its basic charge.
    unbilled_from = before.end_date or day
    amount, working = rules.back_charges(rule, off_date=unbilled_from, on_date=day, monthly=monthly)
    payer: Account | None = account
    is_same_home = application.shared_household or before.account.customer == account.customer
    if rule.owner_pays_between_renters and not (application.is_owner or is_same_home):
        owner = owner_of(point.location_id, day)
        payer = owner.account if owner else None
    key = f"back-basic-charges:{before.id}"
    return [*charges, *_at_cost("back-basic-charges", key, amount, working, payer, day)]


def connect_fee(
    account: Account, point: DeliveryPoint, day: date, *, is_owner: bool, code: str = "connect"
) -> list[Charge]:
    """One for a location, however many of its services start that day."""
    key = f"connect:{point.location_id}:account:{account.id}:{day}"
    if is_owner and rules.starting(current_rulebook(), day).owner_pays_connect_fee_once:
        key = f"connect:{point.location_id}:owner:{account.customer_id}"
    quote = quote_fee(code=code, today=day, account=account)
    if quote is None or Entry.objects.filter(key=f"fee:{key}").exists():
        return []
    return [Charge(code, key, quote.label, quote.total, quote.working, quote.source, account)]


def term_remainder(service: Service, end_date: date) -> list[Charge]:
    rule = rules.starting(current_rulebook(), service.start_date).minimum_term
    if rule is None or service.minimum_term_end_date is None:
        return []
    amount, working = rules.term_remainder(
        rule,
        end_date=end_date,
        term_end_date=service.minimum_term_end_date,
        monthly=monthly_fixed(service, end_date),
        deposit=deposit_held(service.account_id),
    )
    key = f"minimum-term:{service.id}:{service.account.entries.count()}"
    return _at_cost("minimum-term", key, amount, working, service.account, end_date)


def removal_charges(service: Service, end_date: date) -> list[Charge]:
    """The rest of each light's own term. It stands in for the rest of the service's."""
    amount, working = light_terms.light_remainder(service, end_date, is_stop=True)
    if not amount:
        return []
    key = f"{light_terms.FEE}:{service.id}:{service.account.entries.count()}"
    return _at_cost(light_terms.FEE, key, amount, working, service.account, end_date)


def post_charges(
    charges: list[Charge], *, subject: str, today: date, by: User | None, billed: bool = False
) -> None:
    """`billed` says that a bill will follow, even though the payer has no service."""
    for charge in charges:
        assert charge.payer
        due_date = None
        if not billed and not charge.payer.services.filter(end_date=None).exists():
            due_date = occasion(current_rulebook(), charge.payer.cycle, today).due_date
        charge_fee(
            account=charge.payer,
            code=charge.code,
            key=charge.key,
            cost=charge.cost,
            note=charge.working if charge.cost else "",
            subject=subject,
            due_date=due_date,
            today=today,
            by=by,
        )


def _off_since(point: DeliveryPoint, before: Service | None) -> date | None:
    shutoff = point.shutoffs.filter(end_date=None).first()
    return shutoff.start_date if shutoff else before.end_date if before else None


def _at_cost(
    code: str, key: str, amount: Decimal, working: str, payer: Account | None, day: date
) -> list[Charge]:
    quote = quote_fee(code=code, today=day, account=payer, cost=amount) if amount > ZERO else None
    if quote is None:
        return []
    return [Charge(code, key, quote.label, quote.total, working, quote.source, payer, amount)]
