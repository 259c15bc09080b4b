from django.db import models
from django.db.models.functions import Now


class Alert(models.Model):
    """A trouble that the managers have been emailed about."""

    key = models.CharField(max_length=120, unique=True)
    sent_at = models.DateTimeField(db_default=Now())
