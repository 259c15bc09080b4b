import pgtrigger
from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from accounts.services.models import DeliveryPoint
from billing.metering.registers import MAX_DIALS, REGISTERS, Readings
from core.db import ends_after_start, no_overlap, quantity_field, undeletable
from core.history import tracked


@tracked
class Meter(models.Model):
    class Standing(models.TextChoices):
        """Whether it may be used. Whether it is installed is told by its installations."""

        USABLE = "usable", "Usable"
        TESTING = "testing", "Being tested"
        RETIRED = "retired", "Retired"

    number = models.CharField(max_length=40, unique=True)
    # Unknown dials rule out a rollover: a lower read then always goes to a clerk.
    dials = models.PositiveSmallIntegerField(null=True, blank=True)
    make = models.CharField(max_length=60, blank=True, default="", db_default="")
    model = models.CharField(max_length=60, blank=True, default="", db_default="")
    phase = models.PositiveSmallIntegerField(
        null=True, blank=True, choices=[(1, "Single phase"), (3, "Three phase")]
    )
    has_remote_switch = models.BooleanField(default=False, db_default=False)
    standing = models.CharField(
        max_length=10, choices=Standing, default=Standing.USABLE, db_default=Standing.USABLE
    )
    last_test_date = models.DateField(null=True, blank=True)
    # When it was added to stock. None for one that came in a customers file.
    received_date = models.DateField(null=True, blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(name="meter_dials", condition=Q(dials__range=(1, MAX_DIALS)))
        ]

    def __str__(self) -> str:
        return self.number


@tracked
class MeterInstallation(models.Model):
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="installations")
    point = models.ForeignKey(DeliveryPoint, models.PROTECT, related_name="installations")
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)
    multiplier = quantity_field(default=1)

    class Meta:
        constraints = [
            no_overlap("meter_in_one_place", "meter"),
            no_overlap("one_meter_at_a_point", "point"),
            ends_after_start("installation_ends_after_start"),
            models.CheckConstraint(name="multiplier_above_zero", condition=Q(multiplier__gt=0)),
        ]


class Read(models.Model):
    """What a meter's registers showed on a day. A wrong read is set aside, never changed."""

    class Source(models.TextChoices):
        OPENING = "opening", "Opening read"
        FILE = "file", "Meter file"
        STAFF = "staff", "Entered by staff"
        CUSTOMER = "customer", "Read by the customer"
        INTERPOLATED = "interpolated", "Shared by days for a move"

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="reads", db_index=False)
    read_date = models.DateField()
    kwh = quantity_field(null=True, blank=True)
    on_peak_kwh = quantity_field(null=True, blank=True)
    off_peak_kwh = quantity_field(null=True, blank=True)
    kwh_received = quantity_field(null=True, blank=True)
    kw = quantity_field(null=True, blank=True)
    on_peak_kw = quantity_field(null=True, blank=True)
    off_peak_kw = quantity_field(null=True, blank=True)
    coincident_kw = quantity_field(null=True, blank=True)
    power_factor = quantity_field(null=True, blank=True)
    source = models.CharField(max_length=20, choices=Source)
    note = models.CharField(max_length=300, blank=True, db_default="")
    entered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    entered_at = models.DateTimeField(db_default=Now())
    set_aside_at = models.DateTimeField(null=True)
    set_aside_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    set_aside_reason = models.CharField(max_length=300, blank=True, db_default="")

    class Meta:
        indexes = [models.Index(fields=["meter", "read_date"], name="read_by_meter")]
        constraints = [
            models.UniqueConstraint(
                fields=["meter", "read_date"],
                condition=Q(set_aside_at__isnull=True),
                name="one_read_a_day",
            ),
            models.CheckConstraint(
                name="registers_not_negative",
                condition=Q(*(Q(**{f"{name}__gte": 0}) for name in REGISTERS)),
            ),
        ]
        triggers = [
            *undeletable(),
            pgtrigger.ReadOnly(name="readings_fixed", fields=["meter", "read_date", *REGISTERS]),
        ]

    @property
    def readings(self) -> Readings:
        return {name: value for name in REGISTERS if (value := getattr(self, name)) is not None}
