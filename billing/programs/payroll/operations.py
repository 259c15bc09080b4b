"""Employers, their employees' deductions, and the money that they send."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.inputs import given_amount, given_reason
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from billing.payments.models import Payment
from billing.payments.operations import PaymentOrder, take_payments
from billing.programs.budget import operations as plans
from billing.programs.budget import queries as budget
from billing.programs.budget.eligibility import Answers
from billing.programs.payroll import queries
from billing.programs.payroll.models import Employer, PayrollDeduction, PayrollRemittance
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.events.operations import operation
from core.models import User
from core.money import ZERO, dollars
from core.periods import spoken

_STARTED = Kind("payroll-started", "Your payroll deduction", "print/letters/payroll_started.html")
_ENDED = Kind("payroll-ended", "Payroll deduction has ended", "print/letters/payroll_ended.html")
# So that the two paydays differ even in February.
_LATEST_FIRST_PAYDAY = 27


@operation()
def save_employer(
    *,
    name: str,
    today: date,
    employer: Employer | None = None,
    contact: str = "",
    address: str = "",
    first_payday: int | None = None,
    second_payday: int | None = None,
    takes_new: bool = True,
) -> Employer:
    """Adds one, unless `employer` is given."""
    usual = queries.policy_on(today).usual_paydays
    first, second = employer.paydays if employer else usual
    first = first if first_payday is None else first_payday
    second = second if second_payday is None else second_payday
    if not (1 <= first <= _LATEST_FIRST_PAYDAY and first < second <= 31):
        raise Refusal(
            f"Give two days of the month in order, the first no later than {_LATEST_FIRST_PAYDAY}.",
            field="first_payday",
        )
    if not (name := name.strip()):
        raise Refusal("Give the employer's name.", field="name")
    employer = employer or Employer()
    take_turn("employers")
    if Employer.objects.filter(name__iexact=name).exclude(id=employer.id).exists():
        raise Conflict(f"{name} is already an employer.", field="name")
    employer.name, employer.contact, employer.address = name, contact.strip(), address.strip()
    employer.first_payday, employer.second_payday, employer.takes_new = first, second, takes_new
    employer.save()
    return employer


def start_deduction(
    *,
    account: Account,
    employer: Employer,
    is_full_time: bool,
    today: date,
    employee: str = "",
    employee_number: str = "",
    answers: Answers | None = None,
    by: User | None = None,
) -> PayrollDeduction:
    """Starts a budget plan too, unless the account has one."""
    policy, answers = queries.policy_on(today), answers or Answers()
    with locked(account.id):
        if queries.running_deductions().filter(plan__account=account).exists():
            raise Conflict("This account already has a payroll deduction.")
        offer = queries.payroll_offer(
            account, today=today, employer=employer, is_full_time=is_full_time, answers=answers
        )
        plans.check_conditions(offer, clause=policy.citation)
        plan = budget.active_plans().filter(account=account).first() or plans.start_plan(
            account=account, offer=offer, answers=answers, today=today, by=by
        )
        deduction = plan.deductions.create(
            employer=employer,
            employee=employee.strip() or account.customer.name,
            employee_number=employee_number.strip(),
            start_date=today,
            enrolled_by=by,
        )
        payday = queries.next_payday(employer, today)
        amount = queries.amount_on(deduction, payday)
        send(
            account=account,
            kind=_STARTED,
            key=str(deduction.id),
            context={"deduction": deduction, "payday": payday, "amount": amount},
            clause=policy.citation,
            summary=f"{employer} deducts {dollars(amount)} a payday.",
            today=today,
            by=by,
        )
    return deduction


def end_deduction(
    *, deduction: PayrollDeduction, reason: str, today: date, by: User | None = None
) -> None:
    """The job or the employer's agreement has ended. The plan goes on, and the customer pays it.

    A customer who chooses to stop paying leaves the plan instead, and must wait to rejoin.
    """
    reason = given_reason(reason)
    with locked(deduction.plan.account_id):
        deduction.refresh_from_db()
        if deduction.end_date:
            raise Conflict("This deduction has already ended.")
        deduction.end_date, deduction.end_reason = today, reason
        deduction.save()
        send(
            account=deduction.plan.account_id,
            kind=_ENDED,
            key=str(deduction.id),
            context={"deduction": deduction, "amount": budget.latest_amount(deduction.plan).amount},
            clause=queries.policy_on(today).citation,
            summary=reason,
            today=today,
            by=by,
        )


@operation()
def post_remittance(
    *,
    employer: Employer,
    payday: date,
    total: Decimal,
    key: str,
    today: date,
    amounts: Mapping[int, Decimal] | None = None,
    received_date: date | None = None,
    reference: str = "",
    by: User | None = None,
) -> PayrollRemittance:
    """One payment for each employee, all or none, once for each key and for each payday.

    `amounts`, by deduction id, are those that differ from the list. Zero leaves someone out.
    """
    total, amounts = given_amount(total, "total"), amounts or {}
    take_turn("payroll remittances")
    if earlier := PayrollRemittance.objects.filter(key=key).first():
        if (earlier.employer_id, earlier.payday, earlier.total) != (employer.id, payday, total):
            raise Conflict(f"This was already posted as a remittance of {dollars(earlier.total)}.")
        return earlier
    listed = queries.deduction_list(employer, payday)
    if payday > queries.next_payday(employer, today):
        raise Refusal(f"The payday of {spoken(payday)} is still to come.", field="payday")
    if not listed.waiting:
        why = "has been posted already" if listed.lines else "has nobody on it"
        raise Conflict(f"The list for {spoken(payday)} {why}.")
    if strays := sorted(amounts.keys() - {line.deduction.id for line in listed.waiting}):
        raise Refusal(f"Deduction {strays[0]} is not waiting on this list.", field="amounts")
    parts = [(line, amounts.get(line.deduction.id, line.amount)) for line in listed.waiting]
    parts = [(line, given_amount(amount, "amounts")) for line, amount in parts if amount]
    if (added := sum((amount for _, amount in parts), ZERO)) != total:
        raise Refusal(
            f"The employees' amounts come to {dollars(added)}, but {dollars(total)} was sent.",
            field="total",
        )
    remittance = employer.remittances.create(
        key=key,
        payday=payday,
        received_date=received_date or today,
        reference=reference,
        total=total,
        posted_by=by,
    )
    orders = [
        PaymentOrder(
            account_id=line.account.id,
            amount=amount,
            method=Payment.Method.PAYROLL,
            channel=Payment.Channel.MAIL,
            key=f"{remittance.tender}:{line.deduction.id}",
            tender=remittance.tender,
            reference=reference,
            received_date=received_date,
        )
        for line, amount in parts
    ]
    for (line, _), outcome in zip(parts, take_payments(orders, today=today, by=by), strict=True):
        if isinstance(outcome, Refusal):
            raise Refusal(f"Nothing was posted. Account {line.account.number}: {outcome}")
    return remittance
