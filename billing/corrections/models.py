from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now
from django.utils import timezone

from accounts.customers.models import Account
from accounts.services.models import Service
from billing.bills.models import Bill
from billing.corrections.rules import Kind
from core.db import append_only, money_field, quantity_field


class Action(models.TextChoices):
    REBILL_CHANGED = "rebill_changed", "Rebill those that now come out differently"
    REBILL = "rebill", "Rebill them all"
    CANCEL = "cancel", "Cancel them without rebilling"


class Correction(models.Model):
    """Bills of one account that were cancelled together. Each replacement names its original."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="corrections")
    kind = models.CharField(max_length=20, choices=[(kind.value, kind.label) for kind in Kind])
    reason = models.CharField(max_length=300)
    correction_date = models.DateField()
    # What it added to the account, after `waived`; negative in the customer's favor.
    difference = money_field()
    waived = money_field()
    # The limits that applied, as sentences.
    notes = models.JSONField()
    made_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    made_at = models.DateTimeField(db_default=Now())

    class Meta:
        triggers = append_only()


class CancelledBill(models.Model):
    correction = models.ForeignKey(Correction, models.PROTECT, related_name="cancelled")
    bill = models.OneToOneField(Bill, models.PROTECT, related_name="cancellation")

    class Meta:
        triggers = append_only()


class RunCorrection(models.Model):
    """A whole run's bills, previewed and then corrected an account at a time."""

    run = models.ForeignKey("billing.BillRun", models.PROTECT, related_name="corrections")
    action = models.CharField(max_length=20, choices=Action)
    reason = models.CharField(max_length=300)
    previewed_date = models.DateField()
    previewed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    confirmed_date = models.DateField(null=True)
    confirmed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    # When work was last handed out or done.
    moved_at = models.DateTimeField(default=timezone.now)


class RunCorrectionItem(models.Model):
    class Status(models.TextChoices):
        WAITING = "waiting", "Not looked at yet"
        READY = "ready", "Will change"
        UNCHANGED = "unchanged", "No change"
        REFUSED = "refused", "Not corrected"
        CORRECTED = "corrected", "Corrected"

    run_correction = models.ForeignKey(RunCorrection, models.CASCADE, related_name="items")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    chunk = models.PositiveIntegerField()
    status = models.CharField(max_length=20, choices=Status, default=Status.WAITING)
    old = money_field(default=0)
    new = money_field(default=0)
    # After anything that is waived.
    difference = money_field(default=0)
    # Why it was refused, or the limits that applied.
    note = models.TextField(blank=True)
    fingerprint = models.CharField(max_length=64, blank=True)
    correction = models.OneToOneField(Correction, models.PROTECT, null=True, related_name="+")

    class Meta:
        indexes = [models.Index(fields=["run_correction", "chunk"], name="correction_by_chunk")]
        constraints = [
            models.UniqueConstraint(
                fields=["run_correction", "account"], name="account_once_in_a_run_correction"
            )
        ]


class _StandingAdjustments(models.Manager["UseAdjustment"]):
    """Those that were withdrawn stay on record, and no bill sees them."""

    def get_queryset(self) -> models.QuerySet["UseAdjustment"]:
        return super().get_queryset().filter(Q(test=None) | Q(attempt=F("test__withdrawals")))


class UseAdjustment(models.Model):
    """How a service's measured use differs from the truth, for every bill of those days."""

    service = models.ForeignKey(Service, models.PROTECT, related_name="use_adjustments")
    start_date = models.DateField()
    end_date = models.DateField()
    energy_factor = models.DecimalField(max_digits=24, decimal_places=18, default=1)
    demand_factor = models.DecimalField(max_digits=24, decimal_places=18, default=1)
    # Totals for the whole period. Lost energy is billed apart, at the rate's lowest price.
    added_kwh = quantity_field(default=0)
    lost_kwh = quantity_field(default=0)
    # Printed on the bill.
    note = models.CharField(max_length=500)
    test = models.ForeignKey("MeterTest", models.PROTECT, null=True, related_name="adjustments")
    # How many of that test's adjustments had been withdrawn when this one was made.
    attempt = models.PositiveSmallIntegerField(db_default=0, default=0)

    objects = _StandingAdjustments()

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="adjustment_is_possible",
                condition=Q(
                    end_date__gt=F("start_date"),
                    energy_factor__gt=0,
                    demand_factor__gt=0,
                    lost_kwh__gte=0,
                ),
            )
        ]
        triggers = append_only()
