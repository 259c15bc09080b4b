"""Which changes to a service's rate and options are allowed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from billing.rating.charges import Export
from billing.rating.facts import Terms
from billing.rating.schema import RATES, Rate
from core.errors import Refusal
from core.periods import add_months, spoken
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Problem, Section

MAX_COUNT = 100_000
MAX_FIGURE = Decimal(1_000_000)
MAX_DECIMALS = 6
# Wider than any line or transformer loses, and narrow enough to catch a percent typed as a factor.
_FACTOR_RANGES = {
    "meter_factor": (Decimal("0.8"), Decimal("1.2")),
    "rider_factor": (Decimal("0.8"), Decimal(1)),
}


class RateChanges(Dated):
    """Limits that staff may pass over only by giving a reason."""

    months_between: Annotated[int, Field(ge=0, le=120)] = 0
    retroactive: bool = True


RATE_CHANGES = Section("rate_changes", RateChanges, noun="rate change policy", required=False)


class ClosedFixtures(Dated):
    """Still billed where they stand, but no longer installed."""

    fixtures: Annotated[frozenset[str], Field(min_length=1)]


CLOSED_FIXTURES = Section(
    "closed_fixtures", ClosedFixtures, noun="list of closed fixtures", required=False
)


class RateMisuse(Dated):
    """Misuse voids this sub-meter's rate, and this much of its past use goes on the main meter."""

    rebill_months: Annotated[int, Field(ge=1, le=120)]


def _misuse_problems(rulebook: Rulebook) -> Iterator[Problem]:
    for code in rulebook.codes(RATE_MISUSE):
        if not any(rate.sub_meter_of for rate in rulebook.versions(RATES, code)):
            first = rulebook.versions(RATE_MISUSE, code)[0]
            yield Problem(code, first.effective, f"{code} is not a sub-meter's rate")


RATE_MISUSE: Section[RateMisuse] = Section(
    "rate_misuse",
    RateMisuse,
    noun="rule for misuse of rate",
    keyed=True,
    required=False,
    cross_check=_misuse_problems,
)


def check_new_fixtures(
    rulebook: Rulebook, day: date, wanted: Mapping[str, int], standing: Mapping[str, int]
) -> None:
    if closed := rulebook.find(CLOSED_FIXTURES, day):
        for code in sorted(closed.fixtures):
            if wanted.get(code, 0) > standing.get(code, 0):
                raise Refusal(
                    f"The fixture {code} is no longer installed ({closed.citation}). Those in "
                    "place may stay; choose another kind for a new light.",
                    field="fixtures",
                )


def why_a_reason_is_needed(
    policy: RateChanges, *, start_date: date, other_switches: Sequence[date], is_backdated: bool
) -> str | None:
    for other in other_switches:
        earlier, later = sorted((other, start_date))
        if later < add_months(earlier, policy.months_between):
            return (
                f"This service also changes rate on {spoken(other)}, and changes must be "
                f"{policy.months_between} months apart ({policy.citation})."
            )
    if is_backdated and not policy.retroactive:
        return f"A change of rate does not apply to bills already made ({policy.citation})."
    return None


def price_names(rate: Rate) -> list[str]:
    """The prices that a contract must give, then those for exports, which it may."""
    exports = [charge.code for charge in rate.charges if isinstance(charge, Export)]
    return list(dict.fromkeys([*rate.contract_prices, *exports]))


def check_figures(rate: Rate, terms: Terms, before: Terms) -> None:
    """What rating would accept, but could only be a slip."""
    if terms.green_blocks > MAX_COUNT:
        raise Refusal(f"The most green energy blocks is {MAX_COUNT:,}.", field="green_blocks")
    if any(count > MAX_COUNT for count in terms.fixtures.values()):
        raise Refusal(f"The most fixtures of one kind is {MAX_COUNT:,}.", field="fixtures")
    for name, price in terms.prices.items():
        if price == before.prices.get(name):
            continue
        if name not in price_names(rate):
            takes = ", ".join(price_names(rate)) or "none"
            raise Refusal(f"This rate has no price “{name}”; it takes {takes}.", field="prices")
        _check_figure(price, f"The price {name}", field="prices")
    if terms.facility_kw is not None:
        if terms.facility_kw <= 0:
            raise Refusal("The facility's size must be above zero.", field="facility_kw")
        _check_figure(terms.facility_kw, "The facility's size", field="facility_kw")
    if terms.rate_void and not rate.sub_meter_of:
        raise Refusal("Only a sub-meter's rate can be void.", field="rate_void")
    if terms.sells_exports and terms.net_metered:
        raise Refusal(
            "Energy sent back is either banked or bought. Choose net metering or selling.",
            field="sells_exports",
        )
    is_limited = any(isinstance(charge, Export) and charge.under_kw for charge in rate.charges)
    if is_limited and terms.sells_exports and not before.sells_exports and not terms.facility_kw:
        raise Refusal(
            "Give the facility's size, because this rate buys only from small ones.",
            field="facility_kw",
        )


def check_loss_factors(offered: Collection[str], terms: Terms, before: Terms) -> None:
    for name, (least, most) in _FACTOR_RANGES.items():
        factor = getattr(terms, name)
        if factor in (None, getattr(before, name)):
            continue
        if name not in offered:
            raise Refusal("The rulebook has no such loss factor for this rate.", field=name)
        if not least <= factor <= most:
            message = f"Give a factor from {least} to {most}, not a percent: 2% less is 0.98."
            raise Refusal(message, field=name)
        _check_figure(factor, "A loss factor", field=name)


def _check_figure(figure: Decimal, what: str, *, field: str) -> None:
    if not 0 <= figure < MAX_FIGURE or figure.scaleb(MAX_DECIMALS) % 1:
        raise Refusal(
            f"{what} must be from 0 to under {MAX_FIGURE:,}, with at most {MAX_DECIMALS} decimals.",
            field=field,
        )
