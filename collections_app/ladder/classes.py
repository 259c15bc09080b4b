"""Which class of service an account has, for rules that depend on it."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from accounts.deposits.queries import in_force_first
from accounts.services.models import ServiceTerms
from billing.rating.schema import RATES, Rate
from core.rulebook.book import Rulebook


def revenue_classes(
    rulebook: Rulebook, account_ids: Collection[int], today: date
) -> dict[int, set[str]]:
    """By each service's latest rate. Lights count only on an account with no meter."""
    terms = ServiceTerms.objects.filter(service__account__in=account_ids)
    latest = terms.order_by("service", *in_force_first(today)).distinct("service")
    rates: dict[int, list[Rate]] = defaultdict(list)
    for account_id, code, start in latest.values_list("service__account", "rate", "start_date"):
        if rate := rulebook.find(RATES, today, code) or rulebook.find(RATES, start, code):
            rates[account_id].append(rate)
    return {
        id: {rate.revenue_class for rate in [r for r in rates[id] if r.measures] or rates[id]}
        for id in account_ids
    }
