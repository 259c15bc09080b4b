"""Every view says who may use it. One that says nothing is refused."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.urls import resolve
from django.utils.deprecation import MiddlewareMixin
from rest_framework.views import APIView

from core.permissions import Permission
from core.staff.models import User

View = TypeVar("View", bound=Callable[..., Any])

_PUBLIC = "public"


class StaffRequest(HttpRequest):
    """A request that has passed `requires`."""

    user: User


def requires(permission: Permission) -> Callable[[View], View]:
    def mark(view: View) -> View:
        view.__dict__["access"] = permission
        return view

    return mark


def public(view: View) -> View:
    view.__dict__["access"] = _PUBLIC
    return view


def may_open(request: HttpRequest, address: str) -> bool:
    """Whether to offer a link to one of the desk's pages."""
    access = getattr(resolve(address).func, "access", None)
    return isinstance(request.user, User) and access in request.user.granted


class DenyUnlessGranted(MiddlewareMixin):
    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], args: Any, kwargs: Any
    ) -> HttpResponse | None:
        access = getattr(view, "access", None)
        # The API authenticates later, and its default permission class denies in the same way.
        if access == _PUBLIC or issubclass(getattr(view, "cls", object), APIView):
            return None
        if not isinstance(request.user, User):
            return redirect_to_login(request.get_full_path())
        if access is None or not request.user.may(access):
            raise PermissionDenied
        return None
