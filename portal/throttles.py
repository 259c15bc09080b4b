"""How often the portal's open forms may be tried. The counting is allauth's."""

from allauth.core.internal import ratelimit
from django.http import HttpRequest
from django.utils.translation import gettext as _

from core.errors import Refusal

# The key is what is being guessed at, whether or not it exists.
_LIMITS = {
    "sign_in": "30/10m/ip,5/5m/key,50/d/key",
    "password": "5/5m/key",
    "code": "5/5m/key,30/d/key",
    "proof": "10/h/ip,5/h/key,10/d/key",
    "reset": "10/h/ip,3/h/key",
    "guest_payment": "5/10m/ip,20/d/ip,5/d/key",
    "payment": "10/h/key",
    "request": "20/h/key,40/d/key",
    "change": "30/h/key",
    "newcomer": "3/h/ip,6/d/ip,200/d/key",
    "heavy": "20/m/key",
}


def count_try(request: HttpRequest, action: str, key: object) -> None:
    """Refuses once there have been too many."""
    how = {"app": "portal", "action": action, "config": _LIMITS, "key": str(key).casefold()}
    if not ratelimit.consume(request, **how, limit_get=True):
        raise Refusal(_("There have been too many tries. Wait a while and try again, or call us."))


def forgive(request: HttpRequest, action: str, key: object) -> None:
    """After a right answer. What the visitor's address has tried still counts."""
    by_key = ",".join(rate for rate in _LIMITS[action].split(",") if rate.endswith("/key"))
    ratelimit.clear(
        request, app="portal", action=action, config={action: by_key}, key=str(key).casefold()
    )
