from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from accounts.customers.models import Account
from accounts.notifications.rules import Topic, Way
from core.db import append_only, undeletable

TOPIC_LABELS = {
    Topic.BILL_READY.value: _("A bill is ready"),
    Topic.PAYMENT_RECEIVED.value: _("A payment is received"),
    Topic.PAYMENT_FAILED.value: _("A payment fails"),
    Topic.DUE_SOON.value: _("A bill is due soon"),
    Topic.HIGH_USE.value: _("Use is high"),
    Topic.LOW_BALANCE.value: _("A prepay balance is low"),
}


class NotificationPreference(models.Model):
    """What an account has asked for. One with no row is sent nothing."""

    account = models.OneToOneField(
        Account, models.PROTECT, primary_key=True, related_name="notification_preference"
    )
    paperless = models.BooleanField(default=False)
    email_topics = ArrayField(models.CharField(max_length=30), default=list)
    text_topics = ArrayField(models.CharField(max_length=30), default=list)
    # The number that the customer agreed to be texted at.
    mobile = models.CharField(max_length=16, blank=True)
    # That phone replied STOP, and only it can undo that.
    texts_stopped = models.BooleanField(default=False)
    # Nothing is emailed while this is still the customer's address.
    bounced_email = models.CharField(max_length=254, blank=True)
    due_soon_days = models.PositiveSmallIntegerField(default=3)
    high_use_percent = models.PositiveSmallIntegerField(default=30)

    @property
    def email(self) -> str:
        """The customer's, unless it has bounced."""
        email = self.account.customer.email
        return "" if email.lower() == self.bounced_email.lower() else email

    @property
    def can_text(self) -> bool:
        return bool(self.mobile) and not self.texts_stopped


class NotificationConsent(models.Model):
    """The proof of each time that texts or paperless bills were agreed to, or ended."""

    class Subject(models.TextChoices):
        PAPERLESS = "paperless", "Paperless bills"
        TEXTS = "texts", "Texts"

    class How(models.TextChoices):
        ONLINE = "online", "Online"
        PHONE = "phone", "By phone"
        IN_PERSON = "in_person", "In person"
        SIGNED = "signed", "On a signed form"
        REPLY = "reply", "By a reply from the phone"
        BOUNCE = "bounce", "Because an email bounced"

    account = models.ForeignKey(Account, models.PROTECT, related_name="notification_consents")
    subject = models.CharField(max_length=20, choices=Subject)
    is_given = models.BooleanField()
    address = models.CharField(max_length=254, blank=True)
    how = models.CharField(max_length=20, choices=How)
    # What the customer agreed to, in their language.
    wording = models.TextField(blank=True)
    consent_date = models.DateField()
    entered_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        triggers = append_only()


class Notification(models.Model):
    """One email or text: the queue while it waits, and the log afterwards."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting"
        SENT = "sent", "Sent"
        BOUNCED = "bounced", "Bounced"
        FAILED = "failed", "Failed"
        NOT_SENT = "not_sent", "Not sent"

    account = models.ForeignKey(
        Account, models.PROTECT, related_name="notifications", db_index=False
    )
    topic = models.CharField(max_length=30, choices=list(TOPIC_LABELS.items()))
    key = models.CharField(max_length=100)
    way = models.CharField(max_length=10, choices=[(way.value, way.title()) for way in Way])
    address = models.CharField(max_length=254)
    subject = models.CharField(max_length=200)
    body = models.TextField()
    # The bill that it is about. Bills are a layer above, so this is no foreign key.
    bill_id = models.BigIntegerField(null=True)
    # It carries the bill, which stays out of the print run while this is waiting or sent.
    replaces_paper = models.BooleanField(default=False)
    written_date = models.DateField()
    # After this day it would mislead, and is dropped.
    last_date = models.DateField(null=True)
    status = models.CharField(max_length=10, choices=Status)
    attempts = models.PositiveSmallIntegerField(default=0)
    retry_at = models.DateTimeField(null=True)
    sent_at = models.DateTimeField(null=True)
    # The Message-ID, or the text provider's id.
    reference = models.CharField(max_length=300, blank=True)
    detail = models.TextField(blank=True)
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["account", "topic", "key", "way"], name="notification_once"
            )
        ]
        indexes = [
            models.Index(
                fields=["way"], condition=Q(status="waiting"), name="notification_waiting"
            ),
            models.Index(
                fields=["bill_id"], condition=Q(replaces_paper=True), name="notification_of_bill"
            ),
            models.Index(fields=["reference"], name="notification_by_reference"),
        ]
        triggers = undeletable()
