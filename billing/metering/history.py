"""What a service was billed before, as estimates and checks need it."""

import json
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Self

from billing.metering.registers import peak_demand
from core.periods import Period, add_months


class PastPeriod(NamedTuple):
    """A tuple, and its JSON left unparsed, because a run loads over a dozen for every service."""

    id: int
    start_date: date
    end_date: date
    billing_month: date
    kwh: Decimal | None
    kw: Decimal | None
    amount: Decimal
    estimated: bool
    usage_json: str
    demands_json: str

    @classmethod
    def of(
        cls,
        period: Period,
        *,
        billing_month: date,
        amount: Decimal,
        estimated: bool,
        usage: Mapping[str, str],
        demands: Mapping[str, str],
        id: int = 0,
    ) -> Self:
        """From figures as a bill stores them. One that is not yet billed has no `id`."""
        figures = {name: Decimal(value) for name, value in usage.items()}
        return cls(
            id=id,
            start_date=period.start,
            end_date=period.end,
            billing_month=billing_month,
            kwh=figures.get("kwh"),
            kw=peak_demand(figures),
            amount=amount,
            estimated=estimated,
            usage_json=json.dumps(usage),
            demands_json=json.dumps(demands),
        )

    @property
    def days(self) -> int:
        return (self.end_date - self.start_date).days

    @property
    def usage(self) -> dict[str, Decimal]:
        return _quantities(self.usage_json)

    @property
    def demands(self) -> dict[str, Decimal]:
        return _quantities(self.demands_json)


def within(history: Iterable[PastPeriod], months: int, of: date) -> list[PastPeriod]:
    earliest = add_months(of, -months)
    return [past for past in history if past.billing_month >= earliest]


def _quantities(text: str) -> dict[str, Decimal]:
    return {name: Decimal(value) for name, value in json.loads(text).items()}
