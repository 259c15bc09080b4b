"""The meters that the utility owns, and where each one is."""

from datetime import date
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Case, Exists, OuterRef, Q, QuerySet, TextChoices, Value, When

from billing.metering.models import Meter, MeterInstallation
from billing.metering.registers import MAX_DIALS
from core.errors import Conflict, Refusal
from core.periods import spoken

DETAILS = ("make", "model", "phase", "dials", "has_remote_switch", "last_test_date")


class Status(TextChoices):
    IN_STOCK = "in_stock", "In stock"
    INSTALLED = "installed", "Installed"
    TESTING = "testing", "Being tested"
    RETIRED = "retired", "Retired"


def meters() -> QuerySet[Meter]:
    """Each with its `status`."""
    in_place = MeterInstallation.objects.filter(meter=OuterRef("id"), end_date=None)
    status = Case(
        When(Exists(in_place), then=Value(Status.INSTALLED.value)),
        When(standing=Meter.Standing.USABLE, then=Value(Status.IN_STOCK.value)),
        default="standing",
    )
    return Meter.objects.annotate(status=status)


def matching(text: str) -> Q:
    """Every word is part of the number, make or model, or of where the meter is."""
    found = Q()
    for word in text.replace("\x00", "").split()[:8]:
        place = Q(point__location__address__icontains=word) | Q(point__location__number=word)
        there = MeterInstallation.objects.filter(place, end_date=None).values("meter")
        found &= (
            Q(number__icontains=word)
            | Q(make__icontains=word)
            | Q(model__icontains=word)
            | Q(id__in=there)
        )
    return found


def add_meter(*, number: str, today: date, **details: Any) -> Meter:
    """`details` are any of DETAILS."""
    if not (number := number.strip()) or not number.isprintable():
        raise Refusal("Give the number on the meter's nameplate.", field="number")
    _check(details, today)
    try:
        with transaction.atomic():
            return Meter.objects.create(number=number, received_date=today, **details)
    except IntegrityError:
        raise Conflict(f"There is already a meter {number}.", field="number") from None


@transaction.atomic
def edit_meter(
    *, meter: Meter, today: date, standing: Meter.Standing | None = None, **details: Any
) -> Meter:
    """Change any of DETAILS, or whether the meter is usable, being tested or retired."""
    meter = Meter.objects.select_for_update(no_key=True).get(id=meter.id)
    _check(details, today)
    if details.get("dials", meter.dials) != meter.dials and meter.installations.exists():
        raise Refusal(
            "Bills depend on a meter's dials once it has been installed. Correct them together "
            "with its multiplier.",
            field="dials",
        )
    if standing == Meter.Standing.RETIRED and meter.installations.filter(end_date=None).exists():
        raise Refusal(f"Meter {meter} is installed. Remove or exchange it first.", field="standing")
    for name, value in (details | {"standing": standing or meter.standing}).items():
        setattr(meter, name, value)
    meter.save()
    return meter


def check_dials(dials: int | None) -> None:
    if dials is not None and not 1 <= dials <= MAX_DIALS:
        raise Refusal(f"A meter has from 1 to {MAX_DIALS} dials.", field="dials")


def _check(details: dict[str, Any], today: date) -> None:
    if unknown := details.keys() - set(DETAILS):
        raise TypeError(f"A meter has no {', '.join(sorted(unknown))}.")
    check_dials(details.get("dials"))
    if details.get("phase") not in (None, 1, 3):
        raise Refusal("A meter has 1 or 3 phases.", field="phase")
    if (tested := details.get("last_test_date")) and tested > today:
        raise Refusal(f"{spoken(tested)} has not come yet.", field="last_test_date")


def find_meter(typed: str) -> Meter | None:
    """By its number in any case, unless only the case tells two meters apart."""
    alike = list(Meter.objects.filter(number__iexact=typed.strip()))
    exact = (meter for meter in alike if meter.number == typed.strip())
    return alike[0] if len(alike) == 1 else next(exact, None)
