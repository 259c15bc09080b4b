"""The rulebook's `losses` section: where a service's own loss factors apply."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated

from pydantic import Field

from billing.rating.charges import Code, Rider
from billing.rating.schema import RATES, Rate
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Problem, Section, Text

_Clauses = Annotated[dict[Code, Text], Field(max_length=200)]


class Losses(Dated):
    """Each maps a code to its clause. The factors themselves are in each service's terms."""

    # Rates whose readings are adjusted from the meter to the delivery point.
    metering: _Clauses = {}
    # Riders that are lowered for delivery at high voltage.
    riders: _Clauses = {}


def _problems(rulebook: Rulebook) -> Iterator[Problem]:
    rates = rulebook.codes(RATES)
    riders = {code for each in rates for v in rulebook.versions(RATES, each) for code in _riders(v)}
    for rule in rulebook.versions(LOSSES):
        for code in sorted(rule.metering.keys() - set(rates)):
            yield Problem("", rule.effective, f"there is no rate with the code {code}")
        for code in sorted(rule.riders.keys() - riders):
            yield Problem("", rule.effective, f"no rate has a rider with the code {code}")


LOSSES: Section[Losses] = Section(
    "losses", Losses, noun="rule for losses", required=False, cross_check=_problems
)


def factors_offered(rulebook: Rulebook, code: str, day: date) -> dict[str, str]:
    """The loss factors that a service on this rate may have, by field of Terms, with clauses."""
    rule, rate = rulebook.find(LOSSES, day), rulebook.find(RATES, day, code)
    if rule is None or rate is None:
        return {}
    clauses = {
        "meter_factor": rule.metering.get(code),
        "rider_factor": next((rule.riders[r] for r in _riders(rate) if r in rule.riders), None),
    }
    return {name: clause for name, clause in clauses.items() if clause}


def _riders(rate: Rate) -> list[str]:
    return [charge.code for charge in rate.charges if isinstance(charge, Rider)]
