"""A bill that an employer pays is not due before both of its deductions can have arrived."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import islice

from billing.bills.shaping import BillDraft
from billing.programs.budget.rules import PLAN
from billing.programs.payroll import queries, rules
from billing.programs.payroll.rules import PAYROLL_DEDUCTION
from core.rulebook.book import Rulebook


def shape_bills(rulebook: Rulebook, bill_date: date, drafts: Sequence[BillDraft]) -> None:
    policy = rulebook.find(PAYROLL_DEDUCTION, bill_date)
    on_plans = {
        draft.account_id: draft
        for draft in drafts
        if not draft.is_final and any(each.plan == PLAN for each in draft.deferrals)
    }
    if policy is None or not on_plans:
        return
    running = queries.running_deductions().filter(plan__account__in=on_plans)
    for deduction in running.select_related("plan", "employer"):
        draft, employer = on_plans[deduction.plan.account_id], deduction.employer
        _, second = islice(rules.paydays_from(employer.paydays, bill_date), 2)
        draft.due_date = max(draft.due_date, second + timedelta(days=policy.days_to_remit))
        draft.messages.append(
            f"{employer} sends us your plan amount in two payroll deductions ({policy.citation}). "
            "Pay only what this bill asks beyond that."
        )
