from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q, QuerySet, Sum

from accounts.ledger.models import Entry
from accounts.ledger.queries import deferred
from accounts.services.models import Service, Shutoff
from billing.programs.prepay import rules
from billing.programs.prepay.models import PrepayCharge, PrepayEnrollment
from core.db import id_array
from core.money import ZERO
from core.sharing import shared

Status = PrepayEnrollment.Status


@dataclass(frozen=True, slots=True)
class Standing:
    enrollment: PrepayEnrollment
    # What is left to spend; negative once it is overspent.
    balance: Decimal
    # At the last week's average cost. None until a day has been charged.
    days_left: int | None
    old_debt: Decimal
    is_off: bool


def unended() -> QuerySet[PrepayEnrollment]:
    return PrepayEnrollment.objects.filter(end_date=None)


def active() -> QuerySet[PrepayEnrollment]:
    return unended().filter(status=Status.ACTIVE)


def prepay_accounts(account_ids: Collection[int], today: date) -> set[int]:
    rows = active().filter(account__in=id_array(account_ids))
    return set(rows.values_list("account", flat=True))


@shared
def enrollment_of(account_id: int) -> PrepayEnrollment | None:
    return unended().filter(account=account_id).select_related("account").first()


def standing_of(account_id: int) -> Standing | None:
    """The balance and days left, or nothing (in one query) if the account is not on prepay."""
    enrollment = enrollment_of(account_id)
    return standings([enrollment])[0] if enrollment and enrollment.start_date else None


@shared
def standings(enrollments: Collection[PrepayEnrollment]) -> list[Standing]:
    ids = [each.account_id for each in enrollments]
    left, plans = balances(ids), deferred(ids)
    off = set(switched_off().filter(service__account__in=ids).values_list("service__account"))
    return [
        Standing(
            each,
            left[each.account_id],
            rules.days_left(left[each.account_id], each.daily_cost),
            plans.get((each.account_id, rules.DEBT), ZERO),
            (each.account_id,) in off,
        )
        for each in enrollments
    ]


def balances(account_ids: Collection[int]) -> dict[int, Decimal]:
    """Credit is positive."""
    entries = Entry.objects.filter(account__in=id_array(account_ids))
    owed = dict(entries.values_list("account").annotate(Sum("balance_change")))
    return {id: ZERO - owed.get(id, ZERO) for id in account_ids}


def balance(account_id: int) -> Decimal:
    return balances([account_id])[account_id]


def old_debt(account_id: int) -> Decimal:
    return deferred([account_id]).get((account_id, rules.DEBT), ZERO)


def recent_charges(account_id: int, *, count: int = 31) -> list[PrepayCharge]:
    """Newest first."""
    rows = PrepayCharge.objects.filter(service__account=account_id)
    return list(rows.order_by("-end_date", "-id")[:count])


def switched_off() -> QuerySet[Shutoff]:
    """Of services that are still open."""
    return Shutoff.objects.filter(
        reason=Shutoff.Reason.PREPAY, end_date=None, service__end_date=None
    )


def gets_no_statement() -> Exists:
    """For bills. The one that ends a stay on prepay is sent, and so is the one before it."""
    stays = PrepayEnrollment.objects.filter(
        Q(end_date=None) | Q(end_date__gt=OuterRef("bill_date")),
        account=OuterRef("account"),
        start_date__lt=OuterRef("bill_date"),
    )
    return Exists(stays)


def open_services(account_id: int) -> QuerySet[Service]:
    services = Service.objects.filter(account=account_id, end_date=None)
    return services.select_related("point__location").order_by("id")
