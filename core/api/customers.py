"""What a key that is limited to one customer may reach. A route that says nothing is closed."""

from typing import Any

from rest_framework.request import Request

from core.staff.models import ApiKey


class OfCustomer:
    """`path` leads from a view's rows to their customer's id.

    Each action must find its records through `get_queryset`, `get_object` or `fields.reference`.
    """

    def __init__(self, path: str, *actions: str) -> None:
        self.path = path
        self.actions = frozenset(actions)


def of_accounts(*more_actions: str) -> OfCustomer:
    """For a resource whose rows have an `account`."""
    return OfCustomer("account__customer", "list", "retrieve", *more_actions)


def only_customer(request: Request | None) -> int | None:
    key = getattr(request, "auth", None)
    return key.customer_id if isinstance(key, ApiKey) else None


def is_open_to_customers(view: Any) -> bool:
    limit: OfCustomer | None = getattr(view, "of_customer", None)
    return limit is not None and view.action in limit.actions
