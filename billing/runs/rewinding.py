"""Gather the billed periods that may be worked out again, and how things stood before them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from billing.bills.copies import MeterCopy
from billing.bills.models import BilledPeriod
from billing.bills.reopening import as_figures
from billing.metering.history import PastPeriod
from billing.metering.measuring import Basis, combined
from billing.metering.registers import Readings, is_demand
from billing.runs.facts import BilledBefore, Carried, Rewound, ServiceFacts, Summary
from core.periods import Period


def closing_readings(meters: Iterable[MeterCopy]) -> dict[tuple[int, str], Readings]:
    return {(m["installation"], m["meter"]): as_figures(m["closing"]) for m in meters}


def open_estimates(facts: Mapping[int, ServiceFacts]) -> dict[int, date]:
    latest = {id: s.carried.history[-1] for id, s in facts.items() if s.carried.history}
    return {id: past.start_date for id, past in latest.items() if past.estimated}


def rewind(
    facts: Mapping[int, ServiceFacts],
    reopen: Mapping[int, date],
    opening_banks: Mapping[int, Decimal],
) -> None:
    """A location's services are rewound together, since a sub-meter's use comes off another's."""
    since: dict[tuple[int, str], date] = {}
    for id, day in reopen.items():
        since[_site(facts[id])] = min(day, since.get(_site(facts[id]), day))
    wanted = [id for id, service in facts.items() if _site(service) in since]
    billed = defaultdict(list)
    for period in BilledPeriod.objects.filter(service__in=wanted, cancelled=False).order_by(
        "end_date"
    ):
        billed[period.service_id].append(period)
    for id, periods in billed.items():
        first = _first_to_reopen(periods, since[_site(facts[id])])
        if first < len(periods) and _is_unread(periods[first]):
            since[_site(facts[id])] = min(since[_site(facts[id])], periods[first].start_date)
    for id, periods in billed.items():
        first = _first_to_reopen(periods, since[_site(facts[id])])
        if first == len(periods):
            continue
        before = Carried(opening_banks[id], [_past(period) for period in periods[:first]])
        if first and periods[first - 1].bill_id:
            before.readings = closing_readings(periods[first - 1].meters)
            before.bank_kwh = periods[first - 1].bank_kwh or Decimal(0)
        facts[id].rewound = Rewound(before, [_billed_before(period) for period in periods[first:]])


def _site(service: ServiceFacts) -> tuple[int, str]:
    return service.account_id, service.place.location


def _first_to_reopen(periods: list[BilledPeriod], since: date) -> int:
    first = next(
        (n for n, period in enumerate(periods) if period.bill_id and period.end_date > since),
        len(periods),
    )
    # Periods that share one read are worked out together.
    while 0 < first < len(periods) and _is_unread(periods[first - 1]):
        first -= 1
    return first


def _is_unread(period: BilledPeriod) -> bool:
    return bool(period.meters) and period.meters[-1]["basis"] in (Basis.ESTIMATED, Basis.SPREAD)


def _past(period: BilledPeriod) -> PastPeriod:
    return PastPeriod.of(
        Period(period.start_date, period.end_date),
        id=period.id,
        billing_month=period.billing_month,
        amount=period.amount,
        estimated=period.estimated,
        usage=period.usage,
        demands=period.demands,
    )


def _metered_demands(period: BilledPeriod) -> dict[str, Decimal]:
    """Before any meter test's adjustment, which working the period out again will repeat."""
    metered = combined(as_figures(meter["usage"]) for meter in period.meters)
    return {name: value for name, value in metered.items() if is_demand(name)}


def _billed_before(period: BilledPeriod) -> BilledBefore:
    days, usage = Period(period.start_date, period.end_date), as_figures(period.usage)
    return BilledBefore(
        id=period.id,
        period=days,
        billing_month=period.billing_month,
        usage=usage | _metered_demands(period),
        amount=period.amount,
        estimated=period.estimated,
        is_unread=_is_unread(period),
        notes=period.copy["notes"],
        summary=Summary(
            period=days,
            rate=period.rate,
            amount=period.amount,
            estimated=period.estimated,
            usage=usage,
            bank_kwh=period.bank_kwh or Decimal(0),
            closing_readings=[(m["meter"], as_figures(m["closing"])) for m in period.meters],
        ),
    )
