from django.conf import settings
from django.db import models
from django.db.models.functions import Now


class Backup(models.Model):
    """A backup that was asked for. Its file is on the machine that made it."""

    class Kind(models.TextChoices):
        NIGHTLY = "nightly", "Nightly"
        REQUESTED = "requested", "Asked for"
        COMMAND = "command", "By command"
        UPGRADE = "upgrade", "Before an upgrade"

    class Status(models.TextChoices):
        WORKING = "working", "Working"
        DONE = "done", "Done"
        FAILED = "failed", "Failed"
        REMOVED = "removed", "Removed"

    kind = models.CharField(max_length=20, choices=Kind)
    status = models.CharField(max_length=20, choices=Status)
    path = models.TextField(blank=True)
    size = models.PositiveBigIntegerField(null=True)
    error = models.TextField(blank=True)
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    created_at = models.DateTimeField(db_default=Now())
    finished_at = models.DateTimeField(null=True)
