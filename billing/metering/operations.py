"""Entering and correcting reads by hand."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.db.models import Q
from django.db.models.functions import Now

from accounts.customers.locks import lock_accounts
from accounts.customers.models import Account
from billing.bills.models import BilledPeriod
from billing.metering import registers
from billing.metering.models import Meter, Read
from billing.metering.registers import Readings
from core.errors import Conflict, Refusal
from core.events.operations import Fact, operation, publish
from core.models import User
from core.periods import spoken


def enter_read(
    *,
    meter: Meter,
    read_date: date,
    readings: Readings,
    today: date,
    source: Read.Source = Read.Source.STAFF,
    note: str = "",
    by: User | None = None,
) -> Read:
    """Record a read. The same one again changes nothing, and a different one is refused."""
    registers.check(readings, dials=meter.dials)
    if read_date > today:
        raise Refusal(f"{spoken(read_date)} has not come yet.", field="read_date")
    with meter_locked(meter):
        if existing := meter.reads.filter(read_date=read_date, set_aside_at=None).first():
            if existing.readings == readings:
                return existing
            raise Conflict(
                f"Meter {meter.number} already has a read on {spoken(read_date)} "
                f"({registers.spoken(existing.readings)}). Correct that one instead.",
                field="read_date",
            )
        return Read.objects.create(
            meter=meter, read_date=read_date, source=source, note=note, entered_by=by, **readings
        )


def correct_read(
    *,
    read: Read,
    readings: Readings,
    reason: str,
    today: date,
    is_rebilling: bool = False,
    by: User | None = None,
) -> Read:
    """Replace a read that no bill has used. The wrong one stays on record."""
    with meter_locked(read.meter):
        set_aside_read(read=read, reason=reason, is_rebilling=is_rebilling, by=by)
        new = enter_read(
            meter=read.meter,
            read_date=read.read_date,
            readings=readings,
            today=max(today, read.read_date),
            note=reason.strip(),
            by=by,
        )
        served = Account.objects.filter(
            Q(services__end_date=None) | Q(services__end_date__gte=read.read_date),
            services__point__installations__meter=read.meter_id,
        )
        ids = sorted(set(served.values_list("id", flat=True)))
        publish(*(Fact("read.corrected", id, today, {"read": new.id}) for id in ids))
    return new


def set_aside_read(
    *, read: Read, reason: str, is_rebilling: bool = False, by: User | None = None
) -> None:
    """Stop using a read. Without another, the run estimates or lists it as missing."""
    if not reason.strip():
        raise Refusal("Say what was wrong with the read.", field="reason")
    with meter_locked(read.meter):
        if not is_rebilling and (period := period_billed_from(read)):
            raise Refusal(
                f"The bill for {period.billing_month:%B %Y} used this read, so it cannot be "
                "changed without correcting that bill."
            )
        if not Read.objects.filter(id=read.id, set_aside_at=None).update(
            set_aside_at=Now(), set_aside_by=by, set_aside_reason=reason.strip()
        ):
            raise Conflict("Someone has already corrected this read or set it aside.")


def period_billed_from(read: Read) -> BilledPeriod | None:
    """The earliest live period that began or ended on this read."""
    day = read.read_date.isoformat()
    periods = BilledPeriod.objects.filter(
        service__point__installations__meter=read.meter_id,
        cancelled=False,
        start_date__lte=read.read_date,
        end_date__gte=read.read_date,
    )
    for period in periods.order_by("start_date"):
        for span in period.meters:
            if span["meter"] != read.meter.number:
                continue
            closed_on_it = span["end_date"] == day and span["basis"] in (
                "actual",
                "customer",
                "interpolated",
            )
            if closed_on_it or span["start_date"] == day:
                return period
    return None


@contextmanager
def meter_locked(meter: Meter) -> Iterator[None]:
    """Keeps a run from billing a read while it is being changed."""
    with operation():
        lock_accounts(Account.objects.filter(services__point__installations__meter=meter))
        list(Meter.objects.filter(id=meter.id).select_for_update(no_key=True))
        yield
