"""Gather the facts for many services in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from operator import attrgetter

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import QuerySet
from pydantic_core import from_json

from accounts.services.models import Service, ServiceTerms
from billing.corrections.models import UseAdjustment
from billing.metering.adjusting import Adjustment
from billing.metering.history import PastPeriod
from billing.metering.intervals.queries import load_series, supplier_peaks
from billing.metering.measuring import Basis, InstalledMeter, MeterRead
from billing.metering.models import MeterInstallation, Read
from billing.metering.registers import REGISTERS
from billing.runs.biller import Context
from billing.runs.facts import Acceptance, Carried, DatedTerms, Place, ServiceFacts
from billing.runs.models import Review
from billing.runs.rewinding import closing_readings, open_estimates, rewind
from billing.runs.terms import rating_terms
from core.db import fetch, id_array
from core.id_lists import array_text
from core.periods import Period
from core.rulebook.book import Rulebook

# Thirteen months of checks and charts, with room for a month that was billed in two parts.
_PERIODS_REMEMBERED = 15

_BASES = {Read.Source.CUSTOMER: Basis.CUSTOMER, Read.Source.INTERPOLATED: Basis.INTERPOLATED}

_OWN = ("start_date", "id", "service_id")
_OPTIONS = [
    field.attname
    for field in ServiceTerms._meta.concrete_fields
    if field.attname not in (*_OWN, "end_date", "reason", "set_by_id")
]

_HISTORY = """
    SELECT wanted.id, past.id, start_date, end_date, billing_month, kwh, kw, amount, estimated,
           usage::text, demands::text
    FROM unnest(%s::bigint[]) AS wanted(id), LATERAL (
        SELECT * FROM billing_billedperiod
        WHERE service_id = wanted.id AND NOT cancelled ORDER BY end_date DESC LIMIT %s
    ) AS past
"""
_LEFT_OFF = """
    SELECT service_id, bank_kwh, meters::text FROM billing_billedperiod
    WHERE id = ANY(%s::bigint[])
"""
_READS = f"""
    SELECT wanted.position, read.id, read_date, source, {", ".join(REGISTERS)}
    FROM unnest(%s::bigint[], %s::date[]) WITH ORDINALITY AS wanted(meter_id, since, position),
    LATERAL (
        SELECT * FROM billing_read
        WHERE meter_id = wanted.meter_id AND read_date BETWEEN wanted.since AND %s
          AND set_aside_at IS NULL ORDER BY read_date
    ) AS read
"""


def context(rulebook: Rulebook) -> Context:
    return Context(rulebook, supplier_peaks())


def gather(
    services: QuerySet[Service], *, reads_through: date, reopen: Mapping[int, date] | None = None
) -> list[ServiceFacts]:
    """In order of account. `reopen` gives, by service, the day after which its periods may be
    worked out again; without it, those are the estimates that no read has yet replaced."""
    facts: dict[int, ServiceFacts] = {}
    jurisdictions: dict[int, list[str]] = {}
    for id, account, cycle, point, behind, start, end, bank, place, street, city, pole, taxes in (
        services.order_by("account_id", "id").values_list(
            "id", "account_id", "account__cycle", "point_id", "point__behind_id", "start_date",
            "end_date", "opening_bank_kwh", "point__location__number", "point__location__address",
            "point__location__city", "point__location__map_reference",
            "point__location__jurisdictions",
        )
    ):  # fmt: skip
        jurisdictions[id] = taxes
        where = Place(place, f"{street}, {city}" if city else street, pole)
        facts[id] = ServiceFacts(
            id, account, cycle, point, behind, start, end, where, Carried(bank)
        )
    if facts:
        opening_banks = {id: service.carried.bank_kwh for id, service in facts.items()}
        _add_terms(facts, jurisdictions)
        _add_history(facts)
        rewind(facts, open_estimates(facts) if reopen is None else reopen, opening_banks)
        _add_meters(facts.values(), reads_through)
        _add_decisions(facts)
    return list(facts.values())


def _add_decisions(facts: dict[int, ServiceFacts]) -> None:
    accepted = Review.objects.filter(service__in=id_array(facts), status=Review.Status.ACCEPTED)
    for service_id, *acceptance in accepted.values_list(
        "service", "concern", "fingerprint", "read"
    ):
        facts[service_id].acceptances.append(Acceptance._make(acceptance))
    for row in UseAdjustment.objects.filter(service__in=id_array(facts)).order_by("id"):
        period = Period(row.start_date, row.end_date)
        facts[row.service_id].adjustments.append(
            Adjustment(
                period, row.energy_factor, row.demand_factor, row.added_kwh, row.lost_kwh, row.note
            )
        )


def _add_terms(facts: dict[int, ServiceFacts], jurisdictions: dict[int, list[str]]) -> None:
    """Most services have the same options, so each set of them is read and built once."""
    rows = ServiceTerms.objects.filter(service__in=id_array(facts)).values(*_OPTIONS)
    found = []
    for options in rows.annotate(**{f"each_{name}": ArrayAgg(name) for name in _OWN}):
        each = [options.pop(f"each_{name}") for name in _OWN]
        row, by_places = ServiceTerms(**options), {}
        for start, id, service_id in zip(*each, strict=True):
            if (places := tuple(jurisdictions[service_id])) not in by_places:
                by_places[places] = rating_terms(row, jurisdictions[service_id])
            found.append((start, id, service_id, DatedTerms(start, row.rate, by_places[places])))
    for _, _, service_id, terms in sorted(found):
        facts[service_id].terms.append(terms)


def _add_history(facts: dict[int, ServiceFacts]) -> None:
    for row in fetch(_HISTORY, [array_text(facts), _PERIODS_REMEMBERED]):
        facts[row[0]].carried.history.append(tuple.__new__(PastPeriod, row[1:]))
    for service in facts.values():
        service.carried.history.sort(key=attrgetter("end_date"))
    latest = [
        service.carried.history[-1].id for service in facts.values() if service.carried.history
    ]
    for service_id, bank_kwh, meters in fetch(_LEFT_OFF, [array_text(latest)]):
        facts[service_id].carried.readings = closing_readings(from_json(meters))
        if bank_kwh is not None:
            facts[service_id].carried.bank_kwh = bank_kwh


def _add_meters(services: Iterable[ServiceFacts], reads_through: date) -> None:
    at_point = defaultdict(list)
    for service in services:
        at_point[service.point_id].append(service)
    installations = MeterInstallation.objects.filter(point__in=id_array(at_point)).order_by(
        "start_date"
    )
    meters, meter_ids, since = [], [], []
    for point_id, meter_id, id, number, dials, multiplier, start, end in installations.values_list(
        "point",
        "meter",
        "id",
        "meter__number",
        "meter__dials",
        "multiplier",
        "start_date",
        "end_date",
    ):
        for service in at_point[point_id]:
            if end is None or end > service.needs_reads_from:
                meter = InstalledMeter(id, number, dials, multiplier, start, end)
                service.meters.append(meter)
                meters.append(meter)
                meter_ids.append(meter_id)
                since.append(service.needs_reads_from)
    for position, id, day, source, *values in fetch(
        _READS, [array_text(meter_ids), array_text(since), reads_through]
    ):
        readings = {n: v for n, v in zip(REGISTERS, values, strict=True) if v is not None}
        basis = _BASES.get(source, Basis.ACTUAL)
        meters[position - 1].reads.append(MeterRead(id, day, readings, basis))
    wanted = [(id, first, reads_through) for id, first in zip(meter_ids, since, strict=True)]
    for meter, series in zip(meters, load_series(wanted), strict=True):
        meter.series = series
