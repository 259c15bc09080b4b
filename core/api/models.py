from django.db import models
from django.db.models.functions import Now


class KeptAnswer(models.Model):
    """A write that came with an Idempotency-Key, and what it was told."""

    # Digests of the caller, route and key, and of the body.
    name = models.CharField(max_length=64, unique=True)
    fingerprint = models.CharField(max_length=64)
    # The operation knows the key too, so it answers a repeat by itself.
    is_repeatable = models.BooleanField(default=False)
    # Null until the write has finished.
    status = models.PositiveSmallIntegerField(null=True)
    headers = models.JSONField(default=dict)
    # Encrypted. Empty when the answer held a secret.
    content = models.TextField(blank=True)
    created_at = models.DateTimeField(db_default=Now(), db_index=True)
