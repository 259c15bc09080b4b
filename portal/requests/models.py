from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from accounts.customers.models import Account, Customer
from accounts.journal.models import Attachment
from portal.access.models import SignIn
from portal.requests.rules import STOPS_CUTS, URGENT


class PortalRequest(models.Model):
    """Something that was sent through the portal, and what became of it."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting"
        DONE = "done", "Done"
        DECLINED = "declined", "Declined"

    key = models.CharField(max_length=100, unique=True)
    kind = models.CharField(max_length=20)
    # These three are empty for someone who is not a customer yet.
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="portal_requests")
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, related_name="+", db_index=False
    )
    sign_in = models.ForeignKey(SignIn, models.PROTECT, null=True, related_name="+", db_index=False)
    text = models.TextField(blank=True)
    # Names to text. Days are ISO dates, and a name that ends in _id is a row's id.
    details = models.JSONField(default=dict)
    attachment = models.ForeignKey(
        Attachment, models.PROTECT, null=True, related_name="+", db_index=False
    )
    received_date = models.DateField()
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    # The desk's operations that it has been carried into.
    steps_done = models.JSONField(default=list)
    reply = models.TextField(blank=True)
    closed_date = models.DateField(null=True)
    closed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        indexes = [
            models.Index(fields=["kind"], condition=Q(status="waiting"), name="request_waiting")
        ]

    def __str__(self) -> str:
        return f"Request {self.id}"

    @property
    def is_waiting(self) -> bool:
        return self.status == self.Status.WAITING

    @property
    def is_urgent(self) -> bool:
        return self.is_waiting and self.kind in URGENT

    @property
    def stops_cuts(self) -> bool:
        return self.is_waiting and self.kind in STOPS_CUTS
