"""Whether an account may have the senior and disabled credit, condition by condition."""

from dataclasses import dataclass
from datetime import date

from accounts.customers.models import Account
from billing.programs.budget.eligibility import Condition
from billing.programs.credits.common import served_on
from billing.programs.credits.models import SeniorCredit
from billing.programs.credits.rules import SeniorPolicy, age_on
from core.db import in_force


@dataclass(frozen=True, slots=True, kw_only=True)
class Claim:
    """What the customer says and shows."""

    basis: str = ""
    birth_date: date | None = None
    proof_kind: str = ""
    is_full_time_home: bool = False


def conditions(
    account: Account, policy: SeniorPolicy, claim: Claim, *, today: date
) -> list[Condition]:
    """Without a basis, those of both."""
    homes = served_on(policy.rates, today).values("service__account")
    elsewhere = SeniorCredit.objects.filter(
        in_force(today), account__customer=account.customer_id, account__in=homes
    ).exclude(account=account)
    found = [
        Condition(
            "rate",
            f"The account has a service on the {' or '.join(policy.rates)} rate",
            homes.filter(service__account=account).exists(),
        ),
        Condition("one_home", "No other home of theirs has the credit", not elsewhere.exists()),
        Condition(
            "full_time", "They live here full time", claim.is_full_time_home, "is_full_time_home"
        ),
    ]
    if claim.basis != SeniorCredit.Basis.DISABILITY:
        born = claim.birth_date
        is_old_enough = born is not None and age_on(born, today) >= policy.least_age
        has_proof = claim.proof_kind in policy.income_proofs
        found += [
            Condition("age", f"By age: {policy.least_age} or older", is_old_enough, "birth_date"),
            Condition("income", "By age: proof of low income", has_proof, "proof_kind"),
        ]
    if claim.basis != SeniorCredit.Basis.AGE:
        text = f"By disability: {' or '.join(policy.disability_proofs)}"
        has_proof = claim.proof_kind in policy.disability_proofs
        found.append(Condition("disability", text, has_proof, "proof_kind"))
    return found
