"""Rebill after an accidental ground: normal use at the rate, and the rest at its lowest price."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from accounts.customers.locks import locked
from accounts.fees.inputs import given_reason
from accounts.services.models import Service
from billing.bills.models import BilledPeriod
from billing.corrections.models import UseAdjustment
from billing.corrections.operations import CorrectionResult, correct
from billing.corrections.rules import Kind
from billing.meter_tests.rules import policy_on
from core.errors import Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, grouped, rounded
from core.periods import Period, add_months, spoken

_PERIODS_AVERAGED = 3


@dataclass(frozen=True, slots=True)
class GroundedPeriod:
    id: int
    period: Period
    billing_month: date
    measured_kwh: Decimal
    # From history. None when there is none, and staff must say.
    normal_kwh: Decimal | None
    working: str
    # The period's days with the ground, and how many of them the limit lets be adjusted.
    grounded_days: int
    adjustable_days: int
    source: str


def grounded_periods(
    *, service: Service, began_date: date, found_date: date, today: date
) -> list[GroundedPeriod]:
    """The bills that can be adjusted: read, within the limit, and not adjusted for one yet."""
    if (rule := policy_on(current_rulebook(), today).grounds) is None:
        raise Refusal("The rulebook has no rule for accidental grounds.")
    if found_date > today:
        raise Refusal(f"{spoken(found_date)} has not come yet.", field="found_date")
    if began_date >= found_date:
        raise Refusal("Give a day before the one on which it was found.", field="began_date")
    earliest = max(began_date, add_months(found_date, -rule.months))
    read = service.periods.filter(cancelled=False, estimated=False, kwh__isnull=False)
    history = list(read.filter(end_date__lte=began_date).order_by("-end_date")[:24])
    done = service.use_adjustments.filter(lost_kwh__gt=0).values("end_date")
    billed = read.filter(bill__isnull=False, end_date__gt=earliest, start_date__lt=found_date)
    periods = []
    for row in billed.exclude(end_date__in=done).order_by("end_date"):
        last = min(row.end_date, found_date)
        periods.append(
            GroundedPeriod(
                row.id,
                Period(row.start_date, row.end_date),
                row.billing_month,
                row.kwh or ZERO,
                *_normal_use(row, history),
                grounded_days=(last - max(row.start_date, began_date)).days,
                adjustable_days=(last - max(row.start_date, earliest)).days,
                source=rule.source,
            )
        )
    if not periods:
        raise Refusal(
            f"No bill from a meter read is left to adjust from {Period(earliest, found_date)}. "
            f"The limit is {rule.months} months before the ground was found ({rule.source})."
        )
    return periods


def rebill_ground(
    *,
    service: Service,
    began_date: date,
    found_date: date,
    evidence: str,
    today: date,
    normal_kwh: Mapping[int, Decimal] | None = None,
    dry_run: bool = False,
    by: User | None = None,
) -> list[CorrectionResult]:
    """`normal_kwh` replaces the figure from history, by the id of a `grounded_periods` item."""
    evidence, given = given_reason(evidence, "evidence"), normal_kwh or {}
    with locked(service.account_id):
        periods = grounded_periods(
            service=service, began_date=began_date, found_date=found_date, today=today
        )
        if unknown := given.keys() - {period.id for period in periods}:
            raise Refusal(f"Period {min(unknown)} cannot be adjusted.", field="normal_kwh")
        rows = [row for p in periods if (row := _lost(service, p, given.get(p.id, p.normal_kwh)))]
        if not rows:
            raise Refusal("No bill shows more than normal use, so no energy was lost.")
        return correct(
            services=[service],
            since=rows[0].start_date,
            reason=f"An accidental ground was found on {spoken(found_date)}. {evidence}",
            today=today,
            found_date=found_date,
            kind=Kind.GROUND,
            change=lambda: UseAdjustment.objects.bulk_create(rows),
            dry_run=dry_run,
            by=by,
        )


def _normal_use(row: BilledPeriod, history: Sequence[BilledPeriod]) -> tuple[Decimal | None, str]:
    year_before = add_months(row.billing_month, -12)
    like = [past for past in history if past.billing_month == year_before]
    which = f"in {year_before:%B %Y}"
    if not like:
        like, which = list(history[:_PERIODS_AVERAGED]), "before the ground"
    if not like:
        return None, "There is no earlier use to compare with."
    kwh, days = sum((past.kwh or ZERO for past in like), ZERO), sum(past.days for past in like)
    normal = rounded(Fraction(kwh) * row.days / days, 0)
    return normal, f"{grouped(kwh)} kWh {which} ÷ {days} days × {row.days} days"


def _lost(service: Service, item: GroundedPeriod, normal: Decimal | None) -> UseAdjustment | None:
    if normal is None or normal < 0:
        raise Refusal(
            f"Give the normal use for {item.billing_month:%B %Y}, as zero or more kWh.",
            field="normal_kwh",
        )
    excess = item.measured_kwh - normal
    lost = rounded(Fraction(excess) * item.adjustable_days / item.grounded_days, 6)
    if lost <= 0:
        return None
    basis = item.working if normal == item.normal_kwh else "our estimate"
    note = (
        f"An accidental ground: {grouped(item.measured_kwh)} kWh measured, less normal use of "
        f"{grouped(normal)} kWh ({basis}), leaves {grouped(excess)} kWh lost."
    )
    if lost != excess:
        note += (
            f" {item.adjustable_days} of its {item.grounded_days} days are recent enough to "
            f"adjust: {grouped(lost)} kWh."
        )
    return UseAdjustment(
        service=service,
        start_date=item.period.start,
        end_date=item.period.end,
        lost_kwh=lost,
        note=f"{note} Lost energy pays the lowest price ({item.source})."[:500],
    )
