"""Accounts that are further behind than their rate allows."""

from collections.abc import Mapping
from datetime import date

from accounts.customers.models import Account
from accounts.services.models import ServiceTerms
from collections_app.ladder.policy import ArrearsLimit
from core.db import in_force
from core.periods import add_months


def over_the_limit(
    limit: ArrearsLimit, oldest_due: Mapping[int, date], today: date
) -> list[Account]:
    """`oldest_due` gives the due date of each account's oldest unpaid charge."""
    late = [id for id, due in oldest_due.items() if add_months(due, limit.months) < today]
    terms = ServiceTerms.objects.filter(
        in_force(today),
        in_force(today, "service__"),
        service__account__in=late,
        rate__in=limit.rates,
    )
    accounts = Account.objects.filter(id__in=terms.values("service__account"))
    return list(accounts.select_related("customer").order_by("number"))
