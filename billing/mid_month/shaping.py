"""The monthly bill takes off what its mid-month bills asked for."""

from collections.abc import Sequence
from datetime import date

from accounts.ledger.queries import deferred
from billing.bills.shaping import BillDraft, Deferral
from billing.mid_month.rules import MID_MONTH_BILLS, plan_of
from core.money import ZERO
from core.rulebook.book import Rulebook

_LABEL = "Already billed mid-month"


def shape_bills(rulebook: Rulebook, bill_date: date, drafts: Sequence[BillDraft]) -> None:
    classes = {name for rule in rulebook.versions(MID_MONTH_BILLS) for name in rule.revenue_classes}
    if not classes:
        return
    covered = [(d, p) for d in drafts for p in d.periods if p.rated.revenue_class in classes]
    held = dict(deferred([draft.account_id for draft, _ in covered])) if covered else {}
    for draft, priced in covered:
        plan = plan_of(priced.service_id)
        if amount := held.pop((draft.account_id, plan), None):
            draft.deferrals.append(Deferral(plan, _LABEL, -amount, ZERO, "Left to take off"))
