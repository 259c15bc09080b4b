"""Record the reads and meters that a completed order reports."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from accounts.orders.kinds import Completion, OrderKind
from billing.metering.inventory.operations import exchange_meter, install_meter
from billing.metering.inventory.stock import find_meter
from billing.metering.models import MeterInstallation, Read
from billing.metering.operations import enter_read
from billing.metering.registers import CUMULATIVE, REGISTERS, advance, label, with_total
from core.db import in_force
from core.errors import Refusal
from core.models import User
from core.money import grouped
from core.periods import spoken


def installed(point_id: int, day: date) -> MeterInstallation | None:
    return MeterInstallation.objects.filter(in_force(day), point=point_id).first()


def last_read(installation: MeterInstallation, through: date) -> Read | None:
    reads = installation.meter.reads.filter(
        set_aside_at=None, read_date__range=(installation.start_date, through)
    )
    return reads.order_by("read_date").last()


def record_meter_work(kind: OrderKind, done: Completion) -> None:
    report, day = done.report, done.report.done_date
    there = installed(done.order.point_id, day)
    if report.new_meter and (kind.new_meter == "no" or (there and kind.new_meter == "if_none")):
        raise Refusal("This order does not change the meter.", field="new_meter")
    if report.readings and not there:
        raise Refusal(f"No meter is on record here on {spoken(day)}.", field="readings")
    if report.new_meter or kind.new_meter == "required":
        _set_meter(done, there)
    elif there and (report.readings or kind.read == "required"):
        record_read(there, day, report.readings, note=str(done.order), today=done.today, by=done.by)


def record_read(
    installation: MeterInstallation,
    day: date,
    readings: Mapping[str, Decimal],
    *,
    note: str,
    today: date,
    by: User | None,
) -> Read:
    """A read that can close a bill. One already on record for that day will do."""
    meter, last = installation.meter, last_read(installation, day)
    if last and last.read_date == day and readings.items() <= last.readings.items():
        return last
    with _fields_under("readings", {"read_date": "readings.kwh"}):
        for name in CUMULATIVE if last and last.read_date < day else ():
            if (before := getattr(last, name)) is None or last is None:
                continue
            now = with_total(dict(readings)).get(name)
            if now is None:
                raise Refusal(f"Give meter {meter}'s {label(name)} reading.", field=name)
            # With unknown dials a lower read may be a rollover, which the bill asks a clerk about.
            if meter.dials and advance(before, now, meter.dials) is None:
                raise Refusal(
                    f"Meter {meter} showed {grouped(before, 6)} on {spoken(last.read_date)}, so "
                    "this cannot be lower. Look again.",
                    field=name,
                )
        return enter_read(
            meter=meter, read_date=day, readings=readings, note=note, today=today, by=by
        )


def _set_meter(done: Completion, there: MeterInstallation | None) -> None:
    report = done.report
    if not (meter := find_meter(report.new_meter)):
        raise Refusal("Give the number of a meter that is in stock.", field="new_meter")
    renamed = {"meter": "new_meter", "point": "new_meter", "on_date": "done_date"}
    for name in REGISTERS:
        renamed[f"final_readings.{name}"] = f"readings.{name}"
        renamed[f"first_readings.{name}"] = f"new_readings.{name}"
    with _fields_under("", renamed):
        if there:
            exchange_meter(
                installation=there,
                new_meter=meter,
                on_date=report.done_date,
                final_readings=report.readings,
                first_readings=report.new_readings,
                multiplier=report.multiplier,
                today=done.today,
                rebill=True,
                by=done.by,
            )
        else:
            install_meter(
                meter=meter,
                point=done.order.point,
                on_date=report.done_date,
                first_readings=report.new_readings,
                multiplier=Decimal(1) if report.multiplier is None else report.multiplier,
                today=done.today,
                by=done.by,
            )


@contextmanager
def _fields_under(prefix: str, renamed: Mapping[str, str]) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        if name := refusal.field:
            refusal.field = renamed.get(name, f"{prefix}.{name}" if prefix else name)
        raise
