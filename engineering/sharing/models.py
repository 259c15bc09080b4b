from django.db import models
from django.db.models import F, Q

from accounts.customers.models import Account
from accounts.ledger.models import Entry
from accounts.refunds.models import Refund
from accounts.services.models import Location, Service
from core.db import append_only, money_field, quantity_field, undeletable
from engineering.orders.models import WorkOrder


class PaidLine(models.Model):
    """A line or development whose advance may come back. Hold its account's lock to change it."""

    key = models.CharField(max_length=150)
    account = models.ForeignKey(Account, models.PROTECT, related_name="paid_lines")
    # None for a line that was paid for under another system.
    order = models.OneToOneField(WorkOrder, models.PROTECT, null=True, related_name="paid_line")
    service = models.ForeignKey(Service, models.PROTECT, null=True, related_name="paid_lines")
    name = models.CharField(max_length=270)
    paid = money_field()
    # Refunds and discounts given by another system.
    returned_before = money_field(default=0)
    feet = models.PositiveIntegerField(default=0)
    # A code in the rulebook's `lot_refunds`; empty for a line that is shared by the foot.
    development = models.CharField(max_length=40, blank=True)
    lots = models.PositiveIntegerField(default=0)
    monthly_kwh = quantity_field(null=True)
    # The rules of this day hold for the line's whole life.
    start_date = models.DateField()
    end_date = models.DateField()
    discount_end_date = models.DateField(null=True)
    lapsed_date = models.DateField(null=True)
    # Whoever paid for it lost their refunds. The others on it keep theirs.
    forfeited_date = models.DateField(null=True)
    # Kept out of the first party's advance, for a minimum term that they cut short.
    forfeited = money_field(default=0, db_default=0)
    source = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["key"], name="paid_line_once_per_key"),
            models.CheckConstraint(
                name="returned_within_paid",
                condition=Q(returned_before__gte=0, returned_before__lte=F("paid")),
            ),
        ]
        triggers = undeletable()

    def __str__(self) -> str:
        return self.name

    @property
    def subject(self) -> str:
        return f"paid_line:{self.id}"


class Tap(models.Model):
    """A later service on a line, or a lot of a development. It counts once it takes service."""

    line = models.ForeignKey(PaidLine, models.PROTECT, related_name="taps")
    # What is watched for the service to start: an order, or else a lot's location.
    order = models.ForeignKey(WorkOrder, models.PROTECT, null=True, related_name="taps")
    location = models.OneToOneField(Location, models.PROTECT, null=True, related_name="+")
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    service = models.ForeignKey(Service, models.PROTECT, null=True, related_name="+")
    feet = models.PositiveIntegerField(default=0)
    # It takes off a branch, which this line feeds at `feet`.
    is_upstream = models.BooleanField(default=False)
    # Its share as estimated and paid, and what of that was passed on. The rest went back.
    collected = money_field(default=0)
    pays = money_field(default=0)
    # Of its order's shares, what waits until a line is paid for again. On the nearest tap only.
    held = money_field(db_default=0)
    returned_before = money_field(default=0)
    why = models.TextField(blank=True)
    # In the order of joining, from 1. None until it has joined.
    position = models.PositiveIntegerField(null=True)
    joined_date = models.DateField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["line", "position"], name="tap_position"),
            models.UniqueConstraint(fields=["order", "line"], name="order_taps_a_line_once"),
            models.CheckConstraint(
                name="tap_passes_on_what_it_paid", condition=Q(pays__lte=F("collected"))
            ),
        ]


class Repayment(models.Model):
    """What one party got back because a tap joined. A negative one takes part of that back."""

    tap = models.ForeignKey(Tap, models.PROTECT, related_name="repayments", db_index=False)
    # The party's position on the line; 0 is whoever paid for it.
    party = models.PositiveIntegerField()
    # 0 when the tap joined, and one more for each correction since.
    revision = models.PositiveIntegerField(db_default=0)
    amount = money_field()
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="+")
    # None when it all went toward something that the party owed.
    refund = models.ForeignKey(Refund, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["tap", "party", "revision"], name="repaid_once_per_revision"
            ),
            models.CheckConstraint(name="repayment_is_not_zero", condition=~Q(amount=0)),
        ]
        triggers = append_only()
