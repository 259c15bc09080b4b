"""Join a plan, change its amount, and leave it. `by` is empty when the customer acts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.inputs import given_amount, given_reason
from accounts.ledger import operations as ledger
from accounts.notices.operations import send
from accounts.refunds.models import Refund
from accounts.refunds.operations import request_refund
from accounts.refunds.queries import refundable
from billing.programs.budget import amounts, letters, queries
from billing.programs.budget.eligibility import Answers, Offer, grounds_for_removal, offer_for
from billing.programs.budget.models import BudgetAmount, BudgetPlan
from billing.programs.budget.rules import PLAN, Figure
from billing.programs.budget.settling import end_plan, to_balance
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import dollars
from core.periods import add_months

_Cause = BudgetAmount.Cause
_LENGTHS = {"signed_by": 200, "credit_reference": 300}


def enroll(
    *, account: Account, today: date, answers: Answers | None = None, by: User | None = None
) -> BudgetPlan:
    """Refuses with every condition that is not met."""
    queries.policy_on(today)
    answers = answers or Answers()
    with locked(account.id):
        if queries.active_plans().filter(account=account).exists():
            raise Conflict(_("This account is already on the plan."))
        offer = offer_for(account, today=today, answers=answers)
        assert offer
        return start_plan(account=account, offer=offer, answers=answers, today=today, by=by)


def start_plan(
    *, account: Account, offer: Offer, answers: Answers, today: date, by: User | None
) -> BudgetPlan:
    """The caller holds the account's lock, and made the offer under it."""
    policy, figure = offer.policy, offer.figure
    check_conditions(offer, clause=policy.citation)
    assert figure
    for name, limit in _LENGTHS.items():
        if len(text := getattr(answers, name)) > limit or "\0" in text:
            raise Refusal(_("Keep this to %(limit)s characters.") % {"limit": limit}, field=name)
    plan = BudgetPlan.objects.create(
        account=account,
        source=policy.citation,
        start_date=today,
        open_month=offer.open_month,
        signed_by=answers.signed_by.strip(),
        credit_reference=answers.credit_reference.strip(),
        renewal_date=policy.renewal_after(today),
        review_date=add_months(today, policy.review.every_months) if policy.review else None,
        enrolled_by=by,
    )
    plan.amounts.create(
        cause=_Cause.ENROLLED,
        set_date=today,
        first_due_date=today,
        amount=figure.amount,
        estimate=figure.estimate,
        working=figure.working,
        set_by=by,
    )
    if offer.catch_up:
        memo = f"{policy.name}: this year's earlier bills, at {dollars(figure.amount)} each"
        key = f"late-start:{plan.id}"
        ledger.post(to_balance(account.id, offer.catch_up, key=key, memo=memo, today=today), by=by)
    send(
        account=account,
        kind=letters.STARTED,
        key=str(plan.id),
        context={
            "offer": offer,
            "plan": plan,
            "first_bill": queries.next_bill(current_rulebook(), plan, today),
        },
        clause=policy.citation,
        summary=f"{dollars(figure.amount)} a month.",
        today=today,
        by=by,
    )
    return plan


def check_conditions(offer: Offer, *, clause: str) -> None:
    if unmet := offer.unmet:
        text = _("This account cannot join (%(clause)s).") % {"clause": clause}
        field = unmet[0].answer if offer.is_possible else None
        raise Refusal(" ".join([text, *(each.text for each in unmet)]), field=field)


def leave(
    *, plan: BudgetPlan, today: date, refund: bool = False, by: User | None = None
) -> Refund | None:
    """At the customer's wish. A credit goes toward later bills unless they ask for a refund."""
    with _running(plan):
        reason = "At the customer's request."
        end_plan(plan=plan, ending=BudgetPlan.Ending.LEFT, reason=reason, today=today, by=by)
        return _refund(plan, f"left:{plan.id}", today, by) if refund else None


