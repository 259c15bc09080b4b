from datetime import date
from decimal import Decimal

from accounts.ledger.queries import deferred
from accounts.services.models import Service
from billing.mid_month.rules import MID_MONTH_BILLS, MidMonthBills, plan_of
from billing.rating.schema import RATES
from billing.terms import queries as terms
from core.installation import current_rulebook
from core.money import ZERO


def rule_for(service: Service, today: date) -> MidMonthBills | None:
    """The rule, if it covers the rate of the service's next bill."""
    rulebook = current_rulebook()
    if (rule := rulebook.find(MID_MONTH_BILLS, today)) is None:
        return None
    code = terms.in_force_on(terms.history(service), terms.billed_to(service)).rate
    rate = rulebook.find(RATES, today, code)
    return rule if rate and rate.revenue_class in rule.revenue_classes else None


def billed_ahead(service: Service) -> Decimal:
    """What mid-month bills have asked for, and no monthly bill has yet taken off."""
    return ZERO - deferred([service.account_id]).get(
        (service.account_id, plan_of(service.id)), ZERO
    )
