"""The late charge that a bill would bring, for printing its gross amount."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from accounts.ledger.queries import owings
from billing.bills.shaping import Posted
from collections_app.ladder.policy import COLLECTIONS, GROSS_AMOUNTS
from collections_app.ladder.rules import late_base
from core.rulebook.book import Rulebook


def late_charges(
    rulebook: Rulebook, bill_date: date, bills: Sequence[Posted]
) -> dict[int, Decimal]:
    """If nothing is paid and nothing forgiven. Only a balance forward needs the ledger."""
    if rulebook.find(GROSS_AMOUNTS, bill_date) is None:
        return {}
    behind = [bill.account_id for bill in bills if bill.balance_forward > 0]
    owed, charges = owings(behind, today=bill_date, as_of=bill_date), {}
    for bill in bills:
        policy = rulebook.find(COLLECTIONS, bill.due_date + timedelta(days=1))
        if policy and (rule := policy.late_charge):
            base = bill.balance_forward + bill.added
            if owing := owed.get(bill.account_id):
                base = late_base(rule, owing, [bill.entry_id], bill.due_date)
            charges[bill.account_id] = rule.on(base)
    return charges
