from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from accounts.customers.models import Account, Customer
from accounts.deposits.models import DepositRequirement
from accounts.notices.models import Notice
from accounts.orders.models import ServiceOrder
from accounts.services.models import DeliveryPoint, Location, Service
from core.db import ends_after_start, no_overlap
from core.history import tracked


def _staff() -> Any:
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )


@tracked
class Application(models.Model):
    """A request for one service. Each step is saved, so it can be left and resumed."""

    class Status(models.TextChoices):
        OPEN = "open", "In progress"
        ORDERED = "ordered", "Waiting to be connected"
        CONNECTED = "connected", "Connected"
        REFUSED = "refused", "Refused"
        WITHDRAWN = "withdrawn", "Withdrawn"

    class Security(models.TextChoices):
        DEPOSIT = "deposit", "Deposit"
        ESTABLISHED = "established", "Good record with us"
        CARRIED = "carried", "Deposit carried over"
        CREDIT_REFERENCE = "credit_reference", "Credit reference"
        CO_SIGNER = "co_signer", "Co-signer"
        LANDLORD = "landlord", "Landlord is responsible"
        PREPAY = "prepay", "Prepay"

    key = models.CharField(max_length=150)
    account = models.ForeignKey(Account, models.PROTECT, related_name="applications")
    moving_from = models.ForeignKey(Account, models.PROTECT, null=True, related_name="moves_out")
    status = models.CharField(max_length=20, choices=Status, default=Status.OPEN, db_index=True)
    applied_date = models.DateField()
    taken_by = _staff()
    created_at = models.DateTimeField(db_default=Now())

    point = models.ForeignKey(DeliveryPoint, models.PROTECT, null=True, related_name="applications")
    wanted_date = models.DateField(null=True)
    # As the applicant wrote it, until a location is chosen.
    wanted_address = models.CharField(max_length=200, blank=True, default="", db_default="")
    is_owner = models.BooleanField(default=False)
    # The service there whose customer is said to have left without notice.
    vacated = models.ForeignKey(Service, models.PROTECT, null=True, related_name="+")

    use = models.CharField(max_length=20, blank=True)
    rate = models.CharField(max_length=40, blank=True)
    rate_source = models.TextField(blank=True)
    phase = models.PositiveSmallIntegerField(default=1)
    net_metered = models.BooleanField(default=False)
    fixtures = models.JSONField(default=dict, blank=True)

    checked_date = models.DateField(null=True)
    shared_household = models.BooleanField(default=False)
    # The applicant takes over the service of a customer who has died.
    succeeds_deceased = models.BooleanField(default=False, db_default=False)
    spouse_account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    arrangement = models.CharField(max_length=300, blank=True)
    inspection = models.CharField(max_length=300, blank=True)
    # The applicant owed us when they applied, even if it has since been paid.
    had_debt = models.BooleanField(default=False)

    security = models.CharField(max_length=20, choices=Security, blank=True)
    deposit = models.ForeignKey(DepositRequirement, models.PROTECT, null=True, related_name="+")

    contract = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+")
    term_months = models.PositiveSmallIntegerField(default=0)
    # The end of a minimum term that is taken over from the customer before.
    inherited_term_end_date = models.DateField(null=True)
    signed_date = models.DateField(null=True)
    signed_by = models.CharField(max_length=500, blank=True)

    order = models.ForeignKey(ServiceOrder, models.PROTECT, null=True, related_name="+")
    service = models.OneToOneField(Service, models.PROTECT, null=True, related_name="application")
    closed_date = models.DateField(null=True)
    closed_reason = models.TextField(blank=True)
    # Rises with each change, so that an editor can tell what they last saw.
    version = models.PositiveIntegerField(default=1)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["key"], name="application_once_per_key"),
            models.UniqueConstraint(
                fields=["point"], condition=Q(status="ordered"), name="one_connection_waiting"
            ),
        ]

    @property
    def subject(self) -> str:
        return f"application:{self.id}"


@tracked
class Stop(models.Model):
    """The end of one service, from the request until its money is settled."""

    class Status(models.TextChoices):
        ORDERED = "ordered", "Waiting for the final read"
        ENDED = "ended", "Waiting for the final bill"
        SETTLED = "settled", "Finished"
        PAUSED = "paused", "Temporarily disconnected"
        RESUMED = "resumed", "Reconnected"
        CANCELLED = "cancelled", "Canceled"

    class Asker(models.TextChoices):
        SIGNER = "signer", "Someone who signed the contract"
        REPRESENTATIVE = "representative", "Their estate or legal representative"
        VACATED = "vacated", "The owner: the renter left without notice"
        EVICTED = "evicted", "The owner: the renter was evicted"
        UTILITY = "utility", "The utility"

    service = models.ForeignKey(Service, models.PROTECT, related_name="stops")
    status = models.CharField(max_length=20, choices=Status, db_index=True)
    asker = models.CharField(max_length=20, choices=Asker)
    asker_name = models.CharField(max_length=200, blank=True)
    evidence = models.CharField(max_length=300, blank=True)
    source = models.TextField(blank=True)
    asked_date = models.DateField()
    taken_by = _staff()
    created_at = models.DateTimeField(db_default=Now())
    order = models.ForeignKey(ServiceOrder, models.PROTECT, null=True, related_name="+")
    # The owner's account, in whose name the power stays on.
    reverts_to = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    # The customer's other account, which takes the deposit and the final balance.
    transfer_to = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    forfeits_deposit = models.BooleanField(default=False)
    # Set for a temporary disconnect.
    resume_date = models.DateField(null=True)
    # Why the final bill could not be made at once.
    holdup = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["service"], condition=~Q(status="cancelled"), name="service_stopped_once"
            )
        ]

    @property
    def subject(self) -> str:
        return f"stop:{self.id}"


@tracked
class Ownership(models.Model):
    """Who owns a location. Letters go to the account's address, and service may revert to it."""

    location = models.ForeignKey(Location, models.PROTECT, related_name="ownerships")
    account = models.ForeignKey(Account, models.PROTECT, related_name="ownerships")
    start_date = models.DateField()
    end_date = models.DateField(null=True)
    # The owner has signed to keep the power on in their name between renters.
    reverts = models.BooleanField(default=False)
    recorded_by = _staff()

    class Meta:
        constraints = [
            no_overlap("one_owner_at_a_time", "location"),
            ends_after_start("ownership_ends_after_start"),
        ]


@tracked
class Membership(models.Model):
    class Kind(models.TextChoices):
        INDIVIDUAL = "individual", "Individual"
        JOINT = "joint", "Joint"
        BUSINESS = "business", "Business"

    class Status(models.TextChoices):
        APPLIED = "applied", "Awaiting approval"
        APPROVED = "approved", "Member"
        DECLINED = "declined", "Customer, not a member"
        ENDED = "ended", "Former member"

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="memberships")
    kind = models.CharField(max_length=20, choices=Kind)
    status = models.CharField(max_length=20, choices=Status, db_index=True)
    source = models.TextField(blank=True)
    applied_date = models.DateField()
    decided_date = models.DateField(null=True)
    # Such as the meeting's minutes.
    decision_note = models.CharField(max_length=300, blank=True)
    decided_by = _staff()
    end_date = models.DateField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["customer"],
                condition=Q(status__in=["applied", "approved"]),
                name="one_membership_at_a_time",
            )
        ]
