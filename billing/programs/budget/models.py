from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from accounts.customers.models import Account
from core.db import append_only, money_field, undeletable


class BudgetPlan(models.Model):
    """An account's time on budget billing. Its running difference is in the deferred book."""

    class Ending(models.TextChoices):
        LEFT = "left", "Left the plan"
        REMOVED = "removed", "Removed"
        CLOSED = "closed", "Account closed"
        PREPAY = "prepay", "Moved to prepay"

    account = models.ForeignKey(Account, models.PROTECT, related_name="budget_plans")
    source = models.TextField()
    start_date = models.DateField()
    # Bills for earlier billing months are not on the plan, or have been settled.
    open_month = models.DateField()
    signed_by = models.CharField(max_length=200, blank=True)
    credit_reference = models.CharField(max_length=300, blank=True)
    # The next yearly recalculation, and the next review before it.
    renewal_date = models.DateField()
    review_date = models.DateField(null=True)
    # What the last review proposed, until staff decide.
    suggested_amount = money_field(null=True)
    suggestion = models.TextField(blank=True)
    end_date = models.DateField(null=True)
    ending = models.CharField(max_length=10, choices=Ending, blank=True)
    end_reason = models.CharField(max_length=300, blank=True)
    enrolled_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    ended_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["account"], condition=Q(end_date=None), name="one_budget_plan_at_a_time"
            )
        ]
        triggers = undeletable()


class BudgetAmount(models.Model):
    """A plan's monthly amount. A bill asks for the latest one that its due date has reached."""

    class Cause(models.TextChoices):
        ENROLLED = "enrolled", "Enrolled"
        YEARLY = "yearly", "Yearly review"
        REVIEW = "review", "Review"
        REQUEST = "request", "Asked for"
        STAFF = "staff", "Set by staff"

    plan = models.ForeignKey(BudgetPlan, models.PROTECT, related_name="amounts")
    cause = models.CharField(max_length=10, choices=Cause)
    set_date = models.DateField()
    created_at = models.DateTimeField(db_default=Now())
    first_due_date = models.DateField()
    amount = money_field()
    # Before any share of the plan's balance.
    estimate = money_field()
    working = models.TextField()
    set_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(name="budget_amount_not_negative", condition=Q(amount__gte=0))
        ]
        triggers = append_only()
