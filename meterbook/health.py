"""/healthz, for load balancers and monitors. It is open, so it names no addresses."""

import logging

from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from core.errors import Refusal
from core.models import Installation
from meterbook.monitoring import pulse
from meterbook.runtime import readiness

logger = logging.getLogger(__name__)


@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """`?only=web` leaves beat out of the verdict, since pages are served without it."""
    beat = _beat()
    answers = {"database": beat != "unknown", "broker": _broker_answers()}
    ok = all(answers.values()) and (beat != "stopped" or request.GET.get("only") == "web")
    states = {name: "ok" if answered else "unreachable" for name, answered in answers.items()}
    return JsonResponse({"ok": ok, **states, "beat": beat}, status=200 if ok else 503)


def _beat() -> str:
    try:
        seen_at = Installation.objects.values_list("beat_seen_at", flat=True).first()
    except Error as error:
        logger.error("The database does not answer: %s", error)
        return "unknown"
    return pulse.state(seen_at, timezone.now())


def _broker_answers() -> bool:
    try:
        readiness.require_broker()
    except Refusal as refusal:
        logger.error("%s", refusal)
        return False
    return True
