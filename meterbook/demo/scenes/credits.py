"""A household with the senior credit and two rebates, a draw, and a year's irrigation credit."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal

from django.core.files.base import ContentFile

from accounts.customers.models import Account
from billing.programs.credits import rules
from billing.programs.credits.draws.operations import hold_draw, pools
from billing.programs.credits.irrigation.operations import post_credit
from billing.programs.credits.irrigation.sharing import preview
from billing.programs.credits.models import Draw, Rebate, SeniorCredit
from billing.programs.credits.rebates import operations as rebates
from billing.programs.credits.senior.eligibility import Claim
from billing.programs.credits.senior.operations import enroll
from core.errors import Refusal
from core.permissions import Role
from meterbook.demo.world import Scene


class Credits(Scene):
    def cast(self) -> None:
        world = self.world
        offered = world.rulebook.find(rules.SENIOR_CREDIT, world.made_date)
        self.sample = world.cast("senior credit") if offered else None

    def each_day(self, day: date) -> None:
        world = self.world
        steps = {
            world.days_ago(330): [self._enroll],
            world.days_ago(40): [self._rebates],
            world.made_date: [self._draw, self._share],
        }
        for step in steps.get(day, ()):
            # A small demo, or one made early in a season, has nobody who qualifies.
            with suppress(Refusal):
                step(day)

    def at_end(self) -> Iterator[str]:
        if credit := SeniorCredit.objects.order_by("id").first():
            yield f"See the senior credit of account {credit.account}, on its Programs tab."
        if Rebate.objects.filter(status=Rebate.Status.WAITING).exists():
            yield "As the manager, approve the rebate that waits under Programs."
        if Draw.objects.exists():
            yield "Repeat a customer draw as an auditor would, under Programs."

    def _enroll(self, day: date) -> None:
        if self.sample:
            proof_kind = self.world.rulebook.get(rules.SENIOR_CREDIT, day).disability_proofs[0]
            enroll(
                account=Account.objects.get(number=self.sample.number),
                claim=Claim(basis="disability", proof_kind=proof_kind, is_full_time_home=True),
                file=ContentFile(b"A sample letter.\n", name="sample-proof.txt"),
                today=day,
                by=self.world.staff(Role.REPRESENTATIVE),
            )

    def _rebates(self, day: date) -> None:
        if not self.sample or not (policy := self.world.rulebook.find(rules.REBATES, day)):
            return
        for number, measure in enumerate(policy.measures[:2]):
            rebate = rebates.apply(
                account=Account.objects.get(number=self.sample.number),
                measure=measure,
                description=f"Sample {measure.lower()}",
                installed_date=day,
                asked=Decimal(400 if number else 50),
                pay_as=Rebate.PayAs.CREDIT,
                is_existing_home=True,
                file=ContentFile(b"A sample receipt.\n", name="sample-receipt.txt"),
                key=f"demo:{number}",
                today=day,
                by=self.world.staff(Role.REPRESENTATIVE),
            )
            if not number:
                rebates.approve(rebate=rebate, today=day, by=self.world.staff(Role.MANAGER))

    def _draw(self, day: date) -> None:
        """The first pool only. The rest are left for the visitor."""
        for pool in list(pools(day))[:1]:
            hold_draw(pool=pool, today=day, seed=f"sample-{day}")

    def _share(self, day: date) -> None:
        if policy := self.world.rulebook.find(rules.IRRIGATION_CREDIT, day):
            year, total = policy.season_from(day).start.year - 1, Decimal("1250.00")
            digest = preview(year=year, total=total, today=day).digest
            post_credit(year=year, total=total, digest=digest, reference="Sample", today=day)
