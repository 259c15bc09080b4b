from django.conf import settings
from django.db import models
from django.db.models.functions import Now

from core.db import append_only


class Confirmation(models.Model):
    """A manager's word that something on the go-live page is right as it stands."""

    # It depends on the values too, so a change needs a new confirmation.
    key = models.CharField(max_length=32, unique=True)
    what = models.TextField()
    note = models.CharField(max_length=300, blank=True)
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    confirmed_at = models.DateTimeField(db_default=Now())

    class Meta:
        triggers = append_only()
