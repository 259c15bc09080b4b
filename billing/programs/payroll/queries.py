"""Who may have deductions, and what each employer should deduct."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet, Sum
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from billing.payments.models import Payment
from billing.programs.budget import queries as budget
from billing.programs.budget.eligibility import Answers, Condition, Offer, offer_for
from billing.programs.payroll import rules
from billing.programs.payroll.models import Employer, PayrollDeduction
from billing.programs.payroll.rules import PAYROLL_DEDUCTION, Policy
from core.db import in_force
from core.errors import Refusal
from core.installation import current_rulebook
from core.money import ZERO
from core.periods import spoken

# The budget plan's credit checks do not apply, since the employer pays.
_SHARED_CONDITIONS = {"service", "wait", "estimate"}


def policy_on(day: date) -> Policy:
    if (policy := current_rulebook().find(PAYROLL_DEDUCTION, day)) is None:
        raise Refusal("This utility does not offer payroll deduction.")
    return policy


def running_deductions() -> QuerySet[PayrollDeduction]:
    return PayrollDeduction.objects.filter(end_date=None)


def payroll_offer(
    account: Account,
    *,
    today: date,
    employer: Employer | None = None,
    is_full_time: bool = False,
    answers: Answers | None = None,
) -> Offer:
    policy_on(today)
    offer = offer_for(account, today=today, answers=answers)
    assert offer
    # Only someone who stopped before must wait for the sign-up season.
    has_stopped = any(each.code == "wait" for each in offer.conditions)
    codes = _SHARED_CONDITIONS | ({"season"} if has_stopped else set())
    if budget.active_plans().filter(account=account).exists():
        codes = {"service"}
    agrees = employer is not None and employer.takes_new
    full_time = _("The employee must work full time, not part time or by the season.")
    conditions = [
        *(each for each in offer.conditions if each.code in codes),
        Condition("employer", _("The employer must agree to deduct."), agrees, "employer"),
        Condition("full_time", full_time, is_full_time, "is_full_time"),
    ]
    return replace(offer, conditions=conditions)


@dataclass(frozen=True, slots=True)
class Line:
    deduction: PayrollDeduction
    amount: Decimal
    # Payments that stand, from remittances for this payday.
    received: Decimal

    @property
    def account(self) -> Account:
        return self.deduction.plan.account


@dataclass(frozen=True, slots=True)
class DeductionList:
    employer: Employer
    payday: date
    lines: Sequence[Line]

    @property
    def total(self) -> Decimal:
        return sum((line.amount for line in self.lines), ZERO)

    @property
    def received(self) -> Decimal:
        return sum((line.received for line in self.lines), ZERO)

    @property
    def waiting(self) -> list[Line]:
        return [line for line in self.lines if not line.received]


def next_payday(employer: Employer, day: date) -> date:
    return next(rules.paydays_from(employer.paydays, day))


def amount_on(deduction: PayrollDeduction, payday: date) -> Decimal:
    monthly = budget.amount_for(deduction.plan, payday).amount
    return rules.deduction(monthly, deduction.employer.paydays, payday)


def deduction_list(employer: Employer, payday: date) -> DeductionList:
    """Who was enrolled on that payday, at the amount that was set by then."""
    if not 2000 <= payday.year <= 2200:
        raise Refusal("Give a payday between 2000 and 2200.", field="payday")
    remittances = list(employer.remittances.filter(payday=payday))
    if not remittances and (nearest := next_payday(employer, payday)) != payday:
        raise Refusal(
            f"{spoken(payday)} is not a payday at {employer}. The next is {spoken(nearest)}.",
            field="payday",
        )
    paid = Payment.objects.live().filter(tender__in=[each.tender for each in remittances])
    received = dict(paid.values_list("account").annotate(Sum("amount")))
    deductions = employer.deductions.filter(in_force(payday)).select_related("plan__account")
    lines = [
        Line(each, amount_on(each, payday), received.get(each.plan.account_id, ZERO))
        for each in deductions.prefetch_related("plan__amounts").order_by("employee", "id")
    ]
    return DeductionList(employer, payday, lines)
