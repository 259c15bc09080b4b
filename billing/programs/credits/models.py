from typing import Any

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower

from accounts.customers.models import Account
from accounts.journal.models import Attachment
from accounts.ledger.models import Entry
from accounts.refunds.models import Refund
from core.db import append_only, money_field, no_overlap, undeletable


def _staff() -> Any:
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )


class SeniorCredit(models.Model):
    """The bill dates that one proof covers. A renewal is another row."""

    class Basis(models.TextChoices):
        AGE = "age", "Age and low income"
        DISABILITY = "disability", "Disability"

    account = models.ForeignKey(Account, models.PROTECT, related_name="senior_credits")
    basis = models.CharField(max_length=12, choices=Basis)
    birth_date = models.DateField(null=True)
    proof_kind = models.CharField(max_length=100)
    proof = models.ForeignKey(Attachment, models.PROTECT, related_name="+", db_index=False)
    start_date = models.DateField()
    end_date = models.DateField()
    # Blank unless it was ended or renewed before its proof ran out.
    end_reason = models.CharField(max_length=300, blank=True)
    # None once no reminder is owed.
    remind_date = models.DateField(null=True)
    source = models.TextField()
    enrolled_by = _staff()
    ended_by = _staff()

    class Meta:
        constraints = [no_overlap("senior_credits_never_overlap", "account")]
        triggers = undeletable()


class Draw(models.Model):
    """All that is needed to repeat a draw. Entrants and winners are account numbers."""

    pool = models.CharField(max_length=100)
    round_date = models.DateField()
    title = models.CharField(max_length=150)
    method = models.CharField(max_length=30)
    seed = models.CharField(max_length=64)
    entrants = ArrayField(models.TextField())
    prizes = models.PositiveSmallIntegerField()
    winners = ArrayField(models.TextField())
    amount = money_field()
    # Who could enter, in words.
    rule = models.TextField()
    source = models.TextField()
    drawn_date = models.DateField()
    drawn_by = _staff()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["pool", "round_date"], name="one_draw_a_round")
        ]
        triggers = append_only()

    @property
    def subject(self) -> str:
        return f"draw:{self.id}"


class IrrigationCredit(models.Model):
    """A year's credit, as it was shared."""

    year = models.PositiveSmallIntegerField()
    total = money_field()
    reference = models.CharField(max_length=100, blank=True)
    left_out = ArrayField(models.TextField())
    # Each has `account`, `number`, `name`, and `kwh` and `amount` as decimal strings.
    shares = models.JSONField()
    digest = models.CharField(max_length=64)
    source = models.TextField()
    posted_date = models.DateField()
    posted_by = _staff()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["year"], name="one_irrigation_credit_a_year")
        ]
        triggers = append_only()


class Rebate(models.Model):
    class Status(models.TextChoices):
        WAITING = "waiting", "Awaiting approval"
        APPROVED = "approved", "Approved"
        DECLINED = "declined", "Declined"

    class PayAs(models.TextChoices):
        CREDIT = "credit", "A credit on the bill"
        CHECK = "check", "A check"

    key = models.CharField(max_length=200)
    account = models.ForeignKey(Account, models.PROTECT, related_name="rebates")
    measure = models.CharField(max_length=100)
    description = models.CharField(max_length=150)
    installed_date = models.DateField()
    proof = models.ForeignKey(Attachment, models.PROTECT, related_name="+", db_index=False)
    asked = money_field()
    amount = money_field(null=True)
    pay_as = models.CharField(max_length=10, choices=PayAs)
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    reason = models.CharField(max_length=300, blank=True)
    source = models.TextField()
    applied_date = models.DateField()
    taken_by = _staff()
    decided_date = models.DateField(null=True)
    decided_by = _staff()
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="+")
    refund = models.OneToOneField(Refund, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["key"], name="rebate_once_per_key"),
            models.UniqueConstraint(
                F("account"),
                F("installed_date"),
                Lower("description"),
                condition=~Q(status="declined"),
                name="rebate_once_per_installation",
            ),
        ]
        triggers = undeletable()

    @property
    def is_open(self) -> bool:
        """A rebate whose check was canceled is decided again."""
        is_cancelled = self.refund is not None and self.refund.status == Refund.Status.CANCELLED
        is_approved = self.status == self.Status.APPROVED
        return self.status == self.Status.WAITING or (is_approved and is_cancelled)
