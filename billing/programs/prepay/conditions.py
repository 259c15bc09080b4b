"""Who can go on prepay, and who can come off it, condition by condition."""

from dataclasses import replace
from datetime import date

from django.db.models import Max, Min

from accounts.customers.models import Account
from accounts.deposits import queries as deposits
from accounts.deposits.models import DepositAlternative
from accounts.ledger.queries import deferred, deposit_held
from accounts.restrictions import queries as restrictions
from accounts.restrictions.models import Restriction
from accounts.services.models import Service, Shutoff
from billing.programs.budget.rules import PLAN as BUDGET
from billing.programs.prepay import queries, rules
from billing.programs.prepay.models import PrepayEnrollment
from billing.programs.prepay.rules import Condition
from billing.rating.facts import CannotRate
from billing.rating.rules import check_eligible, is_metered
from billing.runs.terms import rating_terms
from billing.terms.queries import history, in_force_on
from core.installation import current_rulebook
from core.money import ZERO, dollars
from core.periods import add_months, spoken


def requirements(account_id: int, today: date) -> list[Restriction]:
    kind = Restriction.Kind.PREPAY_REQUIRED
    return restrictions.on_accounts([account_id], today=today, kind=kind)[account_id]


def is_bound(enrollment: PrepayEnrollment, today: date) -> bool:
    """By an agreement or by a requirement. Nobody else is kept on prepay, or switched off."""
    return bool(enrollment.signer or requirements(enrollment.account_id, today))


def metered_services(account_id: int, today: date) -> list[Service]:
    """A yard light, or the like, stays on its monthly price and is paid from the same balance."""
    rulebook = current_rulebook()

    def has_meter(service: Service) -> bool:
        row = in_force_on(history(service), today)
        return is_metered(rulebook, row.rate, max(today, row.start_date))

    return [service for service in queries.open_services(account_id) if has_meter(service)]


def of_service(service: Service, today: date) -> Condition:
    place = service.point.location
    for row in history(service):
        if row.end_date is None or row.end_date > today:
            terms, day = replace(rating_terms(row), prepay=True), max(today, row.start_date)
            try:
                check_eligible(current_rulebook(), row.rate, terms, day)
            except CannotRate as why:
                return Condition(f"The service at {place} cannot be prepay. {why}", False)
    return Condition(f"The service at {place} can be prepay.", True)


def of_services(account_id: int, today: date) -> list[Condition]:
    """An account has one balance, so all its metered services go on prepay together."""
    found = [of_service(service, today) for service in metered_services(account_id, today)]
    return found or [Condition("The account has no metered service.", False)]


def to_join(account_id: int, today: date) -> list[Condition]:
    plans = {plan for _, plan in deferred([account_id])} - {rules.TAKEN, rules.DEBT, BUDGET}
    text = "End its payment agreement first." if plans else "It has no payment agreement."
    return [*of_services(account_id, today), Condition(text, not plans)]


def to_leave(enrollment: PrepayEnrollment, today: date) -> list[Condition]:
    account = enrollment.account
    required = requirements(account.id, today)
    if enrollment.status == queries.Status.REVIEW or not (enrollment.signer or required):
        return []
    if enrollment.status == queries.Status.WAITING:
        return [Condition(f"{restrictions.explain(r)} Lift that first.", False) for r in required]
    found = [_served(account, each, today) for each in required]
    (standing,) = queries.standings([enrollment])
    if (owed := standing.old_debt - standing.balance) > 0:
        found.append(Condition(f"{dollars(owed)} is owed, counting old debt.", False))
    else:
        found.append(Condition("Nothing is owed.", True))
    instead = account.deposit_alternatives.filter(end_date=None)
    kinds = set(instead.values_list("kind", flat=True))
    if required or kinds == {DepositAlternative.Kind.PREPAY}:
        found.append(_deposit(account, today))
    return found


def _served(account: Account, restriction: Restriction, today: date) -> Condition:
    rule = rules.policy_on(current_rulebook(), today).compulsory
    if restriction.is_permanent or restriction.end_date or rule is None:
        return Condition(restrictions.explain(restriction), False)
    # The customer's time counts at every address.
    stays = PrepayEnrollment.objects.filter(account__customer=account.customer_id).exclude(
        end_date__lt=restriction.start_date
    )
    began = stays.aggregate(first=Min("start_date", default=today))["first"]
    last_off = Shutoff.objects.filter(
        service__account__customer=account.customer_id, reason=Shutoff.Reason.PREPAY
    ).aggregate(last=Max("start_date", default=began))["last"]
    free = add_months(max(began, last_off, restriction.start_date), 12 * rule.years)
    return Condition(
        f"The {rule.years} years on prepay with no switch-off run to {spoken(free)} "
        f"({rule.source}).",
        free <= today,
    )


def _deposit(account: Account, today: date) -> Condition:
    suggested = [each for _, each in deposits.suggestions(account, today=today)]
    needed, held = sum((each.amount or ZERO for each in suggested), ZERO), deposit_held(account.id)
    if held >= needed:
        return Condition("The deposit is paid.", True)
    text = f"A deposit of {dollars(needed)} must be paid first ({suggested[0].source})"
    return Condition(f"{text}; {dollars(held)} is held.", False)
