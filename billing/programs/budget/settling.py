"""End a plan, and move its running difference to the account's balance."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from accounts.customers.models import Account
from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, Draft, EntryKind, Leg
from accounts.notices.operations import send
from billing.programs.budget import letters, queries
from billing.programs.budget.models import BudgetPlan
from billing.programs.budget.rules import BUDGET_BILLING, PLAN
from core.events.models import Event
from core.installation import current_rulebook
from core.models import User
from core.money import dollars

_Ending = BudgetPlan.Ending


def to_balance(
    account_id: int,
    amount: Decimal,
    *,
    key: str,
    memo: str,
    today: date,
    due_date: date | None = None,
) -> Draft:
    """From the plan to the balance: a charge, or a credit if negative."""
    return Draft(
        key=f"{PLAN}:{key}",
        kind=EntryKind.DEFERRAL,
        account_id=account_id,
        entry_date=today,
        due_date=due_date if amount > 0 else None,
        memo=memo,
        legs=(Leg(Book.RECEIVABLE, amount), Leg(Book.DEFERRED, -amount, PLAN)),
        source=queries.policy_on(today).citation,
    )


def end_plan(
    *, plan: BudgetPlan, ending: BudgetPlan.Ending, reason: str, today: date, by: User | None
) -> None:
    """The caller holds the account's lock, and has seen that the plan is running."""
    policy, id = queries.policy_on(today), plan.account_id
    held = queries.balances([id])[id]
    # A closed account has no next bill, and a prepay one no statement.
    is_due = policy.due_on_leaving == "at_once" or ending in (_Ending.CLOSED, _Ending.PREPAY)
    if held:
        memo = f"{policy.name} ended: {'balance due' if held > 0 else 'credit returned'}"
        due_date = today if is_due else None
        draft = to_balance(
            id, held, key=f"end:{plan.id}", memo=memo, today=today, due_date=due_date
        )
        ledger.post(draft, by=by)
    plan.end_date, plan.ending, plan.end_reason = today, ending, reason[:300]
    plan.ended_by, plan.suggested_amount, plan.suggestion = by, None, ""
    plan.save()
    plan.deductions.filter(end_date=None).update(end_date=today, end_reason=ending.label)
    if ending == _Ending.CLOSED:
        return
    must_wait = policy.rejoin_after and ending != _Ending.PREPAY
    send(
        account=id,
        kind=letters.ENDED,
        key=str(plan.id),
        context={
            "policy": policy,
            "plan": plan,
            "held": held,
            "is_due": is_due,
            "rejoin_date": policy.may_rejoin(today) if must_wait else None,
        },
        clause=policy.citation,
        summary=f"{dollars(abs(held))} was {'credited' if held < 0 else 'left to pay'}.",
        today=today,
        by=by,
    )


def end_plan_on_closing(*, account: Account, today: date, by: User | None) -> None:
    """Before the deposit and refund are worked out. A final bill has usually settled it."""
    if plan := queries.active_plans().filter(account=account).first():
        end_plan(plan=plan, ending=_Ending.CLOSED, reason="The service ended.", today=today, by=by)


def on_bills_cancelled(events: Sequence[Event]) -> None:
    """A bill that is not replaced leaves its difference behind in a plan that has ended."""
    if not current_rulebook().find(BUDGET_BILLING, events[0].business_date):
        return
    latest = {event.account_id: event for event in events if event.account_id}
    running = queries.active_plans().values("account")
    ended = BudgetPlan.objects.filter(account__in=latest).exclude(account__in=running)
    memo = "Budget plan settled again, after a bill was canceled"
    drafts = [
        to_balance(id, held, key=f"left:{latest[id].id}", memo=memo, today=latest[id].business_date)
        for id, held in queries.balances(set(ended.values_list("account", flat=True))).items()
        if held
    ]
    if drafts:
        ledger.post_all(drafts)
