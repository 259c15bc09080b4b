from typing import Self

from django.conf import settings
from django.db import models

from accounts.customers.models import Account
from accounts.ledger.models import Entry
from core.db import append_only, money_field

VOIDED = models.Q(entry__reversal__isnull=False, returned__isnull=True, move__isnull=True)


class PaymentQuerySet(models.QuerySet["Payment"]):
    def live(self) -> Self:
        """Not voided, returned or moved."""
        return self.filter(entry__reversal=None)

    def voided(self) -> Self:
        return self.filter(VOIDED)

    def made_with(self, tender: str) -> Self:
        """Every payment that one check was split into or moved to."""
        return self.filter(models.Q(tender=tender) | models.Q(key=tender)).order_by("id")


class Payment(models.Model):
    """Money received for an account. It is voided, returned or moved by reversing its entry."""

    class Method(models.TextChoices):
        CASH = "cash", "Cash"
        CHECK = "check", "Check"
        MONEY_ORDER = "money_order", "Money order"
        CERTIFIED_CHECK = "certified_check", "Certified check"
        BANK_DRAFT = "bank_draft", "Bank draft"
        CARD = "card", "Card"
        ASSISTANCE = "assistance", "Assistance"
        PAYROLL = "payroll", "Payroll deduction"

    class Channel(models.TextChoices):
        COUNTER = "counter", "Counter"
        MAIL = "mail", "Mail"
        FILE = "file", "Payment file"
        KIOSK = "kiosk", "Kiosk"
        PHONE = "phone", "Phone"
        WEB = "web", "Web"
        # Anyone may be paying, so a decline is never held against the customer.
        GUEST = "guest", "Web, not signed in"
        AUTOPAY = "autopay", "Autopay"

    class Purpose(models.TextChoices):
        """Each is named for the book that it credits."""

        BALANCE = "receivable", "Account balance"
        DEPOSIT = "deposits", "Deposit"
        CONSTRUCTION = "construction", "Construction"

    # Chosen by the sender, so that sending it twice pays once.
    key = models.CharField(max_length=150)
    account = models.ForeignKey(Account, models.PROTECT, related_name="payments")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="payment")
    # When the customer paid. The entry has the day of posting, which may be later.
    received_date = models.DateField()
    amount = money_field()
    method = models.CharField(max_length=20, choices=Method)
    channel = models.CharField(max_length=20, choices=Channel, db_default="counter")
    purpose = models.CharField(max_length=40, choices=Purpose, db_default="receivable")
    # What it pays for when that is not the balance, such as deposit:12.
    subject = models.CharField(max_length=100, blank=True, db_default="")
    reference = models.CharField(max_length=60, blank=True)
    # Shared by the payments that one check was split into.
    tender = models.CharField(max_length=150, blank=True, db_default="")

    objects = PaymentQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["key"], name="payment_once_per_key"),
            models.CheckConstraint(name="payment_above_zero", condition=models.Q(amount__gt=0)),
        ]
        indexes = [
            models.Index(fields=["tender"], condition=~models.Q(tender=""), name="split_payments")
        ]
        triggers = append_only()

    @property
    def tender_key(self) -> str:
        return self.tender or self.key

    @property
    def status(self) -> str:
        """Select `entry__reversal`, `returned` and `move` when asking this of many."""
        if not hasattr(self.entry, "reversal"):
            return "posted"
        if hasattr(self, "returned"):
            return "returned"
        return "moved" if hasattr(self, "move") else "voided"


class PaymentMove(models.Model):
    """A misapplied payment, reversed and posted again where it belongs."""

    payment = models.OneToOneField(Payment, models.PROTECT, related_name="move")
    moved = models.OneToOneField(Payment, models.PROTECT, related_name="arrival")
    # What stayed on the first account, when only a part was moved.
    kept = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="+")
    reason = models.CharField(max_length=300)
    moved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        triggers = append_only()
