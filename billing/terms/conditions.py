"""Whether a customer may begin to take a rate. Those who already have it are not judged."""

from collections import Counter
from collections.abc import Mapping
from datetime import date

from accounts.contracts.models import Application
from accounts.contracts.rules import Obstacle
from accounts.customers.models import Account
from accounts.identity.models import Identity
from accounts.services.models import Service, ServiceTerms
from billing.terms import light_rules
from core.installation import current_rulebook


def unmet_condition(
    account: Account,
    *,
    rate: str,
    fixtures: Mapping[str, int],
    day: date,
    changing: Service | None = None,
) -> Obstacle | None:
    """The customer's other services count, on any of their accounts."""
    if (rule := current_rulebook().find(light_rules.RATE_CONDITIONS, day, rate)) is None:
        return None
    customer = account.customer_id
    running = ServiceTerms.objects.filter(
        service__account__customer=customer, service__end_date=None, end_date=None
    ).exclude(service=changing.id if changing else 0)
    lights, has_other_rate = Counter(fixtures), False
    for other, its_fixtures in running.values_list("rate", "fixtures"):
        lights.update(its_fixtures if other == rate else {})
        has_other_rate |= other != rate
    ordered = Application.objects.filter(
        account__customer=customer, status=Application.Status.ORDERED
    )
    why = light_rules.unmet_condition(
        rule,
        kind=Identity.objects.filter(customer=customer).values_list("kind", flat=True).first()
        or "",
        fixtures=lights,
        has_other_rate=has_other_rate or ordered.exclude(rate=rate).exists(),
    )
    return Obstacle("rate_condition", why, rule.citation) if why else None
