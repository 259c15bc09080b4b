"""A prepay period's bill books the revenue, and asks only for what the days did not take."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from accounts.ledger.queries import deferred
from billing.bills.shaping import BillDraft, Deferral
from billing.programs.prepay import queries, rules
from core.db import fetch
from core.money import ZERO
from core.rulebook.book import Rulebook

# What was charged for days that are still unbilled once these periods are.
_LATER = """
    SELECT account_id, sum(amount) FROM accounts_service AS service
    LEFT JOIN unnest(%s::bigint[], %s::date[]) AS new(id, end_date) ON new.id = service.id
    CROSS JOIN LATERAL (
        SELECT greatest(service.start_date, new.end_date, max(end_date)) AS billed_to
        FROM billing_billedperiod WHERE service_id = service.id AND NOT cancelled
    ) AS billed
    JOIN billing_prepaycharge AS charge ON service_id = service.id AND charge.end_date > billed_to
    WHERE account_id = ANY(%s) AND billed_to < coalesce(service.end_date, 'infinity')
    GROUP BY account_id
"""


def shape_bills(rulebook: Rulebook, bill_date: date, drafts: Sequence[BillDraft]) -> None:
    if rulebook.find(rules.PREPAY, bill_date) is None:
        return
    if not (ids := queries.prepay_accounts([draft.account_id for draft in drafts], bill_date)):
        return
    drafts = [draft for draft in drafts if draft.account_id in ids]
    periods = [priced for draft in drafts for priced in draft.periods]
    ends = [[p.service_id for p in periods], [p.measured.period.end for p in periods]]
    later: dict[int, Decimal] = defaultdict(lambda: ZERO, fetch(_LATER, [*ends, list(ids)]))
    plans = deferred(ids)
    for draft in drafts:
        id = draft.account_id
        taken = ZERO - plans.get((id, rules.TAKEN), ZERO) - later[id]
        label = "Already taken from your prepay balance"
        draft.deferrals.append(
            Deferral(rules.TAKEN, label, taken, later[id], "Taken for later days")
        )
        if draft.is_final and (debt := plans.get((id, rules.DEBT), ZERO)):
            draft.deferrals.append(
                Deferral(rules.DEBT, "Old debt, now due", -debt, ZERO, "Old debt")
            )
