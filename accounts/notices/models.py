import pgtrigger
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from accounts.customers.models import Account, Customer
from accounts.notices.rules import Channel
from core.db import undeletable
from core.models import Document


class Notice(models.Model):
    """Exactly what was said, and to whom. Only `sent_date` is ever filled in later."""

    account = models.ForeignKey(
        Account, models.PROTECT, null=True, related_name="notices", db_index=False
    )
    kind = models.CharField(max_length=60)
    key = models.CharField(max_length=200)
    title = models.CharField(max_length=200)
    summary = models.TextField(blank=True)
    clause = models.TextField(blank=True)
    in_writing = models.BooleanField()
    notice_date = models.DateField()
    # The day that waiting times run from.
    sent_date = models.DateField(null=True)
    # The addressee, when that is a customer.
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="notices")
    role = models.CharField(max_length=60)
    name = models.TextField()
    address = ArrayField(models.TextField())
    zip = models.CharField(max_length=12, blank=True)
    email = models.CharField(max_length=254, blank=True)
    letterhead = models.TextField()
    body = models.TextField()
    # Of the copy. The title and summary are for staff, and stay in English.
    language = models.CharField(max_length=10, default="en", db_default="en")
    # Nobody, when a nightly job wrote it.
    written_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["account", "kind", "key"], name="notice_once"),
            models.UniqueConstraint(
                fields=["kind", "key"], condition=Q(account=None), name="loose_notice_once"
            ),
        ]
        indexes = [models.Index(fields=["notice_date", "id"], name="notice_by_date")]
        triggers = [
            pgtrigger.Protect(
                name="copy_never_changes",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.sent_date IS NOT NULL "
                    "OR to_jsonb(OLD) - 'sent_date' <> to_jsonb(NEW) - 'sent_date'"
                ),
            ),
            *undeletable(),
        ]

    def __str__(self) -> str:
        return self.title


class LetterBatch(models.Model):
    """Letters in ZIP code order that print as one PDF and are mailed together."""

    letter_count = models.PositiveIntegerField()
    first_zip = models.CharField(max_length=12, blank=True)
    last_zip = models.CharField(max_length=12, blank=True)
    page_count = models.PositiveIntegerField(null=True)
    document = models.OneToOneField(Document, models.SET_NULL, null=True, related_name="+")
    # Why the latest attempt at the PDF failed.
    error = models.TextField(blank=True)
    printed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    printed_date = models.DateField()
    # Set while its PDF is wanted and not yet made.
    requested_at = models.DateTimeField(null=True)
    rendered_at = models.DateTimeField(null=True)
    mailed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    mailed_date = models.DateField(null=True)


class Delivery(models.Model):
    """One way that a notice travels, and the proof that it did."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting"
        PRINTED = "printed", "Printed"
        MAILED = "mailed", "Mailed"
        EMAILED = "emailed", "Emailed"
        HANDED_OVER = "handed-over", "Handed over"
        FAILED = "failed", "Email failed"

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="deliveries", db_index=False)
    channel = models.CharField(max_length=10, choices=[(c.value, c.title()) for c in Channel])
    status = models.CharField(max_length=20, choices=Status)
    batch = models.ForeignKey(LetterBatch, models.PROTECT, null=True, related_name="deliveries")
    position = models.PositiveIntegerField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    retry_at = models.DateTimeField(null=True)
    # The email's Message-ID, or why it failed.
    detail = models.TextField(blank=True)
    done_date = models.DateField(null=True)
    done_at = models.DateTimeField(null=True)
    done_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["notice", "channel"], name="delivered_once")]
        indexes = [
            models.Index(fields=["channel"], condition=Q(status="waiting"), name="delivery_waiting")
        ]
        triggers = [
            pgtrigger.Protect(
                name="proof_never_changes",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(old__done_date__isnull=False),
            ),
            *undeletable(),
        ]
