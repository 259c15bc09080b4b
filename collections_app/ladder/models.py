from typing import Self

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from accounts.customers.models import Account
from accounts.ledger.models import Entry
from accounts.notices.models import Notice
from billing.dishonor.models import DishonorPart
from collections_app.ladder.cases import Origin
from collections_app.lists.models import Listing
from core.db import append_only, ends_after_start, money_field, no_overlap, undeletable
from core.money import ZERO


class Demand(models.Model):
    """What a notice asked for, and how long it gave."""

    class Kind(models.TextChoices):
        REMINDER = "reminder", "Reminder"
        FINAL_NOTICE = "final_notice", "Final notice"
        SHORT_NOTICE = "short_notice", "Short notice"

    account = models.ForeignKey(Account, models.PROTECT, related_name="demands")
    kind = models.CharField(max_length=20, choices=Kind)
    notice = models.ForeignKey(Notice, models.PROTECT, related_name="+")
    # The notices that went to third parties.
    copy_ids = ArrayField(models.BigIntegerField(), default=list)
    amount = money_field()
    # As printed. If the notice went out late, its days run from then.
    pay_by_date = models.DateField()
    days = models.PositiveIntegerField()
    in_working_days = models.BooleanField()
    is_repeat = models.BooleanField(default=False)

    class Meta:
        triggers = append_only()


class LadderQuerySet(models.QuerySet["Ladder"]):
    def valid(self) -> Self:
        return self.filter(void_date=None)

    def standing(self) -> Self:
        return self.filter(void_date=None, settled_date=None)


class Ladder(models.Model):
    """One unpaid debt's way from its due date to the disconnect list."""

    key = models.CharField(max_length=200)
    account = models.ForeignKey(Account, models.PROTECT, related_name="ladders")
    origin = models.CharField(max_length=20, choices=[(o.value, o.value) for o in Origin])
    reason = models.CharField(max_length=300)
    # The clause that allows a short notice.
    source = models.TextField(blank=True)
    due_date = models.DateField()
    # Ledger entries. The debt stands while more than `spare` of them is unpaid.
    charge_ids = ArrayField(models.BigIntegerField())
    spare = money_field(default=ZERO)
    # Or else it stands until this is made good.
    dishonored = models.ForeignKey(DishonorPart, models.PROTECT, null=True, related_name="+")
    start_date = models.DateField()
    late_amount = money_field(default=ZERO)
    late_entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="+")
    forgiven_date = models.DateField(null=True)
    reminder = models.ForeignKey(Demand, models.PROTECT, null=True, related_name="+")
    final_notice = models.ForeignKey(Demand, models.PROTECT, null=True, related_name="+")
    # Since the final notice, a protection has applied or the debt has seemed paid.
    was_protected = models.BooleanField(default=False)
    listing = models.ForeignKey(Listing, models.PROTECT, null=True, related_name="ladders")
    # Emptied again if the payment is undone.
    settled_date = models.DateField(null=True)
    # It should never have begun: the bill was canceled, or had been paid in time.
    void_date = models.DateField(null=True)
    void_reason = models.CharField(max_length=300, blank=True)
    created_at = models.DateTimeField(db_default=Now())

    objects = LadderQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["key"], condition=Q(void_date=None), name="ladder_once_per_key"
            ),
            models.CheckConstraint(
                name="listed_only_after_notice",
                condition=Q(listing=None) | Q(final_notice__isnull=False),
            ),
        ]
        indexes = [
            models.Index(
                fields=["account"],
                condition=Q(void_date=None, settled_date=None),
                name="ladder_standing",
            )
        ]
        triggers = undeletable()

    @property
    def deposit_id(self) -> int | None:
        """The ladder of an unpaid deposit is keyed by the requirement's subject."""
        kind, _, id = self.key.partition(":")
        return int(id) if kind == "deposit" else None


class DueDay(models.Model):
    """The day of the month that an account's bills fall due, in place of its cycle's."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="due_days")
    day = models.PositiveSmallIntegerField()
    start_date = models.DateField()
    end_date = models.DateField(null=True)
    reason = models.CharField(max_length=300)
    source = models.TextField()
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        constraints = [
            no_overlap("one_due_day_at_a_time", "account"),
            ends_after_start("due_day_ends_after_start"),
        ]
        triggers = undeletable()
