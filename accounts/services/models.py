from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from accounts.customers.models import Account
from core.db import ends_after_start, no_overlap, quantity_field
from core.history import tracked


@tracked
class Location(models.Model):
    number = models.CharField(max_length=40, unique=True)
    address = models.CharField(max_length=200)
    city = models.CharField(max_length=60, blank=True)
    state = models.CharField(max_length=30, blank=True)
    zip = models.CharField(max_length=12, blank=True)
    # The pole number, or township and range.
    map_reference = models.CharField(max_length=60, blank=True)
    jurisdictions = ArrayField(models.CharField(max_length=40), db_default=[], blank=True)

    def __str__(self) -> str:
        return self.address


class DeliveryPoint(models.Model):
    """One socket or unmetered connection at a location.

    Services and meters come and go at a point, each on its own dates; sharing a point is what
    ties a meter to a service where a location has several.
    """

    location = models.ForeignKey(Location, models.PROTECT, related_name="points")
    # For a sub-meter: the point whose meter also records this one's energy.
    behind = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="+")


@tracked
class Service(models.Model):
    account = models.ForeignKey(Account, models.PROTECT, related_name="services")
    point = models.ForeignKey(DeliveryPoint, models.PROTECT, related_name="services")
    # For a service brought from another system: the date that system billed up to.
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)
    minimum_term_end_date = models.DateField(null=True, blank=True)
    opening_bank_kwh = quantity_field(db_default=0)
    # Identifies the file row that it came from, so that the same row again changes nothing.
    import_digest = models.CharField(max_length=64, blank=True, db_default="")
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        constraints = [
            no_overlap("services_never_overlap", "point"),
            ends_after_start("service_ends_after_start"),
        ]


@tracked
class ServiceTerms(models.Model):
    """A service's rate and options over a period. A billing period uses those of its first day."""

    service = models.ForeignKey(Service, models.PROTECT, related_name="terms")
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)
    rate = models.CharField(max_length=40)
    phase = models.PositiveSmallIntegerField(default=1)
    net_metered = models.BooleanField(default=False)
    prepay = models.BooleanField(db_default=False, default=False)
    primary_delivery = models.BooleanField(default=False)
    # Fixture code to count.
    fixtures = models.JSONField(default=dict, blank=True)
    green_blocks = models.PositiveIntegerField(default=0)
    power_factor_exempt_until = models.DateField(null=True, blank=True)
    # Price name to decimal string, where the rate leaves prices to the contract.
    prices = models.JSONField(default=dict, blank=True)
    tax_exemptions = ArrayField(models.CharField(max_length=40), default=list, blank=True)
    sells_exports = models.BooleanField(db_default=False, default=False)
    facility_kw = quantity_field(null=True, blank=True)
    meter_factor = quantity_field(null=True, blank=True)
    rider_factor = quantity_field(null=True, blank=True)
    rate_void = models.BooleanField(db_default=False, default=False)
    reason = models.CharField(max_length=250, blank=True, db_default="", default="")
    set_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        constraints = [
            no_overlap("service_terms_never_overlap", "service"),
            ends_after_start("service_terms_end_after_start"),
            models.CheckConstraint(name="one_or_three_phases", condition=Q(phase__in=[1, 3])),
        ]


@tracked
class Shutoff(models.Model):
    """A period when no power flows at a point. It may outlast the service that it began in."""

    class Reason(models.TextChoices):
        VACANT = "vacant", "Service stopped"
        TEMPORARY = "temporary", "Temporary disconnect"
        NONPAYMENT = "nonpayment", "Non-payment"
        PREPAY = "prepay", "Prepay balance ran out"
        TAMPERING = "tampering", "Tampering"
        SAFETY = "safety", "Safety"
        OTHER = "other", "Another rule"

    point = models.ForeignKey(DeliveryPoint, models.PROTECT, related_name="shutoffs")
    service = models.ForeignKey(Service, models.PROTECT, related_name="shutoffs")
    reason = models.CharField(max_length=20, choices=Reason)
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)
    note = models.CharField(max_length=300, blank=True)
    source = models.TextField(blank=True)
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        constraints = [
            no_overlap("shutoffs_never_overlap", "point"),
            ends_after_start("shutoff_ends_after_start"),
        ]
