"""From a location's past bills to a monthly amount, for many accounts in two queries."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from django.db.models import F, Q

from accounts.services.models import ServiceTerms
from billing.bills.models import BilledPeriod
from billing.bills.reopening import as_figures
from billing.metering.registers import with_total
from billing.programs.budget import rules
from billing.programs.budget.projection import BUDGET_PROJECTION, in_normal_weather
from billing.programs.budget.rules import Figure, Method, PastBill
from billing.rating import rules as rating
from billing.rating.facts import PastMonth, RatingRequest
from billing.rating.schema import RATES, RIDERS
from billing.riders.rules import forecasts_on
from billing.riders.worksheets import unit_of
from billing.runs.terms import rating_terms
from billing.terms.queries import in_force_on
from core.errors import Refusal
from core.money import CENT, ZERO, dollars, grouped, rounded, to_cents
from core.periods import Period, add_months
from core.rulebook.book import Rulebook
from core.templatetags.formats import price

# An empty house's last bills still say something about it for this long.
_MONTHS_KEPT = 48


@dataclass(slots=True)
class Supply:
    """One of an account's open services, and all that was billed at its point, oldest first."""

    terms: ServiceTerms
    periods: list[BilledPeriod] = field(default_factory=list)

    @property
    def own(self) -> list[BilledPeriod]:
        customer_id = self.terms.service.account.customer_id
        return [p for p in self.periods if p.service.account.customer_id == customer_id]


def supplies(account_ids: Collection[int], *, today: date) -> dict[int, list[Supply]]:
    rows = ServiceTerms.objects.filter(
        Q(service__end_date=None) | Q(service__end_date__gt=today), service__account__in=account_ids
    )
    rows = rows.select_related("service__account", "service__point__location")
    found: dict[int, list[Supply]] = {id: [] for id in account_ids}
    at_point = defaultdict(list)
    for _, terms in groupby(rows.order_by("service", "start_date", "id"), lambda t: t.service_id):
        supply = Supply(in_force_on(list(terms), today))
        found[supply.terms.service.account_id].append(supply)
        at_point[supply.terms.service.point_id].append(supply)
    periods = BilledPeriod.objects.filter(
        service__point__in=at_point, cancelled=False, end_date__gt=add_months(today, -_MONTHS_KEPT)
    )
    periods = periods.annotate(priced_usage=F("copy__billed_usage")).defer("copy", "meters")
    for period in periods.select_related("service__account").order_by("start_date"):
        for supply in at_point[period.service.point_id]:
            supply.periods.append(period)
    return found


@dataclass(frozen=True, slots=True)
class Year:
    """The bills that an amount is worked out from: one list for each service with any."""

    services: Sequence[Sequence[PastBill]]
    has_previous_occupant: bool
    # Periods that should have been repriced, but lack a figure or a price.
    left_as_billed: int
    # How the projection departs from that year's weather and riders, in sentences.
    notes: Sequence[str] = ()

    @property
    def monthly_kwh(self) -> Fraction:
        return sum((rules.monthly_mean(bills, "kwh") for bills in self.services), Fraction(0))

    def expected(self, month: date) -> Fraction:
        """What that month cost last time, or else the average."""
        total = Fraction(0)
        for bills in self.services:
            same = [b for b in bills if b.month.month == month.month and rules.is_history([b])]
            total += rules.monthly_mean(same or bills)
        return total


def year_of(
    rulebook: Rulebook,
    method: Method,
    its: Sequence[Supply],
    *,
    today: date,
    first_month: date | None = None,
) -> Year:
    """Twelve billing months from `first_month` or the first after it, or else the latest twelve."""
    services, has_previous, left, notes = [], False, 0, list[str]()
    for supply in its:
        periods = own = supply.own
        has_own = rules.is_history(_by_month([(period, ZERO) for period in own]))
        if method.previous_occupant == "to_fill_the_year" or (
            method.previous_occupant == "without_own_history" and not has_own
        ):
            periods = supply.periods
        periods = _twelve_months(periods, first_month)
        costs: Sequence[Decimal | None] = [period.amount for period in periods]
        if method.basis == "repriced" and periods:
            usages, weather = _projected_use(rulebook, periods, today)
            forecasts, forecast = _forecasts(rulebook, supply.terms.rate, today)
            costs = _repriced(rulebook, supply, periods, usages, forecasts, today)
            if any(cost is not None for cost in costs):
                notes += [*weather, *forecast]
        bills = _by_month(
            [
                (p, p.amount if cost is None else cost)
                for p, cost in zip(periods, costs, strict=True)
            ]
        )
        if rules.is_history(bills):
            services.append(bills)
            has_previous |= any(period not in own for period in periods)
            left += costs.count(None)
    return Year(services, has_previous, left, notes)


