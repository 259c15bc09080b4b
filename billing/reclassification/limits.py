"""Services that no longer fit their rate. Each limit has exceptions, so staff decide."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Exists, Max, OuterRef, Q, QuerySet, Sum

from accounts.services.models import Service, ServiceTerms
from billing.bills.models import BilledPeriod
from billing.reclassification.rules import RATE_LIMITS, RateLimit
from core.db import in_force
from core.installation import current_rulebook
from core.money import grouped
from core.periods import add_months

_MONTHS = 12


@dataclass(frozen=True, slots=True)
class OutsideLimit:
    service: Service
    rate: str
    finding: str
    clause: str
    advice: str


def outside_limits(*, today: date) -> list[OutsideLimit]:
    """Running services, by the rate that they are on or are about to move to."""
    rulebook, found = current_rulebook(), []
    for rate in rulebook.codes(RATE_LIMITS):
        limit = rulebook.get(RATE_LIMITS, today, rate)
        terms = ServiceTerms.objects.filter(rate=rate, end_date=None, service__end_date=None)
        for id, text in (*_by_use(limit, terms, today), *_by_terms(limit, terms, today)):
            found.append((id, rate, text, limit.citation, limit.advice or ""))
    services = Service.objects.select_related("account__customer", "point__location").in_bulk(
        {id for id, *_ in found}
    )
    return [
        OutsideLimit(services[id], rate, text, clause, advice)
        for id, rate, text, clause, advice in sorted(found)
    ]


def _by_use(
    limit: RateLimit, terms: QuerySet[ServiceTerms], today: date
) -> Iterator[tuple[int, str]]:
    periods = BilledPeriod.objects.filter(
        service__in=terms.values("service"), cancelled=False, end_date__lte=today
    )
    last_year = periods.filter(end_date__gt=add_months(today, -_MONTHS)).order_by()
    real = last_year.filter(estimated=False).values_list("service")
    for name, unit, most in (("kw", "kW", limit.most_kw), ("kwh", "kWh", limit.most_kwh_a_bill)):
        if most:
            for id, peak in real.filter(Q(**{f"{name}__gt": most})).annotate(Max(name)):
                yield id, f"A bill had {grouped(peak)} {unit}; the limit is {grouped(most)}."
    if least := limit.yearly_kwh_over:
        # A thirteenth month is looked at, so that a bill that is still to be made hides nobody.
        months = periods.filter(end_date__gt=add_months(today, -_MONTHS - 1))
        used: dict[int, list[Decimal]] = {}
        for id, _, kwh in (
            months.values_list("service", "billing_month")
            .annotate(Sum("kwh"))
            .order_by("-billing_month")
        ):
            used.setdefault(id, []).append(kwh or Decimal(0))
        for id, each in used.items():
            if len(each) >= _MONTHS and (total := sum(each[:_MONTHS], Decimal(0))) <= least:
                yield id, f"A year's use was {grouped(total)} kWh, not over {grouped(least)}."


def _by_terms(
    limit: RateLimit, terms: QuerySet[ServiceTerms], today: date
) -> Iterator[tuple[int, str]]:
    if limit.most_fixtures or limit.least_fixtures:
        for id, fixtures in terms.values_list("service", "fixtures"):
            count = sum(fixtures.values())
            if limit.most_fixtures and count > limit.most_fixtures:
                yield id, f"Lights: {count}; the most is {limit.most_fixtures}."
            if limit.least_fixtures and count < limit.least_fixtures:
                yield id, f"Lights: {count}; the fewest is {limit.least_fixtures}."
    if limit.no_generator:
        generating = ServiceTerms.objects.filter(
            in_force(today),
            in_force(today, "service__"),
            Q(sells_exports=True) | Q(net_metered=True) | Q(facility_kw__gt=0),
            service__point__location=OuterRef("service__point__location"),
        )
        for id in terms.filter(Exists(generating)).values_list("service", flat=True):
            yield id, "The location has a generator."
