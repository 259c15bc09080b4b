"""The installation's own tables, and the topics' tables gathered for Django."""

from django.db import models
from django.db.models.functions import Now

from core.api.models import KeptAnswer
from core.events.models import Event
from core.imports.models import Import
from core.rulebook.models import RuleVersion
from core.staff.models import ApiKey, SignInPolicy, User
from core.webhooks.models import Webhook, WebhookDelivery

__all__ = [
    "ApiKey",
    "Document",
    "Event",
    "Import",
    "Installation",
    "JobRun",
    "KeptAnswer",
    "RuleVersion",
    "SignInPolicy",
    "User",
    "Webhook",
    "WebhookDelivery",
]


class Installation(models.Model):
    """The only row: which utility this is."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    rulebook = models.CharField(max_length=200)
    is_demo = models.BooleanField(default=False)
    # The last day whose nightly jobs have all finished.
    jobs_through_date = models.DateField(null=True)
    # The scheduler's latest sign of life.
    beat_seen_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        constraints = [models.CheckConstraint(name="one_installation", condition=models.Q(id=1))]


class _WithoutContent(models.Manager["Document"]):
    def get_queryset(self) -> models.QuerySet["Document"]:
        return super().get_queryset().defer("content")


class Document(models.Model):
    """A stored file. It lives in the database so that every worker and every backup has it."""

    name = models.CharField(max_length=255)
    media_type = models.CharField(max_length=100)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)
    content = models.BinaryField()
    # Read it with core.documents.read. The size and digest are those of the plain file.
    is_encrypted = models.BooleanField(db_default=False)
    created_at = models.DateTimeField(db_default=Now())

    objects = _WithoutContent()

    class Meta:
        base_manager_name = "objects"


class JobRun(models.Model):
    """One nightly job's result for one business day."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Working"
        DONE = "done", "Done"
        FAILED = "failed", "Failed"

    business_date = models.DateField()
    job = models.CharField(max_length=60)
    status = models.CharField(max_length=20, choices=Status)
    summary = models.TextField(blank=True)
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["business_date", "job"], name="job_once_a_day")
        ]
