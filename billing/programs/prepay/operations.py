"""Go on prepay, by choice or by rule, and come off it."""

from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction

from accounts.contracts.queries import signers
from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.deposits.models import DepositAlternative
from accounts.deposits.operations import apply_deposit
from accounts.deposits.queries import unpaid_requirements
from accounts.deposits.requiring import drop_requirement
from accounts.fees.inputs import given_reason
from accounts.fees.operations import charge_fee
from accounts.ledger.queries import deposit_held
from accounts.notices.operations import hand_over, send
from accounts.restrictions.operations import lift
from accounts.services.power import shutoffs_on
from billing.programs.budget.queries import active_plans
from billing.programs.budget.settling import end_plan
from billing.programs.prepay import changeover, conditions, debts, letters, power, queries, rules
from billing.programs.prepay.models import PrepayEnrollment
from billing.programs.prepay.queries import Status
from billing.terms.queries import billed_to, history, in_force_on
from core.errors import Conflict, Refusal
from core.events.operations import Fact, publish
from core.installation import current_rulebook
from core.models import User
from core.money import dollars
from core.permissions import Permission

_NOT_REQUIRED = "Prepay is no longer required."


def enroll(
    *,
    account: Account,
    today: date,
    signer: str = "",
    arrangement: str = "",
    in_person: bool = False,
    by: User | None = None,
) -> PrepayEnrollment:
    """Sign the agreement. Prepay starts now if it can, and otherwise as soon as it can.

    `arrangement` is a manager's reason for letting what is owed be paid from later payments.
    """
    policy = rules.policy_on(current_rulebook(), today)
    names = [each.name for each in signers(account, today)]
    if signer and signer.casefold() not in map(str.casefold, names):
        raise Refusal(f"The agreement is signed by {' or '.join(names)}.", field="signer")
    if arrangement:
        arrangement = given_reason(arrangement, "arrangement")
        if by and not by.may(Permission.APPROVE_MONEY):
            message = f"Only a manager can let a debt be carried onto prepay ({policy.citation})."
            raise Refusal(message, field="arrangement")
    with locked(account.id):
        enrollment = queries.unended().filter(account=account).first()
        if enrollment and enrollment.status == Status.ACTIVE:
            raise Conflict("This account is already on prepay.")
        rules.require(conditions.to_join(account.id, today))
        enrollment = enrollment or _new(account, policy, today, by)
        terms = signer or names[0], arrangement or enrollment.arrangement
        if terms != (enrollment.signer, enrollment.arrangement):
            enrollment.signer, enrollment.arrangement = terms
            enrollment.status = Status.WAITING
            _write(enrollment, policy, today, by, in_person=in_person)
        return try_to_start(enrollment=enrollment, today=today, by=by)


def require_prepay(
    *, account: Account, why: str, source: str, carries_debt: bool, today: date
) -> PrepayEnrollment:
    """No signature is needed. An account that cannot be prepay gets a deposit review instead."""
    policy = rules.policy_on(current_rulebook(), today)
    with locked(account.id):
        enrollment = queries.unended().filter(account=account).first()
        if enrollment and enrollment.required_because:
            return enrollment
        enrollment = enrollment or _new(account, policy, today, None)
        enrollment.required_because = f"{why.rstrip('.')[:200]} ({source[:90] or policy.citation})"
        if enrollment.status == Status.ACTIVE:
            enrollment.save()
        elif unmet := [c.text for c in conditions.of_services(account.id, today) if not c.is_met]:
            enrollment.status, enrollment.problem = Status.REVIEW, " ".join(unmet)
            enrollment.save()
        else:
            if carries_debt:
                enrollment.arrangement = enrollment.arrangement or "Prepay is required."
            _write(enrollment, policy, today, None)
            enrollment = try_to_start(enrollment=enrollment, today=today)
    return enrollment


def try_to_start(
    *, enrollment: PrepayEnrollment, today: date, by: User | None = None
) -> PrepayEnrollment:
    """If it cannot start yet, nothing changes but its `problem`, which says what is needed."""
    with locked(enrollment.account_id):
        enrollment.refresh_from_db()
        if enrollment.status != Status.WAITING:
            return enrollment
        if not conditions.is_bound(enrollment, today):
            return end(enrollment, why=_NOT_REQUIRED, today=today)
        if not queries.open_services(enrollment.account_id).exists():
            return end(enrollment, why="The service ended first.", today=today)
        try:
            with transaction.atomic():
                _start(enrollment, today, by)
        except Refusal as refusal:
            enrollment.refresh_from_db()
            enrollment.problem = str(refusal)
            enrollment.save()
    return enrollment


def leave(
    *,
    enrollment: PrepayEnrollment,
    reason: str,
    today: date,
    now: datetime,
    by: User | None = None,
) -> PrepayEnrollment:
    """Go back to monthly bills, withdraw before the start, or close a deposit review."""
    reason = given_reason(reason)
    with locked(enrollment.account_id):
        enrollment.refresh_from_db()
        if enrollment.end_date:
            return enrollment
        rules.require(conditions.to_leave(enrollment, today))
        if enrollment.status != Status.ACTIVE:
            return end(enrollment, why=reason, today=today)
        account = enrollment.account
        changeover.bill_up_to(account, today, by)
        for service in queries.open_services(account.id):
            if in_force_on(history(service), billed_to(service)).prepay:
                changeover.set_prepay(service, False, start_date=billed_to(service), by=by)
        for restriction in conditions.requirements(account.id, today):
            lift(restriction=restriction, reason="Its years were served.", today=today, by=by)
        debts.clear_plans(enrollment, today=today)
        end(enrollment, why=reason, today=today)
        power.turn_on(account.id, today=today, now=now)
    return enrollment


