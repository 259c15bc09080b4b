"""Put right the day on which a service began or ended, and both parties' bills with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from hashlib import sha256
from typing import Literal

from accounts.contracts.models import Stop
from accounts.contracts.queries import Standing, standing_of
from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.inputs import given_reason
from accounts.ledger import operations as ledger
from accounts.refunds.models import Refund
from accounts.refunds.operations import cancel_refund
from accounts.services.models import Service
from billing.bills.models import Bill
from billing.corrections.operations import CorrectionResult, cancel, correct
from billing.corrections.rules import Kind
from billing.metering import registers
from billing.metering.models import Read
from billing.metering.operations import enter_read
from billing.moves import rules, settling
from billing.moves.charges import post_charges, removal_charges, term_remainder
from billing.moves.meter_work import installed, last_read, record_read
from billing.runs.issuing import bill_ended_services
from billing.terms import light_terms
from billing.terms.queries import history
from core.db import trial
from core.errors import Conflict, Refusal
from core.models import User
from core.money import ZERO
from core.periods import Period, spoken


@dataclass(frozen=True, slots=True)
class Party:
    account_id: int
    number: str
    name: str
    # The charges on all the account's live bills.
    billed_before: Decimal
    billed_after: Decimal

    @property
    def difference(self) -> Decimal:
        return self.billed_after - self.billed_before


@dataclass(frozen=True, slots=True)
class Redating:
    parties: Sequence[Party]
    corrections: Sequence[CorrectionResult]
    notes: Sequence[str]

    @property
    def fingerprint(self) -> str:
        return sha256(repr((self.parties, self.notes)).encode()).hexdigest()[:16]


def redate_move(
    *,
    service: Service,
    edge: Literal["start", "end"],
    new_date: date,
    reason: str,
    readings: Mapping[str, Decimal] | None = None,
    seen_fingerprint: str | None = None,
    dry_run: bool = False,
    today: date,
    by: User | None = None,
) -> Redating:
    """A service that meets this one on that day moves with it.

    Without `readings`, the read on record for the new day is used, or else one is interpolated.
    """
    reason = given_reason(reason)
    at_point = Service.objects.filter(point=service.point_id)
    with trial(dry_run):
        with locked(*at_point.values_list("account", flat=True)):
            leaving, arriving, old_date = _pair(at_point.get(id=service.id), edge)
            _check(leaving, arriving, old_date, new_date, today)
            services = [each for each in (leaving, arriving) if each]
            before = {each.account: _billed(each.account) for each in services}
            notes = [
                f"The date moves from {spoken(old_date)} to {spoken(new_date)}.",
                *_read_on(service.point_id, new_date, readings, today, by),
            ]
            is_closed = leaving and standing_of(leaving.account_id) == Standing.CLOSED
            if leaving and is_closed:
                notes += _recall_refunds(leaving.account, today, by)
            results = _rebill(leaving, arriving, old_date, new_date, reason, today, by)
            if leaving and leaving.stops.filter(status=Stop.Status.ENDED).exists():
                settling.settle(account=leaving.account, today=today, by=by)
            elif leaving and is_closed:
                settling.close_account(account=leaving.account, today=today, by=by)
        parties = [
            Party(account.id, account.number, account.customer.name, billed, _billed(account))
            for account, billed in before.items()
        ]
        redating = Redating(parties, results, notes)
        if seen_fingerprint not in (None, redating.fingerprint):
            raise Conflict("The figures have changed since your preview. Look at them again.")
    return redating


def _pair(service: Service, edge: str) -> tuple[Service | None, Service | None, date]:
    others = service.point.services.exclude(id=service.id)
    if edge == "start":
        day = service.start_date
        return others.filter(end_date=day, id__lt=service.id).order_by("id").last(), service, day
    if service.end_date is None:
        raise Refusal("This service has not ended. Stop it first.", field="edge")
    following = others.filter(start_date=service.end_date, id__gt=service.id)
    return service, following.order_by("id").first(), service.end_date


def _check(
    leaving: Service | None, arriving: Service | None, old: date, new: date, today: date
) -> None:
    either = leaving or arriving
    assert either
    if arriving and arriving.import_digest:
        raise Refusal("This service came from the earlier system, which billed up to its start.")
    earliest, latest = leaving.start_date if leaving else date.min, today
    if arriving and arriving.end_date:
        latest = min(latest, arriving.end_date)
    moving = [each.id for each in (leaving, arriving) if each]
    for other in either.point.services.exclude(id__in=moving):
        if other.end_date and other.end_date <= old:
            earliest = max(earliest, other.end_date)
        else:
            latest = min(latest, other.start_date)
    if new == old:
        raise Refusal("That is the date on record.", field="new_date")
    if new < earliest:
        raise Refusal(f"The earliest possible day is {spoken(earliest)}.", field="new_date")
    if new > latest:
        raise Refusal(f"The latest possible day is {spoken(latest)}.", field="new_date")


def _read_on(
    point_id: int, day: date, readings: Mapping[str, Decimal] | None, today: date, by: User | None
) -> list[str]:
    there = installed(point_id, day)
    if there is None:
        if Read.objects.filter(meter__installations__point=point_id).exists() or readings:
            raise Refusal(f"No meter stood here on {spoken(day)}.", field="new_date")
        return []
    meter, before = there.meter, last_read(there, day)
    reads = meter.reads.filter(set_aside_at=None, read_date__lte=there.end_date or date.max)
    after = reads.filter(read_date__gt=day).order_by("read_date").first()
    if readings:
        later = after.readings if after else {}
        for name in (n for n in registers.CUMULATIVE if n in later and n in readings):
            if registers.advance(readings[name], later[name], meter.dials) is None:
                raise Refusal("A later read is lower than this.", field=f"readings.{name}")
        read = record_read(there, day, readings, note="For a move", today=today, by=by)
    elif before and before.read_date == day:
        read = before
    elif before and after:
        between = Period(before.read_date, after.read_date)
        read = enter_read(
            meter=meter,
            read_date=day,
            readings=rules.interpolate(
                before.readings, after.readings, between=between, day=day, dials=meter.dials
            ),
            source=Read.Source.INTERPOLATED,
            note=f"Shared by days between the reads of {between}",
            today=today,
            by=by,
        )
    else:
        raise Refusal(
            f"Meter {meter} has no reads on both sides of that day. Give its read.",
            field="readings.kwh",
        )
    how = read.note if read.source == Read.Source.INTERPOLATED else read.get_source_display()
    return [f"Meter {meter} on that day: {registers.spoken(read.readings)}. {how}."]


def _recall_refunds(account: Account, today: date, by: User | None) -> list[str]:
    unsent = account.refunds.filter(
        key__startswith="final:", status__in=[Refund.Status.WAITING, Refund.Status.APPROVED]
    )
    recalled = [
        cancel_refund(refund=refund, reason="The move's date changed.", today=today, by=by)
        for refund in unsent
    ]
    return [f"Account {account}'s refund has not gone out, and is worked out again."] * bool(
        recalled
    )


def _rebill(
    leaving: Service | None,
    arriving: Service | None,
    old: date,
    new: date,
    reason: str,
    today: date,
    by: User | None,
) -> list[CorrectionResult]:
    if leaving and new > old:
        # A final bill is made again whole: two short ones would not add up to it.
        final = Bill.objects.filter(
            periods__service=leaving, periods__end_date=old, periods__cancelled=False
        ).exclude(periods__service__in=Service.objects.filter(end_date=None))
        if bills := list(final):
            cancel(bills=bills, reason=reason, today=today, by=by)

    def change() -> None:
        # Whichever shrinks goes first, so that the two never overlap.
        steps = [(_move_end, leaving), (_move_start, arriving)]
        for move, service in steps if new < old else reversed(steps):
            if service:
                move(service, new)
        if leaving:
            _recharge_remainder(leaving, new, today, by)

    services = [each for each in (leaving, arriving) if each]
    results = correct(
        services=services,
        since=min(old, new) - timedelta(days=1),
        change=change,
        kind=Kind.MOVE,
        reason=reason,
        today=today,
        by=by,
    )
    for service in services:
        bill_ended_services(account=service.account, today=today, by=by)
    return results


def _move_end(service: Service, day: date) -> None:
    service.account.contracts.filter(end_date=service.end_date, start_date__lte=day).update(
        end_date=day
    )
    service.end_date = day
    service.save()


def _move_start(service: Service, day: date) -> None:
    if not service.account.services.exclude(id=service.id).exists():
        service.account.contracts.filter(start_date=service.start_date).update(start_date=day)
    if term_end := service.minimum_term_end_date:
        application = getattr(service, "application", None)
        if application and application.term_months:
            service.minimum_term_end_date = term_end + (day - service.start_date)
    *passed, first = [
        row for n, row in enumerate(history(service)) if not n or row.start_date <= day
    ]
    for row in passed:
        row.delete()
    service.start_date = first.start_date = day
    first.save()
    service.save()


def _recharge_remainder(service: Service, end_date: date, today: date, by: User | None) -> None:
    """Only a remainder that was owed outright depends on the day; a forfeit was staff's choice."""
    stop = service.stops.exclude(status=Stop.Status.CANCELLED).first()
    if stop is None:
        return
    ways = {light_terms.FEE: removal_charges}
    if not stop.forfeits_deposit:
        ways["minimum-term"] = term_remainder
    entries = service.account.entries.filter(subject=stop.subject, reversal=None)
    if charged := entries.filter(fee__code__in=ways).first():
        memo = f"Worked out again: {charged.memo}"
        ledger.post(ledger.reversal_of(charged, memo=memo, today=today), by=by)
        owed = ways[charged.fee.code](service, end_date)
        post_charges(owed, subject=stop.subject, today=today, by=by)


def _billed(account: Account) -> Decimal:
    live = account.bills.filter(entry__reversal=None)
    return sum(live.values_list("charges", flat=True), ZERO)
