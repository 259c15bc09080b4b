"""What a sign-in may see. Portal pages read an account's rows through these."""

from datetime import date
from typing import TypeVar, cast

from django.db.models import Exists, F, Model, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from accounts.customers.models import Contract
from accounts.identity.models import Authorization
from accounts.services.models import Service
from billing.bills.models import Bill, BilledPeriod
from billing.payments.models import Payment
from core.db import in_force
from portal.access.models import Access, SignIn
from portal.access.rules import REACHES

_Row = TypeVar("_Row", bound=Model)


def in_effect(today: date) -> QuerySet[Access]:
    authorized = Authorization.objects.filter(in_force(today), capacity__in=list(REACHES))
    return Access.objects.filter(
        Q(authorization=None) | Exists(authorized.filter(id=OuterRef("authorization"))),
        end_date=None,
        account__customer=F("customer"),
    )


def for_staff(today: date) -> QuerySet[Access]:
    """All of them, with `is_open`."""
    usable = in_effect(today).filter(Q(sign_in__isnull=False) | Q(code_end_date__gt=today))
    rows = Access.objects.annotate(is_open=Exists(usable.filter(id=OuterRef("id"))))
    return rows.select_related("sign_in", "authorization", "given_by", "ended_by")


def with_since(rows: QuerySet[_Row], account_field: str) -> QuerySet[_Row]:
    """Adds `since_date`: the day that the contract of any earlier holder of the account ended."""
    others = Contract.objects.filter(account=OuterRef(account_field), end_date__isnull=False)
    others = others.exclude(customer=F("account__customer"))
    # Someone who held the account beside this customer is not an earlier holder.
    beside = Contract.objects.filter(
        account=OuterRef("account"),
        customer=F("account__customer"),
        start_date__lt=OuterRef("end_date"),
    )
    ends = others.exclude(Exists(beside)).order_by("-end_date").values("end_date")
    since = Coalesce(Subquery(ends[:1]), Value(date.min))
    return cast("QuerySet[_Row]", rows.annotate(since_date=since))


def open_to(sign_in: SignIn, today: date) -> list[Access]:
    """In one query, each with its `since_date` and the `address` that is served."""
    places = Service.objects.filter(account=OuterRef("account")).order_by("-end_date", "id")
    mine = with_since(in_effect(today).filter(sign_in=sign_in), "account")
    mine = mine.annotate(address=Subquery(places.values("point__location__address")[:1]))
    return list(mine.select_related("account__customer", "authorization").order_by("id"))


def bills_of(access: Access) -> QuerySet[Bill]:
    """Canceled ones too."""
    before = BilledPeriod.objects.filter(bill=OuterRef("id"), start_date__lt=access.since_date)
    return Bill.objects.filter(
        ~Exists(before), account=access.account_id, bill_date__gte=access.since_date
    )


def periods_of(access: Access) -> QuerySet[BilledPeriod]:
    """Billed use that stands, with any history brought from another system."""
    return BilledPeriod.objects.filter(
        service__account=access.account_id, cancelled=False, start_date__gte=access.since_date
    )


def payments_of(access: Access) -> QuerySet[Payment]:
    return Payment.objects.filter(account=access.account_id, received_date__gte=access.since_date)


def services_of(access: Access) -> QuerySet[Service]:
    """Those still served come first."""
    services = Service.objects.filter(account=access.account_id)
    services = services.exclude(end_date__lte=access.since_date)
    return services.select_related("point__location").order_by("-end_date", "id")
