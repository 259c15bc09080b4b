from datetime import date
from typing import Any

from accounts.customers.models import Account
from billing.programs.prepay.queries import standing_of
from portal.access.guards import AccountRequest


def home_panel(*, request: AccountRequest, account: Account, today: date) -> dict[str, Any]:
    return {"standing": standing_of(account.id)}
