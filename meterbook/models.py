from django.contrib.postgres.indexes import GinIndex
from django.contrib.postgres.search import SearchVectorField
from django.db import models

from accounts.customers.models import Account
from meterbook.backups.models import Backup
from meterbook.going_live.models import Confirmation
from meterbook.monitoring.models import Alert
from meterbook.rehearsal.models import Rehearsal

__all__ = ["Alert", "Backup", "Confirmation", "Rehearsal", "SearchDocument"]


class SearchDocument(models.Model):
    """The words that find one account. Triggers keep it current; see migrations/0002."""

    account = models.OneToOneField(
        Account, models.DO_NOTHING, primary_key=True, db_constraint=False, related_name="+"
    )
    words = SearchVectorField()

    class Meta:
        indexes = [GinIndex(fields=["words"], name="search_by_words")]
