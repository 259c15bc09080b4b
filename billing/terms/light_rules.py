"""Who may take a rate, and what is owed for a light that is removed within its term."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, NamedTuple

from pydantic import Field

from accounts.credit.rules import whole_months
from accounts.identity.rules import CustomerKind
from billing.rating.charges import Fixture, Fixtures
from billing.rating.schema import RATES
from core.money import ZERO, dollars, to_cents
from core.periods import add_months, spoken
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Problem, Section

_KINDS = {
    CustomerKind.PERSON: "individuals",
    CustomerKind.BUSINESS: "businesses",
    CustomerKind.GOVERNMENT: "governments",
    CustomerKind.ASSOCIATION: "homeowners associations",
}


class RateConditions(Dated):
    # The customer must also have service on another rate.
    needs_other_rate: bool = False
    # Each kind of customer that may take it, with the fewest lights. Anyone, if there are none.
    open_to: dict[CustomerKind, Annotated[int, Field(ge=0)]] = Field(default_factory=dict)
    # Fixtures that do not count toward the fewest, such as a pole.
    not_lights: frozenset[str] = frozenset()


class LightTerm(Dated):
    months: Annotated[int, Field(ge=1, le=600)]
    # A fixture whose months left are priced as another's. The rest have their own price.
    priced_as: dict[str, str] = Field(default_factory=dict)


def fixtures_of(rulebook: Rulebook, rate: str, day: date) -> dict[str, Fixture]:
    """As priced on that day, or before the rate was withdrawn."""
    priced = [v for v in rulebook.versions(RATES, rate) if v.effective <= day and not v.withdrawn]
    charges = priced[-1].charges if priced else ()
    return {code: f for c in charges if isinstance(c, Fixtures) for code, f in c.each.items()}


def _condition_problems(rulebook: Rulebook) -> Iterator[Problem]:
    for rate in rulebook.codes(RATE_CONDITIONS):
        for rule in rulebook.versions(RATE_CONDITIONS, rate):
            yield from _unknown(rulebook, rate, rule, rule.not_lights)


def _term_problems(rulebook: Rulebook) -> Iterator[Problem]:
    for rate in rulebook.codes(LIGHT_TERMS):
        for rule in rulebook.versions(LIGHT_TERMS, rate):
            named = frozenset([*rule.priced_as, *rule.priced_as.values()])
            yield from _unknown(rulebook, rate, rule, named)


def _unknown(
    rulebook: Rulebook, rate: str, rule: Dated, fixtures: frozenset[str]
) -> Iterator[Problem]:
    if not (versions := rulebook.versions(RATES, rate)):
        yield Problem(rate, rule.effective, f"there is no rate {rate}")
    for code in sorted(fixtures.difference(*(version.fixture_codes for version in versions))):
        yield Problem(rate, rule.effective, f"the rate has no fixture {code}")


RATE_CONDITIONS: Section[RateConditions] = Section(
    "rate_conditions",
    RateConditions,
    noun="conditions for a rate",
    keyed=True,
    required=False,
    cross_check=_condition_problems,
)
LIGHT_TERMS: Section[LightTerm] = Section(
    "light_terms",
    LightTerm,
    noun="term for a new light",
    keyed=True,
    required=False,
    cross_check=_term_problems,
)


def unmet_condition(
    rule: RateConditions, *, kind: str, fixtures: Mapping[str, int], has_other_rate: bool
) -> str:
    """A sentence for the customer, or nothing. `kind` is empty where none is on record."""
    if rule.needs_other_rate and not has_other_rate:
        return "This rate is only for a customer who also has service on another of our rates."
    if not rule.open_to:
        return ""
    if not kind:
        return "This rate is for some kinds of customer only. Record theirs on the People tab."
    who = CustomerKind(kind)
    if who not in rule.open_to:
        return f"This rate is not offered to {_KINDS[who]}."
    lights = sum(count for code, count in fixtures.items() if code not in rule.not_lights)
    if lights < (fewest := rule.open_to[who]):
        return f"This rate is offered to {_KINDS[who]} only for {fewest} lights or more."
    return ""


class Light(NamedTuple):
    code: str
    # When its term began. date.min for one that has none.
    since: date


def removed_lights(
    standing: Mapping[str, int], changes: Sequence[tuple[date, Mapping[str, int]]]
) -> list[Light]:
    """Those that the last change takes away, where the `standing` ones have no term.

    The oldest of a kind goes first. A light that takes another's place carries on its term.
    """
    dates = defaultdict(list, {code: [date.min] * count for code, count in standing.items()})
    gone: list[Light] = []
    for day, wanted in changes:
        gone = []
        for code, began in dates.items():
            began.sort(reverse=True)
            gone += [Light(code, began.pop()) for _ in range(len(began) - wanted.get(code, 0))]
        gone.sort(key=lambda light: light.since)
        for code, count in wanted.items():
            for _ in range(count - len(dates[code])):
                dates[code].append(gone.pop().since if gone else day)
    return gone


def rest_of_term(
    rule: LightTerm, lights: Sequence[Light], *, prices: Mapping[str, Decimal], day: date
) -> tuple[Decimal, str]:
    """The amount and its working. Only whole months count."""
    total, parts = ZERO, []
    for (code, since), count in Counter(lights).items():
        end, price = add_months(since, rule.months), prices.get(rule.priced_as.get(code, code))
        if price and day < end and (months := whole_months(day, end)):
            total += to_cents(price * months * count)
            left = f"{months} month{'s' * (months != 1)}"
            parts.append(f"{count} × {left} at {dollars(price)}, to {spoken(end)}")
    return total, "; ".join(parts)
