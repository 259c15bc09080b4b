"""Tells core, which knows nothing of accounts, whom an API key is limited to."""

from accounts.customers.models import Account


def holder_of(account_number: str) -> tuple[int, str] | None:
    accounts = Account.objects.filter(number=account_number)
    return accounts.values_list("customer_id", "customer__name").first()
