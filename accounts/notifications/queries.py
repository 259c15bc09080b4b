from collections.abc import Iterable
from datetime import datetime

from django.db.models import Q, QuerySet

from accounts.notifications.models import Notification, NotificationPreference
from accounts.notifications.rules import Topic
from core.db import id_array

_Status = Notification.Status


def preferences() -> QuerySet[NotificationPreference]:
    return NotificationPreference.objects.select_related("account__customer")


def asking_for(topic: Topic) -> Q:
    return Q(email_topics__contains=[topic.value]) | Q(text_topics__contains=[topic.value])


def subscribers(wanted: Q, account_ids: Iterable[int | None]) -> dict[int, NotificationPreference]:
    found = preferences().filter(wanted, account__in=id_array(filter(None, account_ids)))
    return {chosen.account_id: chosen for chosen in found}


def waiting() -> QuerySet[Notification]:
    return Notification.objects.filter(status=_Status.WAITING)


def due(now: datetime) -> QuerySet[Notification]:
    return waiting().exclude(retry_at__gt=now)


def instead_of_paper() -> QuerySet[Notification]:
    """The emails that keep their bills out of the print run."""
    return Notification.objects.filter(
        replaces_paper=True, status__in=[_Status.WAITING, _Status.SENT]
    )
