from django.contrib.postgres.fields import ArrayField
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models.functions import Now


class Event(models.Model):
    """A business fact, written in the transaction that made it true."""

    name = models.CharField(max_length=60)
    account_id = models.BigIntegerField(null=True)
    business_date = models.DateField()
    data = models.JSONField(encoder=DjangoJSONEncoder)
    # The handlers that have yet to see it.
    unhandled = ArrayField(models.CharField(max_length=200))
    created_at = models.DateTimeField(db_default=Now())
    # Its place in the feed, given once it is committed. See feed.py.
    position = models.BigIntegerField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["id"], condition=~models.Q(unhandled=[]), name="event_unhandled"),
            models.Index(fields=["position", "id"], name="event_in_feed"),
        ]
