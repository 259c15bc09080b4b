from celery import shared_task
from django.utils import timezone

from core.webhooks.sending import send_due


@shared_task
def send_webhooks() -> None:
    """Beat calls this every few seconds. With no webhook it costs one query."""
    send_due(clock=timezone.now)
