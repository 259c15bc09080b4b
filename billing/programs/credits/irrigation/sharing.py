"""Work out each irrigator's share of a year's credit. Nothing is saved."""

import json
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from hashlib import sha256
from typing import TypedDict

from django.db.models import Max, Q
from django.db.models.functions import Coalesce

from accounts.customers.models import Account
from accounts.fees.inputs import given_amount
from accounts.services.models import Service, ServiceTerms
from billing.bills.models import BilledPeriod
from billing.programs.credits import rules
from billing.programs.credits.common import offered
from core.errors import Refusal
from core.money import plain, to_cents
from core.periods import Period, spoken

_EARLIEST_YEAR = 1900


class Share(TypedDict):
    account: int
    number: str
    name: str
    # To two decimals. The amount comes from the exact figure.
    kwh: str
    amount: str


@dataclass(frozen=True, slots=True)
class Preview:
    policy: rules.IrrigationPolicy
    year: int
    first_day: date
    last_day: date
    total: Decimal
    left_out: list[str]
    shares: list[Share]
    # Accounts with days of the season that are still to be billed.
    unbilled: list[str]

    @property
    def digest(self) -> str:
        """Posting quotes it, so that what is posted is what was seen."""
        amounts = [(share["account"], share["amount"]) for share in self.shares]
        return sha256(json.dumps([self.year, amounts]).encode()).hexdigest()


def preview(*, year: int, total: Decimal, today: date, left_out: Collection[str] = ()) -> Preview:
    """`left_out` are the numbers of accounts that do not qualify."""
    policy, total = offered(rules.IRRIGATION_CREDIT, today), given_amount(total, "total")
    if not _EARLIEST_YEAR <= year <= today.year or (season := policy.season(year)).end > today:
        raise Refusal("Choose a year whose season is over.", field="year")
    known = Account.objects.filter(number__in=left_out).values_list("number", flat=True)
    if unknown := sorted(set(left_out) - set(known)):
        raise Refusal(f"No account has the number {unknown[0]}.", field="left_out")
    periods = BilledPeriod.objects.filter(
        cancelled=False, rate__in=policy.rates, start_date__lt=season.end, end_date__gt=season.start
    ).exclude(service__account__number__in=left_out)
    uses: dict[str, Fraction] = defaultdict(Fraction)
    for number, start, end, kwh in periods.values_list(
        "service__account__number", "start_date", "end_date", Coalesce("kwh_sold", "kwh")
    ):
        if kwh and (use := rules.use_within(season, Period(start, end), kwh)):
            uses[number] += use
    last_day = season.end - timedelta(days=1)
    if not uses:
        days = f"{spoken(season.start)} through {spoken(last_day)}"
        raise Refusal(f"No use has been billed for {days}.", field="year")
    accounts = Account.objects.filter(number__in=uses).values_list("number", "id", "customer__name")
    holders = {number: (id, name) for number, id, name in accounts}
    shares = [
        Share(
            account=holders[number][0],
            number=number,
            name=holders[number][1],
            kwh=plain(to_cents(uses[number])),
            amount=str(amount),
        )
        for number, amount in rules.shares_of(total, uses).items()
    ]
    unbilled = sorted(_unbilled(policy, season) - set(left_out))
    return Preview(
        policy, year, season.start, last_day, total, sorted(set(left_out)), shares, unbilled
    )


def _unbilled(policy: rules.IrrigationPolicy, season: Period) -> set[str]:
    terms = ServiceTerms.objects.filter(
        Q(end_date=None) | Q(end_date__gt=season.start),
        start_date__lt=season.end,
        rate__in=policy.rates,
    )
    services = Service.objects.filter(id__in=terms.values("service")).annotate(
        billed_to=Max("periods__end_date", filter=Q(periods__cancelled=False))
    )
    rows = services.values_list("account__number", "start_date", "end_date", "billed_to")
    return {
        number
        for number, start, end, billed_to in rows
        if max(start, billed_to or start, season.start) < min(end or date.max, season.end)
    }
