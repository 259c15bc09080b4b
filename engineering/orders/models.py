from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now

from accounts.contracts.models import Application
from accounts.customers.models import Account
from accounts.journal.models import Attachment
from accounts.services.models import Location, Service
from core.db import append_only, money_field, undeletable
from engineering.orders.stages import ENDED, Kind, Stage

KINDS = [(kind.value, kind.label) for kind in Kind]
STAGES = [(stage.value, stage.label) for stage in Stage]


class WorkOrder(models.Model):
    """A construction job that a customer asked for. Hold its account's lock to change it."""

    class Construction(models.TextChoices):
        OVERHEAD = "overhead", "Overhead"
        UNDERGROUND = "underground", "Underground"

    # Chosen by the sender, so that applying twice makes one order.
    key = models.CharField(max_length=150)
    kind = models.CharField(max_length=20, choices=KINDS)
    stage = models.CharField(max_length=20, choices=STAGES, db_index=True)
    stage_date = models.DateField()
    account = models.ForeignKey(Account, models.PROTECT, related_name="work_orders")
    description = models.CharField(max_length=1000, blank=True)
    wanted_date = models.DateField(null=True)

    # A new site has only its address until it is energized, or service is applied for.
    address = models.CharField(max_length=200)
    city = models.CharField(max_length=60, blank=True)
    state = models.CharField(max_length=30, blank=True)
    zip = models.CharField(max_length=12, blank=True)
    map_reference = models.CharField(max_length=60, blank=True)
    location = models.ForeignKey(Location, models.PROTECT, null=True, related_name="work_orders")
    # The one that the order changes, or the one that energizing opened.
    service = models.ForeignKey(Service, models.PROTECT, null=True, related_name="work_orders")
    # The latest application for the service that it opens.
    application = models.OneToOneField(
        Application, models.PROTECT, null=True, related_name="work_order"
    )
    # The rulebook's site conditions that hold here. They bring prerequisites.
    conditions = ArrayField(models.CharField(max_length=40), default=list, blank=True)

    construction = models.CharField(max_length=20, choices=Construction, default="overhead")
    phase = models.PositiveSmallIntegerField(default=1)
    # Of line, without the service drop.
    feet = models.PositiveIntegerField(default=0)
    drop_feet = models.PositiveIntegerField(default=0)
    is_rebuild = models.BooleanField(default=False)
    # A development: the lots that it is designed for, and whether they are not for homes.
    lots = models.PositiveIntegerField(default=0)
    is_commercial = models.BooleanField(default=False)
    # A structure move: the load.
    height_feet = models.DecimalField(max_digits=4, decimal_places=1, null=True)
    width_feet = models.DecimalField(max_digits=4, decimal_places=1, null=True)
    # The new service's rate, and its lights as fixture code to count.
    rate = models.CharField(max_length=40, blank=True)
    fixtures = models.JSONField(default=dict, blank=True)
    # The newest paid line on file when an engineer said that it takes off none.
    newest_line_ruled_out = models.BigIntegerField(default=0)

    # How much of the advance a bond or the like stands in for, until it is called.
    surety = money_field(default=0)
    surety_date = models.DateField(null=True)
    # The day that it expires, as printed on it. None if it does not.
    surety_expiry_date = models.DateField(null=True)

    crew = models.CharField(max_length=60, blank=True)
    work_start_date = models.DateField(null=True)
    work_end_date = models.DateField(null=True)

    applied_date = models.DateField()
    built_date = models.DateField(null=True)
    energized_date = models.DateField(null=True)
    closed_date = models.DateField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["key"], name="work_order_once_per_key"),
            models.CheckConstraint(name="work_order_phases", condition=Q(phase__in=[1, 3])),
            models.CheckConstraint(
                name="work_ends_after_start", condition=Q(work_end_date__gt=F("work_start_date"))
            ),
        ]
        triggers = undeletable()

    def __str__(self) -> str:
        return f"Work order {self.id}"

    @property
    def subject(self) -> str:
        """On its ledger entries, payments, letters and attached files."""
        return f"work_order:{self.id}"

    @property
    def is_open(self) -> bool:
        return self.stage not in ENDED

    @property
    def work_days(self) -> int:
        start, end = self.work_start_date, self.work_end_date
        return (end - start).days if start and end else 0


class WorkStep(models.Model):
    """Something that happened to an order, and the stage that it left the order in."""

    order = models.ForeignKey(WorkOrder, models.PROTECT, related_name="steps")
    stage = models.CharField(max_length=20, choices=STAGES)
    text = models.CharField(max_length=600)
    step_date = models.DateField()
    taken_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        triggers = append_only()


class Clearance(models.Model):
    """A prerequisite that was met or waived. An order's latest for a code is the one in force."""

    order = models.ForeignKey(WorkOrder, models.PROTECT, related_name="clearances")
    code = models.CharField(max_length=40)
    is_waived = models.BooleanField(default=False)
    note = models.CharField(max_length=300, blank=True)
    attachment = models.ForeignKey(
        Attachment, models.PROTECT, null=True, related_name="+", db_index=False
    )
    cleared_date = models.DateField()
    cleared_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        triggers = append_only()
