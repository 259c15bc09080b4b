from django.conf import settings
from django.db import models
from django.db.models.functions import Now

from accounts.customers.models import Account
from billing.parallel.rules import Cause
from core.db import money_field, quantity_field


class OldBill(models.Model):
    """What the previous system charged one account for one billing month. It is never posted."""

    # Not a reference, since an account that was left out of the conversion must show up too.
    account_number = models.CharField(max_length=40)
    billing_month = models.DateField()
    amount = money_field()
    tax = money_field(null=True)
    kwh = quantity_field(null=True)
    kw = quantity_field(null=True)
    start_date = models.DateField(null=True)
    end_date = models.DateField(null=True)
    rates = models.JSONField()
    loaded_at = models.DateTimeField(db_default=Now())

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["billing_month", "account_number"], name="one_old_bill")
        ]


class ParallelRun(models.Model):
    """The latest comparison of one billing month."""

    billing_month = models.DateField(unique=True)
    # Those that the old system's bills are from.
    cycles = models.JSONField()
    through_account_id = models.BigIntegerField(default=0)
    compared = models.PositiveIntegerField(default=0)
    matched = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)
    started_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    started_at = models.DateTimeField(db_default=Now())
    moved_at = models.DateTimeField(db_default=Now())
    finished_at = models.DateTimeField(null=True)

    @property
    def different(self) -> int:
        return self.compared - self.matched

    @property
    def is_working(self) -> bool:
        return self.finished_at is None and not self.error


class ParallelItem(models.Model):
    """One account in one comparison."""

    run = models.ForeignKey(ParallelRun, models.CASCADE, related_name="items", db_index=False)
    account = models.ForeignKey(
        Account, models.PROTECT, null=True, related_name="+", db_index=False
    )
    account_number = models.CharField(max_length=40)
    cause = models.CharField(max_length=20, choices=[(c.value, c.label) for c in Cause])
    group = models.TextField(blank=True)
    why = models.TextField(blank=True)
    old_amount = money_field(null=True)
    our_amount = money_field(null=True)
    # Ours less theirs, with a missing bill as nothing.
    difference = money_field()
    old_kwh = quantity_field(null=True)
    our_kwh = quantity_field(null=True)
    is_issued = models.BooleanField()
    # Our lines, each with label, amount and working. Empty for a match.
    lines = models.JSONField()

    class Meta:
        indexes = [models.Index(fields=["run", "cause"], name="parallel_by_cause")]
