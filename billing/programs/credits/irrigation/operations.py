"""Post a year's irrigation credit, once."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.ledger import operations as ledger
from accounts.ledger.rules import EntryKind
from billing.programs.credits.common import credit_draft
from billing.programs.credits.irrigation.sharing import preview
from billing.programs.credits.models import IrrigationCredit
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.events.operations import operation
from core.models import User
from core.money import dollars, grouped
from core.periods import spoken


@operation()
def post_credit(
    *,
    year: int,
    total: Decimal,
    digest: str,
    today: date,
    left_out: Collection[str] = (),
    reference: str = "",
    by: User | None = None,
) -> IrrigationCredit:
    """`digest` is the preview's. The same again gives the first posting."""
    take_turn("irrigation-credit")
    if earlier := IrrigationCredit.objects.filter(year=year).first():
        if (earlier.digest, earlier.total) == (digest, total):
            return earlier
        posted = f"{dollars(earlier.total)} on {spoken(earlier.posted_date)}"
        raise Conflict(f"The credit for {year} is already posted: {posted}.")
    seen = preview(year=year, total=total, left_out=left_out, today=today)
    if seen.unbilled:
        raise Refusal(
            f"Not billed through {spoken(seen.last_day)}: {', '.join(seen.unbilled[:10])}. "
            "Bill those accounts first, so that they get their full share."
        )
    if seen.digest != digest:
        raise Conflict("The shares have changed since the preview. Look at them again.")
    credit = IrrigationCredit.objects.create(
        year=year,
        total=seen.total,
        reference=reference,
        left_out=seen.left_out,
        shares=seen.shares,
        digest=digest,
        source=seen.policy.citation,
        posted_date=today,
        posted_by=by,
    )
    drafts = [
        credit_draft(
            EntryKind.IRRIGATION_CREDIT,
            share["account"],
            Decimal(share["amount"]),
            key=f"irrigation-credit:{year}:{share['account']}",
            memo=f"{seen.policy.name}: for {grouped(Decimal(share['kwh']))} kWh in {year}",
            source=credit.source,
            subject=f"irrigation-credit:{year}",
            today=today,
        )
        for share in seen.shares
        if Decimal(share["amount"])
    ]
    with locked(*(share["account"] for share in seen.shares)):
        ledger.post_all(drafts, by=by)
    return credit
