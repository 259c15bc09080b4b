"""The `cost_share` case of `meterbook quote`."""

from collections.abc import Callable
from datetime import date
from typing import Any

from billing.rating.quote_cases import ConstructionCase, CostShare, parse_construction
from core.errors import Refusal
from core.money import ZERO, plain, to_cents
from core.rulebook.book import Rulebook
from engineering.estimates.lines import Category, Line, presented
from engineering.sharing import rules


class _Case(ConstructionCase):
    cost_share: CostShare


def cost_share(given: dict[str, Any], rulebook_named: Callable[[str], Rulebook]) -> dict[str, Any]:
    """The taps join in the order given, all within the time allowed."""
    case = parse_construction(_Case, given)
    policy = rulebook_named(case.rulebook).find(rules.COST_SHARING, case.prices_on or date.max)
    if policy is None:
        raise Refusal(rules.NOT_OFFERED)
    line = case.cost_share
    _check(line)
    parties = [rules.Party(line.feet, to_cents(line.paid))]
    for tap in line.taps:
        sharing = rules.share(policy, cost=line.paid, parties=parties, tap=tap)
        parties = rules.after(parties, tap, sharing)
    parts = [
        (f"Refund to party {rules.letter(position)}", amount)
        for position, amount in enumerate(sharing.refunds)
        if amount
    ]
    if funded := sum(sharing.refunds, ZERO) - sharing.pays:
        parts.append(("Paid by the utility, out of the advance", -funded))
    lines = [
        Line(category=Category.SHARE, label=label, price=part, amount=part, source=policy.citation)
        for label, part in parts or [("No share of the line is due", ZERO)]
    ]
    return presented(lines) | {
        "note": sharing.why,
        "parties": [
            {"party": rules.letter(position), "feet": plain(p.feet), "bears": f"{p.bears:f}"}
            for position, p in enumerate(parties)
        ],
    }


def _check(line: CostShare) -> None:
    if not 1 <= len(line.taps) <= rules.MAX_TAPS:
        raise Refusal(f"cost_share.taps: list from 1 to {rules.MAX_TAPS} taps, in feet.")
    checks: list[tuple[str, Callable[[], None]]] = [
        ("paid", lambda: rules.check_paid(line.paid)),
        ("feet", lambda: rules.check_length(line.feet)),
        ("taps", lambda: rules.check_tap(min(line.taps), line.feet)),
        ("taps", lambda: rules.check_tap(max(line.taps), line.feet)),
    ]
    for key, check in checks:
        try:
            check()
        except Refusal as refusal:
            raise Refusal(f"cost_share.{key}: {refusal}") from None
