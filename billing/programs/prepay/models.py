from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from accounts.customers.models import Account
from accounts.ledger.models import Entry
from accounts.services.models import Service
from core.db import append_only, money_field, no_overlap, quantity_field, undeletable


class PrepayEnrollment(models.Model):
    """An account's time on prepay. Its balance and its old debt are in the ledger."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting to start"
        ACTIVE = "active", "On prepay"
        # Prepay is required, but the service cannot have it.
        REVIEW = "review", "Deposit review"
        ENDED = "ended", "Ended"

    account = models.ForeignKey(Account, models.PROTECT, related_name="prepay_enrollments")
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    asked_date = models.DateField()
    start_date = models.DateField(null=True)
    end_date = models.DateField(null=True)
    # Empty where prepay is required and nobody signed.
    signer = models.CharField(max_length=200, blank=True)
    required_because = models.CharField(max_length=300, blank=True)
    # Why what is owed at the start may be paid off from later payments.
    arrangement = models.CharField(max_length=300, blank=True)
    debt_percent = models.DecimalField(max_digits=7, decimal_places=4)
    source = models.TextField()
    notice = models.ForeignKey(
        "accounts.Notice", models.PROTECT, null=True, related_name="+", db_index=False
    )
    end_reason = models.CharField(max_length=300, blank=True)
    made_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    created_at = models.DateTimeField(db_default=Now())

    # Every service has been charged, from real reads, up to this day.
    read_date = models.DateField(null=True)
    daily_cost = money_field(null=True)
    # No switch-off before this day.
    safe_until = models.DateField(null=True)
    # The day of the low-balance alert, until a payment lifts the balance again.
    low_date = models.DateField(null=True)
    # What keeps it from starting, or from being charged.
    problem = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["account"], condition=Q(end_date=None), name="on_prepay_once_at_a_time"
            )
        ]
        triggers = undeletable()

    @property
    def subject(self) -> str:
        return f"prepay:{self.id}"


class PrepayCharge(models.Model):
    """What one day cost, or several when reads were missing. The period's bill takes them over.

    One of no days corrects those before it.
    """

    service = models.ForeignKey(
        Service, models.PROTECT, related_name="prepay_charges", db_index=False
    )
    start_date = models.DateField()
    end_date = models.DateField()
    kwh = quantity_field()
    amount = money_field()
    # It brought a billing period to exactly the monthly calculation.
    is_true_up = models.BooleanField()
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        indexes = [models.Index(fields=["service", "end_date"], name="prepay_charge_by_service")]
        constraints = [no_overlap("prepay_day_charged_once", "service")]
        triggers = append_only()

    @property
    def days(self) -> int:
        return (self.end_date - self.start_date).days
