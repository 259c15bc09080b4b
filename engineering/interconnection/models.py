from django.db import models

from core.db import quantity_field
from engineering.orders.models import WorkOrder


class Generator(models.Model):
    """What an interconnection order asks to connect. The order's steps say who did what."""

    order = models.OneToOneField(WorkOrder, models.PROTECT, related_name="generator")
    description = models.CharField(max_length=100)
    kw = quantity_field()
    study = models.CharField(max_length=300, blank=True)
    approved_date = models.DateField(null=True)
    # When the service's terms began to count its exports.
    exports_date = models.DateField(null=True)
