"""Ask for a deposit, or accept something in its place."""

from datetime import date, timedelta
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.deposits import queries
from accounts.deposits.holding import policy_for
from accounts.deposits.models import DepositAlternative, DepositRequirement
from accounts.deposits.rules import DEPOSITS, DepositPolicy, without_past_bills
from accounts.fees.inputs import MAX_REASON, given_amount, given_reason
from accounts.ledger.queries import owing
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, dollars
from core.periods import add_months

_NOTICE = Kind(
    "deposit-required", "Deposit required", "print/letters/deposit_required.html", in_writing=True
)
_Kind = DepositAlternative.Kind


def require_deposit(
    *,
    account: Account,
    amount: Decimal,
    reason: str,
    key: str,
    today: date,
    with_notice: bool = False,
    working: str = "",
    source: str = "",
    by: User | None = None,
) -> DepositRequirement:
    """Once for each key. It is due before service, or `with_notice`, after the days to comply."""
    amount, reason = given_amount(amount), given_reason(reason)
    policy = current_rulebook().get(DEPOSITS, today)
    with locked(account.id):
        if earlier := DepositRequirement.objects.filter(key=key).first():
            if (earlier.account_id, earlier.amount) != (account.id, amount):
                raise Conflict(f"This was already recorded as {dollars(earlier.amount)}.")
            return earlier
        if policy.highest_bill_is_limit:
            _check_limit(account, amount, today)
        requirement = DepositRequirement.objects.create(
            key=key,
            account=account,
            amount=amount,
            reason=reason,
            working=working,
            source=source or policy.citation,
            required_date=today,
            days_to_comply=policy.days_to_comply if with_notice else 0,
            required_by=by,
        )
        if with_notice:
            due = today + timedelta(days=policy.days_to_comply)
            own = policy_for(account.id, today=today)
            requirement.notice = send(
                account=account,
                kind=_NOTICE,
                key=requirement.subject,
                context={
                    "requirement": requirement,
                    "working": without_past_bills(requirement.working),
                    "due": due,
                    "policy": own,
                },
                clause=requirement.source,
                summary=f"Pay {dollars(amount)} within {policy.days_to_comply} days of mailing.",
                today=today,
                by=by,
            )
            requirement.save()
    return requirement


def drop_requirement(
    *, requirement: DepositRequirement, reason: str, today: date, by: User | None = None
) -> None:
    """Stop asking for the rest. What has been paid stays held."""
    reason = given_reason(reason)
    with locked(requirement.account_id):
        DepositRequirement.objects.filter(id=requirement.id, dropped_date=None).update(
            dropped_date=today, dropped_reason=reason, dropped_by=by
        )


def accept_alternative(
    *,
    account: Account,
    kind: str,
    today: date,
    detail: str = "",
    guarantor: Account | None = None,
    reference_months: int | None = None,
    reference_end_date: date | None = None,
    by: User | None = None,
) -> DepositAlternative:
    """Record what stands in for a deposit, and stop asking for any that is unpaid."""
    policy = current_rulebook().get(DEPOSITS, today)
    if kind not in map(str, policy.alternatives):
        offered = ", ".join(_Kind(each).label.lower() for each in policy.alternatives) or "none"
        raise Refusal(f"The alternatives are: {offered} ({policy.citation}).", field="kind")
    terms = queries.current_terms(account, today)
    if kind == _Kind.PREPAY and any(each.phase != 1 for each in terms):
        raise Refusal("Prepay is only for single-phase services.", field="kind")
    if kind == _Kind.CREDIT_REFERENCE:
        detail = given_reason(detail, "detail")
        rules = [policy.rule_for(each.rate, each.phase) for each in terms] or [policy.amounts[-1]]
        needed = max(rule.reference_months for rule in rules)
        _check_reference(policy, needed, reference_months, reference_end_date, today)
    if kind in (_Kind.CO_SIGNER, _Kind.LANDLORD):
        check_guarantor(guarantor, customer_id=account.customer_id, today=today)
    else:
        guarantor = None
    with locked(account.id):
        alternative, _ = DepositAlternative.objects.get_or_create(
            account=account,
            kind=kind,
            guarantor=guarantor,
            end_date=None,
            defaults={
                "detail": detail.strip()[:MAX_REASON],
                "source": policy.citation,
                "start_date": today,
                "recorded_by": by,
            },
        )
        for requirement in queries.unpaid_requirements().filter(account=account):
            reason = f"Accepted instead: {_Kind(kind).label.lower()}"
            drop_requirement(requirement=requirement, reason=reason, today=today, by=by)
    return alternative


def check_guarantor(guarantor: Account | None, *, customer_id: int | None, today: date) -> None:
    """A co-signer or landlord is another customer, in service, with a clean year."""
    policy = current_rulebook().get(DEPOSITS, today)
    if guarantor is None:
        raise Refusal("Give the account of whoever guarantees payment.", field="guarantor")
    record = queries.payment_records([guarantor.id], policy.release, today=today)[guarantor.id]
    if guarantor.customer_id == customer_id:
        problem = "is the same customer's"
    elif not queries.current_terms(guarantor, today):
        problem = "has no active service"
    elif record.lapses(add_months(today, -12)) or owing(guarantor.id, today=today).past_due:
        problem = "has not been kept current for the last 12 months"
    else:
        return
    raise Refusal(
        f"Account {guarantor.number} {problem}, so it cannot guarantee this one "
        f"({policy.citation}).",
        field="guarantor",
    )


def _check_reference(
    policy: DepositPolicy, needed: int, months: int | None, end_date: date | None, today: date
) -> None:
    if months is not None and months < needed:
        raise Refusal(
            f"The reference must cover {needed} months ({policy.citation}).",
            field="reference_months",
        )
    if end_date and end_date < add_months(today, -policy.reference_within_months):
        raise Refusal(
            f"That service must have run into the last {policy.reference_within_months} months "
            f"({policy.citation}).",
            field="reference_end_date",
        )


def _check_limit(account: Account, amount: Decimal, today: date) -> None:
    suggested = [suggestion for _, suggestion in queries.suggestions(account, today=today)]
    if not suggested or not all(each.is_limit for each in suggested):
        return
    limit = sum((each.amount or ZERO for each in suggested), ZERO)
    unpaid = queries.unpaid_requirements().filter(account=account)
    already = queries.total(queries.held(account.id)) + sum(map(queries.outstanding, unpaid), ZERO)
    if already + amount > limit:
        raise Refusal(
            f"The total deposit cannot be more than the highest bill, {dollars(limit)} "
            f"({suggested[0].source}). {dollars(already)} is already held or asked for.",
            field="amount",
        )
