"""Deposits that good payment does not release."""

from collections.abc import Collection
from datetime import date

from django.db.models import Exists, OuterRef

from accounts.contracts.models import Application
from accounts.customers.models import Account
from accounts.deposits.rules import DEPOSITS, HELD_DEPOSITS, DepositPolicy
from accounts.services.models import Service, ServiceTerms
from core.installation import current_rulebook


def held_to_the_end(account_ids: Collection[int], *, today: date) -> set[int]:
    """Those on such a rate, or with no service yet and applying for one."""
    if (rule := current_rulebook().find(HELD_DEPOSITS, today)) is None:
        return set()
    terms = ServiceTerms.objects.filter(service__account=OuterRef("pk"), rate__in=rule.rates)
    is_on = Exists(terms.exclude(end_date__lte=today).exclude(service__end_date__lte=today))
    is_new = ~Exists(Service.objects.filter(account=OuterRef("pk")))
    applies = Exists(Application.objects.filter(account=OuterRef("pk"), rate__in=rule.rates))
    accounts = Account.objects.filter(is_on | (is_new & applies), id__in=account_ids)
    return set(accounts.values_list("id", flat=True))


def policy_for(account_id: int, *, today: date) -> DepositPolicy | None:
    """The policy as it applies to this account, for telling the customer."""
    policy = current_rulebook().find(DEPOSITS, today)
    if policy and held_to_the_end([account_id], today=today):
        return policy.model_copy(update={"release": None})
    return policy
