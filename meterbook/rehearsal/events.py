"""What can happen in a story. An event joins with one line in HANDLERS."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from accounts.ledger.queries import owing
from billing.corrections.operations import correct, correct_billed_read, rebill
from billing.dishonor.operations import return_payment
from billing.imports import reads
from billing.metering.inventory.operations import exchange_meter
from billing.metering.inventory.stock import add_meter
from billing.metering.registers import CUMULATIVE, MAX_DIALS, MAX_MULTIPLIER, MAX_READING, REGISTERS
from billing.payments.acceptance import accepted_methods
from billing.payments.models import Payment
from billing.payments.operations import take_payment
from billing.terms.operations import amend_terms
from core.errors import Refusal
from core.periods import spoken
from core.rulebook.schema import DayOfMonth, Text, Value
from meterbook.rehearsal import agreements, budget, collections, programs
from meterbook.rehearsal.shapes import Amount, Cells, StoryDay, unknown_keys
from meterbook.rehearsal.stage import Stage, load_rows


@dataclass(frozen=True, slots=True)
class Handler:
    # A pydantic type for what follows the event's name.
    shape: Any
    # Calls the real operation. If that refuses, the timeline says so and the story goes on.
    act: Callable[[Stage, Any], object]


_REASON = "As the story says."
_Reading = Annotated[Decimal, Field(ge=0, le=MAX_READING)]


class _Readings(Value):
    kwh: _Reading | None = None
    kwh_received: _Reading | None = None
    on_peak_kwh: _Reading | None = None
    off_peak_kwh: _Reading | None = None
    kw: _Reading | None = None
    on_peak_kw: _Reading | None = None
    off_peak_kw: _Reading | None = None
    coincident_kw: _Reading | None = None
    power_factor: Annotated[Decimal, Field(gt=0, le=1)] | None = None

    @property
    def readings(self) -> dict[str, Decimal]:
        return self.model_dump(include=set(REGISTERS), exclude_none=True)


class _CorrectedRead(_Readings):
    # The day of the wrong read; the latest read, if none is given.
    date: StoryDay | None = None


class _Exchange(Value):
    final: _Readings
    # By default, zero on each register that adds up.
    opening: _Readings | None = None
    multiplier: Annotated[Decimal, Field(gt=0, le=MAX_MULTIPLIER)] | None = None
    dials: Annotated[int, Field(ge=1, le=MAX_DIALS)] | None = None


class _RateChange(Value):
    rate: Text
    # By default, the date that the service is billed up to.
    start_date: StoryDay | None = Field(None, alias="from")
    reason: Text | None = None


def _known_columns(cells: dict[str, str]) -> dict[str, str]:
    for key, message in unknown_keys(cells, reads.COLUMNS):
        raise ValueError(f"`{key}`: {message}")
    return cells


def _all_or_amount(value: Any) -> Any:
    if value is None:
        raise ValueError("give an amount, or `all`")
    return None if value == "all" else value


def _read(stage: Stage, cells: dict[str, str]) -> None:
    row = {"meter": stage.meter.number, "date": stage.today.isoformat(), **cells}
    load_rows("reads", [row], today=stage.today, place=lambda _: stage.place)


def _pay(stage: Stage, amount: Decimal | None) -> None:
    amount = amount or owing(stage.account.id, today=stage.today).balance
    takes_checks = Payment.Method.CHECK in accepted_methods(stage.account, today=stage.today)
    if amount > 0:
        take_payment(
            account=stage.account,
            amount=amount,
            method=Payment.Method.CHECK if takes_checks else Payment.Method.CASH,
            key=stage.new_key(),
            today=stage.today,
        )


def _return_payment(stage: Stage, _: str) -> None:
    payment = Payment.objects.live().filter(account=stage.account).order_by("id").last()
    if payment is None:
        raise Refusal("There is no payment to return.")
    return_payment(payment=payment, reason="Not enough funds", today=stage.today)


def _correct_read(stage: Stage, given: _CorrectedRead) -> None:
    reads_on_file = stage.meter.reads.filter(set_aside_at=None).order_by("read_date")
    read = (reads_on_file.filter(read_date=given.date) if given.date else reads_on_file).last()
    if read is None:
        when = f" on {spoken(given.date)}" if given.date else ""
        raise Refusal(f"The meter has no read{when} to correct.")
    readings = {**read.readings, **given.readings}
    correct_billed_read(read=read, readings=readings, reason=_REASON, today=stage.today)


def _exchange_meter(stage: Stage, given: _Exchange) -> None:
    final, today = given.final.readings, stage.today
    zeros = {name: Decimal(0) for name in final if name in CUMULATIVE}
    exchange_meter(
        installation=stage.installation,
        new_meter=add_meter(number=f"M-{stage.new_key()}", dials=given.dials, today=today),
        on_date=today,
        final_readings=final,
        first_readings=given.opening.readings if given.opening else zeros,
        multiplier=given.multiplier,
        today=today,
        rebill=True,
    )


def _change_rate(stage: Stage, given: _RateChange) -> None:
    service = stage.service
    change = amend_terms(
        service=service,
        changes={},
        start_date=given.start_date,
        rate=given.rate,
        reason=given.reason or "",
        by=None,
    )
    if change.to_correct:
        since = change.terms.start_date
        correct(services=[service], since=since, reason="The rate changed.", today=stage.today)


def _rebill(stage: Stage, which: str) -> None:
    bills = list(stage.account.bills.live().order_by("billing_month", "id"))
    rebill(bills=bills if which == "all" else bills[-1:], reason=_REASON, today=stage.today)


def _rate_alone(value: Any) -> Any:
    return {"rate": value} if isinstance(value, str) else value


HANDLERS: dict[str, Handler] = {
    "read": Handler(Annotated[Cells, AfterValidator(_known_columns)], _read),
    "pay": Handler(Annotated[Amount | None, BeforeValidator(_all_or_amount)], _pay),
    "return_payment": Handler(Literal["last"], _return_payment),
    "correct_read": Handler(_CorrectedRead, _correct_read),
    "exchange_meter": Handler(_Exchange, _exchange_meter),
    "change_rate": Handler(Annotated[_RateChange, BeforeValidator(_rate_alone)], _change_rate),
    "dispute": Handler(collections.DISPUTE, collections.record),
    "protect": Handler(collections.PROTECTION, collections.record),
    "end_protection": Handler(Text, collections.end),
    "agree": Handler(agreements.TERMS, agreements.agree),
    "enroll": Handler(programs.ENROLLMENT, programs.enroll),
    "budget": Handler(budget.ACTION, budget.act),
    "due_day": Handler(DayOfMonth, collections.set_due_day),
    "rebill": Handler(Literal["last", "all"], _rebill),
}
