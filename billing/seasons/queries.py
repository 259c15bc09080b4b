from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from accounts.customers.models import Account
from accounts.ledger.queries import deferred
from accounts.services.models import ServiceTerms
from billing.seasons.rules import SEASONS
from core.db import fetch
from core.id_lists import array_text
from core.rulebook.book import Rulebook

# It starts from the accounts asked about, so that its cost does not depend on how many others have
# a season.
_SEASONAL = """
    SELECT account.id, cycle,
        (SELECT coalesce(sum(balance_change), 0.00) FROM accounts_entry
         WHERE account_id = account.id),
        served.until
    FROM (
        SELECT account_id, max(coalesce(end_date, '9999-12-31')) AS until
        FROM accounts_service AS service WHERE account_id = ANY(%s::bigint[])
        GROUP BY account_id
        HAVING bool_or((
            SELECT bool_or(rate = ANY(%s::text[])) FROM accounts_serviceterms
            WHERE service_id = service.id
        ))
    ) AS served JOIN accounts_account AS account ON account.id = served.account_id
    ORDER BY account.id
"""


@dataclass(slots=True)
class Seasonal:
    """An account that is, or has been, on a rate with a season."""

    id: int
    cycle: str
    balance: Decimal
    # When its last service ended or will end.
    served_until: date
    # What is put off, by plan.
    held: dict[str, Decimal] = field(default_factory=dict)


def on_seasonal_rates(rulebook: Rulebook) -> QuerySet[Account]:
    terms = ServiceTerms.objects.filter(rate__in=_seasonal_rates(rulebook))
    return Account.objects.filter(id__in=terms.values("service__account"))


def _seasonal_rates(rulebook: Rulebook) -> list[str]:
    seasons = (s for code in rulebook.codes(SEASONS) for s in rulebook.versions(SEASONS, code))
    return sorted({rate for season in seasons for rate in season.rates})


def seasonal(rulebook: Rulebook, account_ids: Collection[int]) -> dict[int, Seasonal]:
    """Those of these accounts that a season may concern: no query without seasons, else two."""
    if not rulebook.codes(SEASONS):
        return {}
    rows = fetch(_SEASONAL, [array_text(account_ids), _seasonal_rates(rulebook)])
    found = {row[0]: Seasonal(*row) for row in rows}
    for (id, plan), amount in deferred(list(found)).items():
        found[id].held[plan] = amount
    return found
