"""Start, renew and end the senior and disabled credit."""

from datetime import date, timedelta

from django.core.files import File

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.inputs import given_reason
from accounts.journal.operations import attach
from accounts.notices.operations import send
from billing.programs.credits import letters
from billing.programs.credits.common import offered, served_on
from billing.programs.credits.models import SeniorCredit
from billing.programs.credits.rules import SENIOR_CREDIT
from billing.programs.credits.senior.eligibility import Claim, conditions
from core.errors import Conflict, Refusal
from core.jobs import Job, Night
from core.models import User
from core.periods import spoken

_DAY = timedelta(days=1)


def enroll(
    *, account: Account, claim: Claim, file: "File[bytes]", today: date, by: User | None = None
) -> SeniorCredit:
    """`file` is the proof. For an account that has the credit, this renews it."""
    policy = offered(SENIOR_CREDIT, today)
    if claim.basis not in SeniorCredit.Basis.values:
        raise Refusal("Say whether they qualify by age or by disability.", field="basis")
    with locked(account.id):
        if unmet := [c for c in conditions(account, policy, claim, today=today) if not c.is_met]:
            texts = "; ".join(each.text for each in unmet)
            raise Refusal(f"Not met ({policy.citation}): {texts}.", field=unmet[0].answer or None)
        if account.senior_credits.filter(start_date__gte=today, end_date__gt=today).exists():
            raise Conflict("This account's proof was already recorded today.")
        account.senior_credits.filter(end_date__gt=today).update(
            end_date=today, end_reason="Renewed", ended_by=by
        )
        account.senior_credits.update(remind_date=None)
        proof = attach(
            account=account,
            file=file,
            subject=f"senior-credit:{account.id}",
            description=f"Proof for the {policy.name.lower()}",
            today=today,
            by=by,
        )
        end_date, season = policy.proof_ends(today), policy.season_from(today)
        credit = SeniorCredit.objects.create(
            account=account,
            basis=claim.basis,
            birth_date=claim.birth_date if claim.basis == SeniorCredit.Basis.AGE else None,
            proof_kind=claim.proof_kind,
            proof=proof,
            start_date=today,
            end_date=end_date,
            remind_date=policy.remind_date(end_date),
            source=policy.citation,
            enrolled_by=by,
        )
        send(
            account=account,
            kind=letters.STARTED,
            key=str(credit.id),
            context={
                "policy": policy,
                "first_day": max(season.start, today),
                "last_day": season.end - _DAY,
                "good_through": end_date - _DAY,
            },
            clause=policy.citation,
            today=today,
            by=by,
        )
    return credit


def end(*, credit: SeniorCredit, reason: str, today: date, by: User | None = None) -> SeniorCredit:
    """Bills from today on get no credit. Earlier ones keep theirs."""
    reason = given_reason(reason)
    with locked(credit.account_id):
        credit.refresh_from_db()
        if credit.end_date <= today:
            raise Conflict(f"This already ended on {spoken(credit.end_date)}.")
        credit.end_date, credit.end_reason = max(today, credit.start_date), reason
        credit.remind_date, credit.ended_by = None, by
        credit.save()
        send(
            account=credit.account_id,
            kind=letters.ENDED,
            key=str(credit.id),
            context={"credit": credit},
            clause=credit.source,
            today=today,
            by=by,
        )
    return credit


def _remind(night: Night) -> str:
    due, sent = SeniorCredit.objects.filter(remind_date__lte=night.business_date), 0
    for credit in due.order_by("id"):
        policy = offered(SENIOR_CREDIT, night.today)
        home = served_on(policy.rates, night.today).filter(service__account=credit.account_id)
        with locked(credit.account_id):
            if due.filter(id=credit.id).update(remind_date=None) and home.exists():
                first_day = policy.season_from(credit.end_date).start
                send(
                    account=credit.account_id,
                    kind=letters.RENEW,
                    key=str(credit.id),
                    context={"policy": policy, "first_day": first_day},
                    clause=policy.citation,
                    today=night.today,
                )
                sent += 1
    return f"Asked {sent:,} for new proof." if sent else ""


ASK_FOR_RENEWALS = Job(
    "senior-credit-renewals",
    "Ask for new proof for senior credits",
    _remind,
    works_on=lambda: [SeniorCredit.objects.exclude(remind_date=None)],
)
