"""What every route is built on."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property, partial
from typing import Any, cast

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.utils.cache import add_never_cache_headers
from drf_spectacular.utils import OpenApiParameter
from rest_framework import mixins, viewsets
from rest_framework.exceptions import ValidationError
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from core import clock
from core.api.customers import OfCustomer, only_customer
from core.api.fields import ID_PATTERN, Input
from core.api.idempotency import HEADER, KEY_PATTERN, Attempt
from core.api.paging import MAX_PAGE_SIZE
from core.permissions import Permission
from core.staff.models import User

IDEMPOTENCY_KEY = OpenApiParameter(
    HEADER,
    location=OpenApiParameter.HEADER,
    required=True,
    pattern=KEY_PATTERN,
    description="Your own name for this request, such as a UUID. Send the same one when you retry.",
)


def readable_with(permission: Permission, *more_actions: str) -> dict[str, Permission]:
    return dict.fromkeys(("list", "retrieve", *more_actions), permission)


class Endpoint(viewsets.GenericViewSet[Any]):
    """An action that is missing from `permissions` is denied to everyone."""

    permissions: dict[str, Permission] = {}
    # Parameter name to a filter from core.api.filters, for the list.
    filters: dict[str, Any] = {}
    http_method_names = ["get", "head", "post", "put", "patch", "delete"]
    lookup_value_regex = ID_PATTERN
    largest_page = MAX_PAGE_SIZE
    # Without this, a key that is limited to one customer is denied.
    of_customer: OfCustomer | None = None
    # What a desk session also needs, to list every account's rows.
    office_wide: Permission | None = None
    # Their answers hold a secret, so they are not kept for a repeat.
    secret_actions: tuple[str, ...] = ()
    _attempt: Attempt | None = None

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    @cached_property
    def today(self) -> date:
        return clock.today()

    def get_queryset(self) -> QuerySet[Any]:
        rows: QuerySet[Any] = super().get_queryset()
        if (customer_id := only_customer(self.request)) is None:
            return rows
        limit = self.of_customer
        return rows.filter(**{limit.path: customer_id}) if limit else rows.none()

    def parsed(self, body: type[Input]) -> dict[str, Any]:
        context = {"only_customer": only_customer(self.request)}
        serializer = body(data=self.request.data, context=context)
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)

    def shown(self, record_id: int, *, status: int = 200) -> Response:
        """The record as it stands after an operation, just as a GET would give it."""
        record = self.get_queryset().get(id=record_id)
        return Response(self.get_serializer(record).data, status=status)

    def listed(self, rows: Sequence[Any]) -> Response:
        """For a view or action whose `pagination_class` is OnePage."""
        return self.get_paginated_response(self.get_serializer(rows, many=True).data)

    def idempotency_key(self) -> str:
        """For an operation that takes a key, and so answers a repeat by itself."""
        key = self._callers_key()
        if self._attempt:
            self._attempt.leave_repeats_to_the_operation()
        return key

    def _callers_key(self) -> str:
        """Kept apart by user, so that two senders may both number from 1; not by API key, so
        that a retry still matches after its key is replaced."""
        key = self.request.headers.get(IDEMPOTENCY_KEY.name, "")
        if not re.fullmatch(KEY_PATTERN, key):
            message = "Send this header, with 1 to 100 ASCII characters and no spaces."
            raise ValidationError({IDEMPOTENCY_KEY.name: message})
        if (customer_id := only_customer(self.request)) is not None:
            return f"api:{self.user.id}.{customer_id}:{key}"
        return f"api:{self.user.id}:{key}"

    def query_parameters(self) -> list[str]:
        if self.action != "list" or self.paginator is None:
            return []
        paging = self.paginator.get_schema_operation_parameters(self)
        return [*self.filters, *(parameter["name"] for parameter in paging)]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        # Ignoring a misspelt or empty filter would answer with everybody's records.
        known = self.query_parameters()
        for name, values in request.query_params.lists():
            if name not in known and (name, values) != ("format", ["json"]):
                takes = ", ".join(known) or "no parameters"
                raise ValidationError({name[:100]: f"This route takes {takes}."})
            if len(values) > 1 or not values[0].strip():
                raise ValidationError({name: "Give this once, with a value."})
        if request.method not in SAFE_METHODS and request.headers.get(HEADER):
            self._write_once(request, partial(getattr(self, self.action), request, *args, **kwargs))

    def _write_once(self, request: Request, write: Callable[[], Any]) -> None:
        gives_secret = self.action in self.secret_actions
        self._attempt = attempt = Attempt(request, self._callers_key(), gives_secret=gives_secret)
        # The framework looks for the handler, by the method's name, just after `initial`.
        setattr(self, str(request.method).lower(), lambda *_, **__: attempt.answer(write))

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        final: HttpResponseBase = super().finalize_response(request, response, *args, **kwargs)
        add_never_cache_headers(final)
        return final


class Resource(mixins.ListModelMixin, mixins.RetrieveModelMixin, Endpoint):
    """Stored records: a filtered list in pages, and each one by its id."""
