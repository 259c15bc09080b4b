"""A bill on a plan asks for the plan amount, and puts the difference in the deferred book."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from accounts.ledger.models import Entry
from accounts.ledger.rules import EntryKind
from billing.bills.models import Bill
from billing.bills.shaping import BillDraft, Deferral
from billing.programs.budget import queries, rules
from billing.programs.budget.models import BudgetPlan
from billing.programs.budget.rules import BUDGET_BILLING, PLAN, Policy
from core.db import id_array
from core.money import ZERO, dollars
from core.periods import add_months
from core.rulebook.book import Rulebook

_DIFFERENCE = "Running difference on your plan, not yet due"
_AHEAD = "Running difference on your plan"


def shape_bills(rulebook: Rulebook, bill_date: date, drafts: Sequence[BillDraft]) -> None:
    policy = rulebook.find(BUDGET_BILLING, bill_date)
    if policy is None or not (plans := _plans(drafts)):
        return
    held = queries.balances(plans)
    months = {draft.billing_month for draft in drafts}
    # A service that is billed on its own must not bring a second plan amount that month.
    billed = Bill.objects.live().filter(account__in=plans, billing_month__in=months)
    asked_before = set(billed.values_list("account", "billing_month"))
    for draft in drafts:
        if (plan := plans.get(draft.account_id)) is None:
            continue
        if draft.is_final:
            _settle(draft, policy, held[plan.account_id], "This final bill settles your plan")
        elif draft.billing_month < plan.open_month:
            continue
        elif _ends_year(rulebook, policy, plan, draft, bill_date):
            _settle(draft, policy, held[plan.account_id], "This bill settles your plan's year")
        else:
            current, latest = queries.amount_for(plan, draft.due_date), queries.latest_amount(plan)
            days = max(priced.measured.period.days for priced in draft.periods)
            is_asked = (draft.account_id, draft.billing_month) in asked_before
            count = 0 if is_asked else max(int(rules.months_in(days)), 1)
            _level(draft, policy, held[plan.account_id], current.amount * count)
            if count != 1:
                draft.messages.append(f"Your plan asks for {dollars(current.amount)} a month.")
            if latest.amount != current.amount:
                draft.warnings.append(
                    f"Your plan amount changes to {dollars(latest.amount)} after this bill."
                )


def shape_rebills(rulebook: Rulebook, bill_date: date, drafts: Sequence[BillDraft]) -> None:
    """Until its plan is settled, a corrected bill asks for what the old one did."""
    drafts = [draft for draft in drafts if any(each.plan == PLAN for each in draft.deferrals)]
    if not drafts:
        return
    policy, plans = rulebook.get(BUDGET_BILLING, bill_date), _plans(drafts)
    held, old_ids = queries.balances(plans), [draft.replaces_id or 0 for draft in drafts]
    olds = Bill.objects.filter(id__in=old_ids).values_list("id", "charges", "deferred")
    asked: dict[int | None, Decimal] = defaultdict(Decimal, {id: c - d for id, c, d in olds})
    for subject, change in Entry.objects.filter(
        account__in=plans,
        kind=EntryKind.BACK_BILL_WAIVED,
        subject__in=[f"with-bill:{id}" for id in old_ids],
    ).values_list("subject", "balance_change"):
        asked[int(subject.partition(":")[2])] += change
    for draft in drafts:
        carried = next(each for each in draft.deferrals if each.plan == PLAN)
        draft.deferrals.remove(carried)
        plan = plans.get(draft.account_id)
        if plan is None or draft.billing_month < plan.open_month:
            label = "Already settled with your plan"
            draft.deferrals.append(replace(carried, label=label, balance=ZERO))
        elif _ends_year(rulebook, policy, plan, draft, bill_date):
            _settle(draft, policy, held[plan.account_id], "This bill settles your plan's year")
        else:
            waivers = (each for each in draft.entries if each.kind == EntryKind.BACK_BILL_WAIVED)
            waived = sum((each.debits for each in waivers), ZERO)
            # What other plans add, such as an agreement's installment, is not this plan's.
            own = asked[draft.replaces_id] + draft.deferred
            _level(draft, policy, held[plan.account_id], own, waived)


def _plans(drafts: Sequence[BillDraft]) -> dict[int, BudgetPlan]:
    plans = queries.active_plans().filter(account__in=id_array(d.account_id for d in drafts))
    found = plans.select_related("account").prefetch_related("amounts")
    return {plan.account_id: plan for plan in found}


def _ends_year(
    rulebook: Rulebook, policy: Policy, plan: BudgetPlan, draft: BillDraft, bill_date: date
) -> bool:
    lag = queries.bill_lag(rulebook, plan.account.cycle, bill_date)
    return policy.settles_in(add_months(draft.billing_month, lag))


def _level(
    draft: BillDraft, policy: Policy, held: Decimal, asked: Decimal, waived: Decimal = ZERO
) -> None:
    difference = draft.charges - waived - asked
    balance = held + difference
    label = f"Leveled to plan amount, {dollars(asked)}"
    draft.deferrals.append(
        Deferral(PLAN, label, difference, balance, _DIFFERENCE if balance > 0 else _AHEAD)
    )
    draft.messages.append(
        f"{policy.name}: your plan amount is {dollars(asked)}, and the actual charges are "
        f"{dollars(draft.charges)} ({policy.citation}). {rules.standing_in_words(balance)}"
    )


def _settle(draft: BillDraft, policy: Policy, held: Decimal, opening: str) -> None:
    label = "Your plan's credit" if held < 0 else "Your plan's balance, now due"
    draft.deferrals.append(Deferral(PLAN, label, -held, ZERO, _AHEAD))
    earlier = f"{'less' if held < 0 else 'plus'} {dollars(abs(held))} from earlier bills"
    draft.messages.append(
        f"{opening}: actual charges of {dollars(draft.charges)}, {earlier} ({policy.citation})."
    )
    if draft.charges + held < 0 and not draft.is_final:
        draft.messages.append("If you would rather have your credit refunded, tell us.")
