from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower, Now

from billing.programs.budget.models import BudgetPlan
from core.db import append_only, money_field, undeletable
from core.history import tracked


@tracked
class Employer(models.Model):
    """A business that has agreed to deduct from its employees' pay."""

    name = models.CharField(max_length=200)
    contact = models.CharField(max_length=200, blank=True)
    address = models.CharField(max_length=200, blank=True)
    # Days of the month; 31 is its last.
    first_payday = models.PositiveSmallIntegerField()
    second_payday = models.PositiveSmallIntegerField()
    takes_new = models.BooleanField(default=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(Lower("name"), name="employer_once_per_name"),
            models.CheckConstraint(
                name="employer_paydays_in_order", condition=Q(first_payday__lt=F("second_payday"))
            ),
        ]
        triggers = undeletable()

    def __str__(self) -> str:
        return self.name

    @property
    def paydays(self) -> tuple[int, int]:
        return self.first_payday, self.second_payday


class PayrollDeduction(models.Model):
    """A period when an employer pays a budget plan."""

    plan = models.ForeignKey(BudgetPlan, models.PROTECT, related_name="deductions")
    employer = models.ForeignKey(Employer, models.PROTECT, related_name="deductions")
    employee = models.CharField(max_length=200)
    employee_number = models.CharField(max_length=40, blank=True)
    start_date = models.DateField()
    end_date = models.DateField(null=True)
    end_reason = models.CharField(max_length=300, blank=True)
    enrolled_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["plan"], condition=Q(end_date=None), name="one_deduction_at_a_time"
            )
        ]
        triggers = undeletable()


class PayrollRemittance(models.Model):
    """Money that an employer sent for a payday. Its payments share its tender."""

    key = models.CharField(max_length=200)
    employer = models.ForeignKey(Employer, models.PROTECT, related_name="remittances")
    payday = models.DateField()
    received_date = models.DateField()
    reference = models.CharField(max_length=60, blank=True)
    total = money_field()
    posted_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key"], name="remittance_once_per_key")]
        triggers = append_only()

    @property
    def tender(self) -> str:
        return f"payroll:{self.id}"
