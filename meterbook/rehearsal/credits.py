"""The senior and disabled credit in a story. Its entries reach the timeline by themselves."""

from django.core.files.base import ContentFile

from billing.programs.credits.common import offered
from billing.programs.credits.models import SeniorCredit
from billing.programs.credits.rules import SENIOR_CREDIT
from billing.programs.credits.senior import operations
from billing.programs.credits.senior.eligibility import Claim
from core.periods import add_months
from meterbook.rehearsal.stage import Stage


def enroll(stage: Stage) -> None:
    """Whoever asks is old enough, lives there full time and brings proof."""
    policy = offered(SENIOR_CREDIT, stage.today)
    claim = Claim(
        basis=SeniorCredit.Basis.AGE,
        birth_date=add_months(stage.today, -12 * (policy.least_age + 1)),
        proof_kind=policy.income_proofs[0],
        is_full_time_home=True,
    )
    proof = ContentFile(b"As the story says.", name="proof.txt")
    operations.enroll(account=stage.account, claim=claim, file=proof, today=stage.today)
