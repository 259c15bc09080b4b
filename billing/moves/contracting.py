"""The end of an application: its contract and connect order, or its refusal or withdrawal."""

from collections.abc import Sequence
from datetime import date

from accounts.contracts import letters, rules
from accounts.contracts.membership import (
    apply_for_membership,
    end_membership_if_unserved,
    is_new_member,
)
from accounts.contracts.models import Application, Membership
from accounts.contracts.queries import PENDING, Standing, last_service_at, signers, standing_of
from accounts.contracts.rules import Obstacle
from accounts.customers.locks import locked
from accounts.deposits.operations import apply_to_final_bill
from accounts.fees.inputs import given_reason
from accounts.identity.queries import identity_of
from accounts.identity.rules import CustomerKind
from accounts.ledger.queries import deposit_held
from accounts.notices.operations import hand_over, send
from accounts.orders.operations import cancel_order, raise_order
from accounts.services.models import DeliveryPoint
from billing.moves import screening
from billing.moves.applying import drop_deposit, editing
from billing.moves.charges import starting_charges
from billing.moves.progress import require_stages
from billing.rating.schema import RATES
from billing.terms.light_rules import LIGHT_TERMS
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import Event, User
from core.periods import spoken

_Status = Application.Status


def write_contract(
    *,
    application: Application,
    seen_version: int | None = None,
    today: date,
    by: User | None = None,
) -> Application:
    """The stored copy is what gets signed. Writing it again changes nothing."""
    rulebook = current_rulebook()
    policy = rules.starting(rulebook, today)
    with editing(application, seen_version) as current:
        require_stages(current, today, before="contract")
        if current.contract:
            return current
        assert current.point
        assert current.wanted_date
        account, day = current.account, max(today, current.wanted_date)
        _set_term(current, policy, day)
        current.contract = hand_over(
            account=account,
            kind=letters.CONTRACT,
            key=f"{current.subject}:{current.version}",
            context={
                "application": current,
                "policy": policy,
                "rate": rulebook.get(RATES, day, current.rate),
                "signers": signers(account, today),
                "deposit": deposit_held(account.id),
                "charges": [c for c in starting_charges(current, day) if c.payer == account],
                "light_term": rulebook.find(LIGHT_TERMS, day, current.rate),
                "joins": policy.membership and is_new_member(account.customer),
            },
            clause=policy.citation,
            summary=f"For service at {current.point.location}.",
            today=today,
            by=by,
        )
    return current


def record_signing(
    *,
    application: Application,
    signed_date: date,
    seen_version: int | None = None,
    today: date,
) -> Application:
    """Everyone named on the contract has signed it."""
    with editing(application, seen_version) as current:
        if current.contract is None:
            raise Refusal("Write the contract first.")
        if not (written := current.contract.notice_date) <= signed_date <= today:
            raise Refusal(f"Give a day from {spoken(written)} to today.", field="signed_date")
        customer, names = current.account.customer, signers(current.account, today)
        current.signed_date = signed_date
        current.signed_by = " and ".join(signer.name for signer in names)[:500]
        if clause := rules.starting(current_rulebook(), today).membership:
            kind = Membership.Kind.JOINT if len(names) > 1 else Membership.Kind.INDIVIDUAL
            if identity_of(customer).kind != CustomerKind.PERSON:
                kind = Membership.Kind.BUSINESS
            apply_for_membership(customer=customer, kind=kind, source=clause.source, today=today)
    return current


def order_connection(
    *,
    application: Application,
    same_day: bool = False,
    instructions: str = "",
    seen_version: int | None = None,
    today: date,
    by: User | None = None,
) -> Application:
    with editing(application, seen_version) as current:
        if work := screening.construction_for(current):
            raise Conflict(f"{work.name} connects this service when its line is energized.")
        require_stages(current, today)
        assert current.point
        assert current.wanted_date
        DeliveryPoint.objects.select_for_update(no_key=True).get(id=current.point.id)
        if other := current.point.applications.filter(status=_Status.ORDERED).first():
            raise Conflict(f"Application {other.id} is already waiting to be connected here.")
        current.order = raise_order(
            kind="connect",
            key=f"{current.subject}:{current.version}",
            account=current.account,
            point=current.point,
            wanted_date=max(today, current.wanted_date),
            same_day=same_day,
            instructions=instructions,
            subject=current.subject,
            today=today,
            by=by,
        )
        current.status = _Status.ORDERED
    return current


def refuse_application(
    *,
    application: Application,
    ground: str = "",
    seen_version: int | None = None,
    today: date,
    by: User | None = None,
) -> Application:
    """In writing, and only on the rulebook's grounds: those found, and any that `ground` names."""
    others = rules.starting(current_rulebook(), today).other_grounds
    if ground and ground not in others:
        raise Refusal(f"The other grounds are: {', '.join(others) or 'none'}.", field="ground")
    with editing(application, seen_version, PENDING) as current:
        grounds = screening.obstacles(current, today)
        if ground:
            grounds.append(Obstacle(ground, others[ground].label, others[ground].source))
        if not grounds:
            raise Refusal("The rulebook gives no ground to refuse this applicant.")
        reason = " ".join(each.text for each in grounds)
        send(
            account=current.account,
            kind=letters.REFUSAL,
            key=current.subject,
            context={"application": current, "grounds": grounds},
            clause="; ".join(dict.fromkeys(each.source for each in grounds if each.source)),
            summary=reason[:300],
            today=today,
            by=by,
        )
        _close(current, _Status.REFUSED, reason, today, by)
    return current


def withdraw_application(
    *,
    application: Application,
    reason: str,
    seen_version: int | None = None,
    today: date,
    by: User | None = None,
) -> Application:
    with editing(application, seen_version, PENDING) as current:
        _close(current, _Status.WITHDRAWN, given_reason(reason), today, by)
    return current


def reopen_applications(events: Sequence[Event]) -> None:
    """One whose connect order is canceled can be changed, and ordered again."""
    orders = [event.data["order"] for event in events]
    for application in Application.objects.filter(order__in=orders, status=_Status.ORDERED):
        with locked(application.account_id), editing(application, None, PENDING) as current:
            current.status, current.order = _Status.OPEN, None


def _set_term(application: Application, policy: rules.Starting, day: date) -> None:
    assert application.point
    application.term_months, application.inherited_term_end_date = 0, None
    work = screening.construction_for(application)
    if (rule := policy.minimum_term) is None or (work and work.is_temporary):
        return
    before = last_service_at(application.point.id)
    if rule.applies_to == "new_member":
        application.term_months = rule.months * is_new_member(application.account.customer)
    elif before is None:
        application.term_months = rule.months
    elif before.end_date is None and (before.minimum_term_end_date or day) > day:
        application.inherited_term_end_date = before.minimum_term_end_date


def _close(
    application: Application, status: str, reason: str, today: date, by: User | None
) -> None:
    account = application.account
    application.status, application.closed_date, application.closed_reason = status, today, reason
    why = f"The application was {status}."
    drop_deposit(application, why, today, by)
    application.save()
    if application.order:
        cancel_order(order=application.order, reason=why, today=today, by=by)
    if standing_of(account.id) in (Standing.NO_SERVICE, Standing.CLOSED):
        apply_to_final_bill(account=account, today=today, by=by)
    end_membership_if_unserved(customer=account.customer, today=today)
