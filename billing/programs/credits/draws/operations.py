"""Hold a draw, once for each round, and credit its winners."""

import secrets
from datetime import date

from accounts.customers.locks import locked
from accounts.ledger import operations as ledger
from accounts.ledger.rules import EntryKind
from billing.programs.credits import rules
from billing.programs.credits.common import credit_draft
from billing.programs.credits.draws.entrants import entrants, rule_in_words
from billing.programs.credits.models import Draw
from core.db import take_turn
from core.errors import Refusal
from core.events.operations import operation
from core.installation import current_rulebook
from core.models import User


def pools(today: date) -> dict[str, rules.DrawPolicy]:
    rulebook = current_rulebook()
    return {code: rulebook.get(rules.DRAWS, today, code) for code in rulebook.codes(rules.DRAWS)}


@operation()
def hold_draw(*, pool: str, today: date, by: User | None = None, seed: str = "") -> Draw:
    """A round that has been drawn gives the same draw again.

    The desk and the API never pass `seed`: whoever chose it could choose the winners.
    """
    if (policy := pools(today).get(pool)) is None:
        known = ", ".join(pools(today)) or "none"
        raise Refusal(f"The rulebook has no such draw. It has: {known}.", field="pool")
    round_date = policy.round_on(today)
    take_turn(f"draw:{pool}")
    if earlier := Draw.objects.filter(pool=pool, round_date=round_date).first():
        return earlier
    rule = rule_in_words(policy, round_date)
    if not (entered := entrants(policy, today=today)):
        raise Refusal(f"Nobody qualifies yet ({policy.citation}). The draw is for: {rule}")
    seed = seed or secrets.token_hex(16)
    winners = [number for _, number in rules.ranked(seed, entered)[: policy.winners]]
    draw = Draw.objects.create(
        pool=pool,
        round_date=round_date,
        title=policy.title(round_date),
        method=rules.DRAW_METHOD,
        seed=seed,
        entrants=sorted(entered),
        prizes=policy.winners,
        winners=winners,
        amount=policy.amount,
        rule=rule,
        source=policy.citation,
        drawn_date=today,
        drawn_by=by,
    )
    drafts = [
        credit_draft(
            EntryKind.DRAW_PRIZE,
            entered[number],
            policy.amount,
            key=f"{draw.subject}:{entered[number]}",
            memo=policy.name,
            source=policy.citation,
            subject=draw.subject,
            today=today,
        )
        for number in winners
    ]
    with locked(*(entered[number] for number in winners)):
        ledger.post_all(drafts, by=by)
    return draw