def remove(*, plan: BudgetPlan, today: date, by: User | None = None) -> None:
    """The utility ends it, by written notice, on the grounds that the rulebook allows."""
    with _running(plan):
        if not (grounds := grounds_for_removal(plan, today=today)):
            policy = queries.policy_on(today)
            raise Refusal(
                f"The account still qualifies, and no payment is over "
                f"{policy.remove_after_days_late} days late ({policy.citation})."
            )
        reason = " ".join(grounds)
        end_plan(plan=plan, ending=BudgetPlan.Ending.REMOVED, reason=reason, today=today, by=by)


def recalculate(*, plan: BudgetPlan, today: date, by: User | None = None) -> BudgetAmount:
    """By the rulebook's method, from the latest bills."""
    with _running(plan):
        if (figure := amounts.figure_today(plan, today=today)) is None:
            raise Refusal(_("There are no bills yet to work the amount out from."))
        policy = queries.policy_on(today)
        only_rises = policy.review and policy.review.increases_only
        if only_rises and figure.amount < queries.latest_amount(plan).amount:
            raise Refusal(
                f"The latest bills give {dollars(figure.amount)}, but the amount is lowered only "
                f"at the yearly review ({policy.citation}). For an exception, give your own reason."
            )
        return _change(plan, _Cause.REQUEST, figure, today, by)


def set_amount(
    *, plan: BudgetPlan, amount: Decimal, reason: str, today: date, by: User | None = None
) -> BudgetAmount:
    """Staff's own figure. The letter gives the reason."""
    amount, reason = given_amount(amount), given_reason(reason)
    with _running(plan):
        figure = Figure(amount, queries.latest_amount(plan).estimate, reason)
        if fresh := amounts.figure_today(plan, today=today):
            figure = replace(figure, estimate=fresh.estimate)
        return _change(plan, _Cause.STAFF, figure, today, by)


def keep_amount(*, plan: BudgetPlan) -> None:
    """Pass over what the last review suggested."""
    with _running(plan):
        plan.suggested_amount, plan.suggestion = None, ""
        plan.save()


def refund_credit(*, plan: BudgetPlan, today: date, by: User | None = None) -> Refund | None:
    """Pay out the plan's credit, and work out the amount without it.

    The credit first pays whatever the account owes, so there may be nothing left to send.
    """
    policy, id = queries.policy_on(today), plan.account_id
    with _running(plan):
        credit = -queries.balances([id])[id]
        if policy.refund_over is None:
            text = _("The plan's credit is kept until the plan is settled (%(clause)s).")
            raise Refusal(text % {"clause": policy.citation})
        if credit <= policy.refund_over:
            text = _("Only a credit of more than %(limit)s can be refunded (%(clause)s).")
            raise Refusal(text % {"limit": dollars(policy.refund_over), "clause": policy.citation})
        key, memo = f"credit:{id}:{plan.account.entries.count()}", f"{policy.name}: credit returned"
        ledger.post(to_balance(id, -credit, key=key, memo=memo, today=today), by=by)
        if figure := amounts.figure_today(plan, today=today):
            _change(plan, _Cause.REQUEST, figure, today, by)
        return _refund(plan, key, today, by)


@contextmanager
def _running(plan: BudgetPlan) -> Iterator[None]:
    with locked(plan.account_id):
        plan.refresh_from_db()
        if plan.end_date:
            raise Conflict(_("This plan has already ended."))
        yield


def _change(
    plan: BudgetPlan, cause: BudgetAmount.Cause, figure: Figure, today: date, by: User | None
) -> BudgetAmount:
    if (latest := queries.latest_amount(plan)).amount == figure.amount:
        keep_amount(plan=plan)
        return latest
    return amounts.announce([(plan, cause, figure)], today=today, by=by)[0]


def _refund(plan: BudgetPlan, key: str, today: date, by: User | None) -> Refund | None:
    if not refundable(plan.account_id, today=today):
        return None
    reason, key = "Budget plan credit", f"{PLAN}:{key}"
    return request_refund(account=plan.account, reason=reason, key=key, today=today, by=by)
