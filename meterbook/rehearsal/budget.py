"""Budget billing in a story, and on its timeline."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

from accounts.customers.models import Account
from billing.programs.budget import operations, queries
from billing.programs.budget.eligibility import Answers
from billing.programs.budget.models import BudgetAmount, BudgetPlan
from core.errors import Refusal
from core.money import dollars
from core.rulebook.schema import Value
from meterbook.rehearsal.shapes import Amount
from meterbook.rehearsal.stage import Stage

_ACTIONS: dict[str, Callable[..., object]] = {
    "leave": operations.leave,
    "recalculate": operations.recalculate,
    "refund": operations.refund_credit,
    "remove": operations.remove,
}
ACTION = Literal["leave", "recalculate", "refund", "remove"]


class Options(Value):
    electric_heat: bool = False
    credit_reference: bool = True
    monthly_estimate: Amount | None = None


def enroll(stage: Stage, given: Options) -> None:
    """Whoever asks to join signs, and brings a reference unless the story says not."""
    answers = Answers(
        signed_by=stage.account.customer.name,
        credit_reference="As the story says." if given.credit_reference else "",
        electric_heat=given.electric_heat,
        monthly_estimate=given.monthly_estimate,
    )
    operations.enroll(account=stage.account, answers=answers, today=stage.today)


def act(stage: Stage, action: str) -> None:
    if (plan := queries.active_plans().filter(account=stage.account).first()) is None:
        raise Refusal("The account is not on a budget plan.")
    _ACTIONS[action](plan=plan, today=stage.today)


def steps(account: Account) -> Iterator[dict[str, Any]]:
    for plan in BudgetPlan.objects.filter(account=account).order_by("id"):
        for each in plan.amounts.all():
            is_first = each.cause == BudgetAmount.Cause.ENROLLED
            yield {
                "date": each.set_date,
                "event": "budget_started" if is_first else "budget_amount",
                "why": f"{dollars(each.amount)} a month ({plan.source}). {each.working}",
                "amount": each.amount,
            }
        if plan.end_date:
            why = f"{plan.end_reason.rstrip('.')} ({plan.source})."
            yield {"date": plan.end_date, "event": "budget_ended", "why": why}
