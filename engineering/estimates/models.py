from datetime import date, timedelta
from decimal import Decimal

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models

from accounts.notices.models import Notice
from core.db import append_only, money_field, quantity_field, undeletable
from engineering.estimates.lines import Category, Line
from engineering.estimates.pricing import COSTS
from engineering.orders.models import WorkOrder
from engineering.orders.rules import Method


class Estimate(models.Model):
    """One version of an order's price. A change makes another version."""

    class Status(models.TextChoices):
        OFFERED = "offered", "Offered"
        ACCEPTED = "accepted", "Accepted"
        REPLACED = "replaced", "Replaced"
        # What the work really cost, entered at close-out.
        ACTUAL = "actual", "Actual cost"

    order = models.ForeignKey(WorkOrder, models.PROTECT, related_name="estimates", db_index=False)
    version = models.PositiveSmallIntegerField()
    status = models.CharField(max_length=20, choices=Status)
    total = money_field()
    # The advance. The rest of the total is a contribution.
    refundable = money_field()
    # What the engineer entered, from which the next version starts.
    request = models.JSONField(default=dict)
    # The letter that put it in writing.
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+", db_index=False)
    notes = ArrayField(models.TextField(), default=list)
    issued_date = models.DateField()
    # The first day on which it can no longer be accepted.
    expiry_date = models.DateField(null=True)
    issued_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    accepted_date = models.DateField(null=True)
    accepted_name = models.CharField(max_length=200, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["order", "version"], name="estimate_version"),
            models.UniqueConstraint(
                fields=["order", "status"],
                condition=~models.Q(status="replaced"),
                name="one_estimate_in_force",
            ),
        ]
        triggers = undeletable()

    @property
    def title(self) -> str:
        return "Final cost" if self.status == self.Status.ACTUAL else f"Estimate {self.version}"

    @property
    def is_from_costs(self) -> bool:
        return self.request["method"] == Method.COSTS and bool(self.request["items"])

    @property
    def is_repair(self) -> bool:
        """Of an idle line, where that came to less than a new one."""
        is_idle = self.request["method"] == Method.IDLE_LINE
        return is_idle and self.lines.filter(category__in=COSTS).exists()

    @property
    def contribution(self) -> Decimal:
        return self.total - self.refundable

    @property
    def last_valid_date(self) -> date | None:
        return self.expiry_date and self.expiry_date - timedelta(days=1)


class EstimateLine(models.Model):
    estimate = models.ForeignKey(Estimate, models.PROTECT, related_name="lines")
    category = models.CharField(max_length=20, choices=[(c.value, c.label) for c in Category])
    label = models.CharField(max_length=200)
    quantity = quantity_field()
    unit = models.CharField(max_length=20, blank=True)
    price = quantity_field()
    amount = money_field()
    is_refundable = models.BooleanField()
    source = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        triggers = append_only()

    def as_line(self) -> Line:
        return Line(
            category=Category(self.category),
            label=self.label,
            quantity=self.quantity,
            unit=self.unit,
            price=self.price,
            amount=self.amount,
            is_refundable=self.is_refundable,
            source=self.source,
        )
