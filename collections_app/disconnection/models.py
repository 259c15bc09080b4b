from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from accounts.customers.models import Account
from accounts.fees.models import TamperingOffense
from accounts.services.models import Service, Shutoff
from collections_app.lists.models import Listing
from core.db import money_field, undeletable
from core.history import tracked

SUBJECT = "cut:"


@tracked
class Cut(models.Model):
    """One service's disconnection, from its order until the power is back."""

    class Status(models.TextChoices):
        PENDING = "pending", "Ordered"
        WITHDRAWN = "withdrawn", "Withdrawn"
        OFF = "off", "Power off"
        RESTORING = "restoring", "Being reconnected"
        RESTORED = "restored", "Power on"

    account = models.ForeignKey(Account, models.PROTECT, related_name="cuts")
    service = models.ForeignKey(Service, models.PROTECT, related_name="cuts")
    # One of these two is its cause.
    listing = models.ForeignKey(Listing, models.PROTECT, null=True, related_name="cuts")
    offense = models.ForeignKey(TamperingOffense, models.PROTECT, null=True, related_name="cuts")
    amount = money_field(default=0)
    source = models.TextField()
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING, db_index=True)
    # Why it stands as it does.
    note = models.CharField(max_length=500, blank=True)
    ordered_date = models.DateField()
    ordered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    shutoff = models.ForeignKey(Shutoff, models.PROTECT, null=True, related_name="+")
    # The account's newest ledger entry when the power went off.
    last_entry = models.BigIntegerField(default=0)
    # Its reconnection fee has been charged, or is not owed.
    is_fee_settled = models.BooleanField(default=False)
    # The coming season's energy, where staff asked for it before reconnecting.
    prepayment = money_field(default=0, db_default=0)
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["service"],
                condition=Q(status="pending", offense=None),
                name="one_cut_pending_at_a_time",
            )
        ]
        triggers = undeletable()

    @property
    def subject(self) -> str:
        return f"{SUBJECT}{self.id}"

    @property
    def reason(self) -> Shutoff.Reason:
        return Shutoff.Reason.TAMPERING if self.offense_id else Shutoff.Reason.NONPAYMENT

    @property
    def is_dark(self) -> bool:
        return self.shutoff is not None and self.shutoff.end_date is None

    def become(self, status: str, note: str) -> None:
        self.status, self.note = status, note[:500]
        self.save()
