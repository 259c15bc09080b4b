"""Who is calling, what they may do, and how often."""

import logging
import time
from typing import TYPE_CHECKING

import pghistory
from django.conf import settings
from django.core.cache import cache
from django.utils import timezone
from redis import RedisError
from rest_framework import exceptions
from rest_framework.authentication import BaseAuthentication
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from core.api.customers import is_open_to_customers
from core.permissions import Permission
from core.staff.keys import live_key, note_use
from core.staff.models import ApiKey, User

if TYPE_CHECKING:
    from rest_framework.views import APIView

_log = logging.getLogger(__name__)


class BearerKey(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiKey] | None:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        if (key := live_key(secret.strip())) is None:
            raise exceptions.AuthenticationFailed("This API key is unknown or no longer works.")
        pghistory.context(user=key.user_id, api_key=key.prefix)
        note_use(key, now=timezone.now())
        return key.user, key

    def authenticate_header(self, request: Request) -> str:
        return 'Bearer realm="Meterbook"'


def permission_needed(view: "APIView", method: str) -> Permission | None:
    """A view's `permissions` go by action; those of a view without actions, by method."""
    name = getattr(view, "action", None) or {"HEAD": "get"}.get(method, method.lower())
    needed: Permission | None = getattr(view, "permissions", {}).get(name)
    return needed


class DenyUnlessMapped(BasePermission):
    def has_permission(self, request: Request, view: "APIView") -> bool:
        if not isinstance(request.user, User):
            raise exceptions.NotAuthenticated(
                "Send an API key in the header “Authorization: Bearer KEY”, or sign in at the desk."
            )
        method = request.method or ""
        if method not in view.allowed_methods:
            raise exceptions.MethodNotAllowed(method)
        if (needed := permission_needed(view, method)) is None:
            raise exceptions.PermissionDenied("Nobody has been given permission to do this.")
        if not request.user.may(needed):
            holder = "role" if request.user.narrowed_to is None else "key"
            raise exceptions.PermissionDenied(
                f"This needs a {holder} with the {needed} permission."
            )
        if isinstance(request.auth, ApiKey):
            _check_limits(request.auth, method, view)
        else:
            _check_office_wide(request, request.user, view)
        return True


def _check_limits(key: ApiKey, method: str, view: "APIView") -> None:
    if key.is_read_only and method not in SAFE_METHODS:
        raise exceptions.PermissionDenied("This key may read, but not change anything.")
    if key.customer_id is not None and not is_open_to_customers(view):
        raise exceptions.PermissionDenied("This route is closed to a key for one customer.")


def _check_office_wide(request: Request, user: User, view: "APIView") -> None:
    """A list that the desk keeps from someone is not theirs through the same session here."""
    needed = getattr(view, "office_wide", None)
    is_whole_list = getattr(view, "action", "") == "list" and "account" not in request.query_params
    if needed and is_whole_list and not user.may(needed):
        raise exceptions.PermissionDenied(f"The whole list needs the {needed} permission.")


class RequestsPerMinute(BaseThrottle):
    """An atomic counter. DRF's own keeps a list, which requests at the same moment overwrite."""

    def allow_request(self, request: Request, view: "APIView") -> bool:
        caller = request.auth.prefix if isinstance(request.auth, ApiKey) else request.user.pk
        counter = f"api-requests:{caller}:{int(time.time() // 60)}"
        try:
            cache.add(counter, 0, timeout=120)
            count = cache.incr(counter)
        except (RedisError, ValueError):
            # The counter is away or was evicted. Payments must not stop for that.
            _log.warning("An API request could not be counted, so it was allowed.")
            return True
        limit = settings.METERBOOK_API_REQUESTS_PER_MINUTE
        view.headers["X-RateLimit-Limit"] = str(limit)
        view.headers["X-RateLimit-Remaining"] = str(max(limit - count, 0))
        return bool(count <= limit)

    def wait(self) -> float:
        return 60 - time.time() % 60
