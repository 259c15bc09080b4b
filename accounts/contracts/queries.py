from collections.abc import Collection
from datetime import date

from django.db.models import Case, Exists, OuterRef, Q, QuerySet, TextChoices, Value, When

from accounts.contracts.models import Application, Membership, Ownership, Stop
from accounts.customers.models import Account
from accounts.identity.queries import authorized
from accounts.identity.rules import Capacity, Signer
from accounts.services.models import Service
from core.db import in_force

PENDING = (Application.Status.OPEN, Application.Status.ORDERED)


class Standing(TextChoices):
    ACTIVE = "active", "Active"
    PAUSED = "paused", "Temporarily disconnected"
    APPLYING = "applying", "Not started yet"
    CLOSED = "closed", "Closed"
    NO_SERVICE = "no_service", "No service"


def standing() -> Case:
    """An annotation for accounts."""
    services = Service.objects.filter(account=OuterRef("pk"))
    tests = {
        Standing.ACTIVE: services.filter(end_date=None),
        Standing.PAUSED: Stop.objects.filter(
            service__account=OuterRef("pk"), status=Stop.Status.PAUSED
        ),
        Standing.APPLYING: Application.objects.filter(account=OuterRef("pk"), status__in=PENDING),
        Standing.CLOSED: services,
    }
    return Case(
        *(When(Exists(rows), then=Value(name.value)) for name, rows in tests.items()),
        default=Value(Standing.NO_SERVICE.value),
    )


def standing_of(account_id: int) -> Standing:
    return Standing(Account.objects.values_list(standing(), flat=True).get(id=account_id))


def owner_of(location_id: int, day: date) -> Ownership | None:
    return owners_of([location_id], day).get(location_id)


def owners_of(location_ids: Collection[int], day: date) -> dict[int, Ownership]:
    """By location, in one query."""
    owners = Ownership.objects.filter(in_force(day), location__in=location_ids)
    return {each.location_id: each for each in owners.select_related("account__customer")}


def last_service_at(point_id: int) -> Service | None:
    """The one that is there now, or else the latest."""
    services = Service.objects.filter(point=point_id).select_related("account__customer")
    return services.order_by("start_date", "id").last()


def signers(account: Account, today: date) -> list[Signer]:
    """Those on record, or else the customer."""
    named = authorized([account.id], today=today, capacity=Capacity.SIGNER)[account.id]
    return [Signer(row.name, row.title) for row in named] or [Signer(account.customer.name)]


def applications() -> QuerySet[Application]:
    return Application.objects.select_related("account__customer", "point__location", "order")


def memberships_to_decide() -> QuerySet[Membership]:
    """Approval comes after service has begun."""
    served = Service.objects.filter(Q(end_date=None), account__customer=OuterRef("customer"))
    waiting = Membership.objects.filter(Exists(served), status=Membership.Status.APPLIED)
    return waiting.select_related("customer").order_by("applied_date", "id")
