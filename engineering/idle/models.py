from django.conf import settings
from django.db import models
from django.db.models import Q

from accounts.customers.models import Account
from accounts.orders.models import ServiceOrder
from accounts.services.models import DeliveryPoint
from core.db import money_field, undeletable


class Retirement(models.Model):
    """An idle service or line, from its notice until it is removed or kept."""

    class Facility(models.TextChoices):
        SERVICE = "service", "Idle service"
        LINE = "line", "Idle line"

    class Status(models.TextChoices):
        NOTICED = "noticed", "Notice given"
        ORDERED = "ordered", "Removal ordered"
        RETIRED = "retired", "Retired"
        REVIVED = "revived", "Service was taken"
        DROPPED = "dropped", "Called off"

    point = models.ForeignKey(DeliveryPoint, models.PROTECT, related_name="retirements")
    # The owner's, or else the last customer's. Hold its lock to change this.
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    facility = models.CharField(max_length=10, choices=Facility)
    status = models.CharField(max_length=10, choices=Status)
    idle_date = models.DateField()
    # Why a line is not fit for service, when that is the ground.
    unfit = models.CharField(max_length=300, blank=True)
    feet = models.PositiveIntegerField(default=0)
    replacement_cost = money_field(null=True)
    notice_date = models.DateField()
    # The last day to take service, as the notices give it. None when no notice was due.
    deadline_date = models.DateField(null=True)
    order = models.ForeignKey(ServiceOrder, models.PROTECT, null=True, related_name="+")
    closed_date = models.DateField(null=True)
    reason = models.CharField(max_length=300, blank=True)
    source = models.TextField()
    begun_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["point"],
                condition=Q(status__in=["noticed", "ordered", "retired"]),
                name="point_retired_once",
            )
        ]
        triggers = undeletable()

    @property
    def subject(self) -> str:
        return f"retirement:{self.id}"

    @property
    def is_open(self) -> bool:
        return self.status in (self.Status.NOTICED, self.Status.ORDERED)