def figure_from(method: Method, year: Year) -> Figure | None:
    if not year.services:
        return None
    bills = [bill for each in year.services for bill in each]
    mean = sum((rules.monthly_mean(each) for each in year.services), Fraction(0))
    amount, months = rules.level(method, mean), sorted(bill.month for bill in bills)
    if year.has_previous_occupant:
        return Figure(amount, amount, rules.FROM_EARLIER_USE)
    total = dollars(sum((bill.cost for bill in bills), ZERO))
    span = f"{months[0]:%B %Y}" + (f" to {months[-1]:%B %Y}" if months[0] < months[-1] else "")
    if method.basis == "repriced":
        working = f"The use for {span} comes to {total} at today's prices"
    else:
        working = f"The bills for {span} came to {total}"
    working += f", or {dollars(to_cents(mean))} a month."
    working = " ".join([working, *dict.fromkeys(year.notes)])
    if year.left_as_billed:
        working += f" {year.left_as_billed} could not be priced again, and count as billed."
    steps = [f"times {grouped(method.multiplier)}"] if method.multiplier != 1 else []
    if method.round_to != CENT:
        steps.append(f"to the nearest {dollars(method.round_to)}")
    if steps:
        working += f" That, {' and '.join(steps)}, is {dollars(amount)}."
    return Figure(amount, amount, working)


def _twelve_months(periods: Sequence[BilledPeriod], first: date | None) -> list[BilledPeriod]:
    if not periods:
        return []
    start = add_months(periods[-1].billing_month, -11)
    if first:
        start = min(start, max(first, periods[0].billing_month))
    return [p for p in periods if start <= p.billing_month < add_months(start, 12)]


def _by_month(costs: Sequence[tuple[BilledPeriod, Decimal]]) -> list[PastBill]:
    bills = []
    for month, group in groupby(costs, lambda pair: pair[0].billing_month):
        periods, amounts = zip(*group, strict=True)
        kwh = sum((period.kwh or ZERO for period in periods), ZERO)
        bills.append(PastBill(month, sum(p.days for p in periods), sum(amounts, ZERO), kwh))
    return bills


def _projected_use(
    rulebook: Rulebook, periods: Sequence[BilledPeriod], today: date
) -> tuple[list[dict[str, Decimal]], list[str]]:
    """Each period's use, in normal weather where the rulebook asks and it can be worked out."""
    usages = [with_total(as_figures(vars(p)["priced_usage"] or p.usage)) for p in periods]
    rule = rulebook.find(BUDGET_PROJECTION, today)
    least = rule.normal_weather_periods if rule else None
    if least is None or len(periods) < least or not all("kwh" in usage for usage in usages):
        return usages, []
    actual = [Fraction(usage["kwh"]) for usage in usages]
    spans = [Period(period.start_date, period.end_date) for period in periods]
    normal = in_normal_weather(rulebook, list(zip(spans, actual, strict=True)))
    if normal is None or normal == actual:
        return usages, []
    adjusted = [
        usage
        | {n: rounded(Fraction(v) * new / old, 0) for n, v in usage.items() if n.endswith("kwh")}
        if old
        else usage
        for usage, old, new in zip(usages, actual, normal, strict=True)
    ]
    was, now = (grouped(sum((u["kwh"] for u in each), ZERO)) for each in (usages, adjusted))
    return adjusted, [f"The {was} kWh used count as {now} kWh, as they would in normal weather."]


def _forecasts(
    rulebook: Rulebook, code: str, today: date
) -> tuple[dict[str, Mapping[str, Decimal]], list[str]]:
    """The forecast values of the rate's riders, where the rulebook asks for them."""
    rule, rate = rulebook.find(BUDGET_PROJECTION, today), rulebook.find(RATES, today, code)
    if rule is None or rate is None or not rule.forecast_riders:
        return {}, []
    current = forecasts_on(rulebook, today)
    riders = [c for c in rate.charges if c.type == "rider" and c.code in current]
    return {rider.code: current[rider.code].values for rider in riders}, [
        f"{rider.label} is taken at its forecast for the year, {price(value)} a "
        f"{unit_of(rider.value)}."
        for rider in riders
        if (value := current[rider.code].values.get(rider.value)) is not None
    ]


def _repriced(
    rulebook: Rulebook,
    supply: Supply,
    periods: Sequence[BilledPeriod],
    usages: Sequence[Mapping[str, Decimal]],
    forecasts: Mapping[str, Mapping[str, Decimal]],
    today: date,
) -> list[Decimal | None]:
    """On today's rate and terms. The latest riders stand in for a month that has none."""
    riders = {code: rulebook.find(RIDERS, today, code) for code in rulebook.codes(RIDERS)}
    latest = {code: rider for code, rider in riders.items() if rider}
    row, bank = supply.terms, ZERO
    terms = rating_terms(row, row.service.point.location.jurisdictions)
    costs: list[Decimal | None] = []
    for period, usage in zip(periods, usages, strict=True):
        earlier = (p for p in supply.periods if p.demands and p.start_date < period.start_date)
        request = RatingRequest(
            rate=row.rate,
            period=Period(period.start_date, period.end_date),
            billing_month=period.billing_month,
            usage=usage,
            terms=terms,
            bank_kwh=bank,
            history=[PastMonth(p.billing_month, as_figures(p.demands)) for p in earlier],
            prices_on=today,
            riders={
                code: rider.values
                for code, rider in latest.items()
                if not _has_value(rulebook, code, period.billing_month)
            }
            | dict(forecasts),
        )
        try:
            rated = rating.price(rulebook, request)
        except Refusal:
            costs.append(None)
        else:
            costs.append(rated.total)
            bank = rated.bank.closing if rated.bank else ZERO
    return costs


def _has_value(rulebook: Rulebook, rider: str, month: date) -> bool:
    entered = rulebook.find(RIDERS, month, rider)
    return entered is not None and entered.effective == month