def release(*, enrollment: PrepayEnrollment, today: date, now: datetime) -> bool:
    """End a stay that the customer never chose, once it is not required. Returns whether it did.

    Without a read from today it goes on for now, but with the power on.
    """
    with locked(enrollment.account_id):
        enrollment.refresh_from_db()
        if enrollment.end_date or conditions.is_bound(enrollment, today):
            return False
        try:
            leave(enrollment=enrollment, reason=_NOT_REQUIRED, today=today, now=now)
        except Refusal:
            power.turn_on(enrollment.account_id, today=today, now=now)
            return False
    return True


def end(enrollment: PrepayEnrollment, *, why: str, today: date) -> PrepayEnrollment:
    """Only the record. The caller holds the lock, and has settled the money."""
    enrollment.status, enrollment.end_date, enrollment.end_reason = Status.ENDED, today, why
    enrollment.problem, enrollment.low_date = "", None
    enrollment.save()
    if enrollment.start_date:
        instead = enrollment.account.deposit_alternatives.filter(end_date=None)
        instead.filter(kind=DepositAlternative.Kind.PREPAY).update(end_date=today)
        publish(Fact("prepay.ended", enrollment.account_id, today, {"enrollment": enrollment.id}))
    return enrollment


def _new(
    account: Account, policy: rules.PrepayPolicy, today: date, by: User | None
) -> PrepayEnrollment:
    return PrepayEnrollment.objects.create(
        account=account,
        asked_date=today,
        debt_percent=policy.debt_percent,
        source=policy.citation,
        made_by=by,
    )


def _write(
    enrollment: PrepayEnrollment,
    policy: rules.PrepayPolicy,
    today: date,
    by: User | None,
    *,
    in_person: bool = False,
) -> None:
    enrollment.notice = (hand_over if in_person else send)(
        account=enrollment.account,
        kind=letters.AGREEMENT,
        key=f"{enrollment.subject}:{enrollment.notice_id or 0}",
        context={"enrollment": enrollment, "policy": policy},
        clause=policy.citation,
        summary=enrollment.required_because or f"Agreed with {enrollment.signer}.",
        today=today,
        by=by,
    )
    enrollment.save()


def _start(enrollment: PrepayEnrollment, today: date, by: User | None) -> None:
    account, policy = enrollment.account, rules.policy_on(current_rulebook(), today)
    services = conditions.metered_services(account.id, today)
    rules.require(conditions.to_join(account.id, today))
    # A service that was connected as prepay has no earlier use to settle.
    is_new = all(
        service.start_date == billed_to(service) and _came_with_prepay(account, service.start_date)
        for service in services
    )
    if not is_new:
        if shutoffs_on([service.id for service in services], today):
            raise Refusal("It starts once the power is back on.")
        if not enrollment.signer and not changeover.reports_daily(account.id, today):
            raise Refusal("It needs a meter that reports every day.")
        for plan in active_plans().filter(account=account):
            why = "The account moved to prepay."
            end_plan(plan=plan, ending=plan.Ending.PREPAY, reason=why, today=today, by=by)
        changeover.bill_up_to(account, today, by)
        if policy.fee and not enrollment.required_because:
            key = f"{enrollment.subject}:start"
            charge_fee(account=account, code=policy.fee, key=key, today=today, by=by)
    _give_up_deposit(enrollment, today, by)
    credit = queries.balance(account.id)
    if credit < policy.opening_credit:
        if not is_new and not enrollment.arrangement:
            raise Refusal(_must_pay(policy, credit))
        enrollment.safe_until = today + timedelta(days=policy.days_to_fund)
    if credit < 0 and enrollment.arrangement:
        debts.set_aside(enrollment, -credit, key="start", today=today)
    for service in services:
        changeover.set_prepay(service, True, start_date=billed_to(service), by=by)
    enrollment.status, enrollment.start_date, enrollment.problem = Status.ACTIVE, today, ""
    enrollment.save()
    publish(Fact("prepay.started", account.id, today, {"enrollment": enrollment.id}))


def _came_with_prepay(account: Account, start_date: date) -> bool:
    """Whether it was applied for as prepay, or connected when the customer could have no other."""
    chosen = account.deposit_alternatives.filter(
        kind=DepositAlternative.Kind.PREPAY, end_date=None, start_date__lte=start_date
    )
    return chosen.exists() or bool(conditions.requirements(account.id, start_date))


def _give_up_deposit(enrollment: PrepayEnrollment, today: date, by: User | None) -> None:
    account, why = enrollment.account, "Prepay needs no deposit"
    for requirement in unpaid_requirements().filter(account=account):
        drop_requirement(requirement=requirement, reason=why, today=today, by=by)
    if deposit_held(account.id) > 0:
        key, source = enrollment.subject, enrollment.source
        apply_deposit(account=account, reason="prepay", key=key, source=source, today=today, by=by)
        # Prepay now stands in for it, so going back needs a deposit again.
        account.deposit_alternatives.get_or_create(
            kind=DepositAlternative.Kind.PREPAY,
            end_date=None,
            defaults={"start_date": today, "source": source, "recorded_by": by},
        )


def _must_pay(policy: rules.PrepayPolicy, credit: Decimal) -> str:
    return (
        f"It starts once {dollars(policy.opening_credit - credit)} is paid. That settles the "
        f"account up to today and leaves {dollars(policy.opening_credit)} of credit "
        f"({policy.citation})."
    )
