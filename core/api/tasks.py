from celery import shared_task
from django.utils import timezone

from core.api.idempotency import forget_old_answers
from core.webhooks.sending import forget_old_deliveries


@shared_task
def forget_old_traffic() -> None:
    forget_old_answers(now=timezone.now())
    forget_old_deliveries(now=timezone.now())
