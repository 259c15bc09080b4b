"""Lists go in order of id, so a row that is added meanwhile never shifts a page."""

import re
from typing import Any

from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.pagination import BasePagination, Cursor, CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import ID_PATTERN

MAX_PAGE_SIZE = 500
# For a view's `largest_page`, when its rows are small.
BULK_PAGE_SIZE = 2000

_USUAL_PAGE_SIZE = 100
_MAX_IDS = 400
_ORDERS = {"oldest": "id", "newest": "-id"}


def _envelope(results: dict[str, Any]) -> dict[str, Any]:
    link = {"type": "string", "format": "uri", "nullable": True}
    return {
        "type": "object",
        "required": ["next", "previous", "results"],
        "properties": {"next": link, "previous": {**link}, "results": results},
    }


def _largest(view: Any) -> int:
    return getattr(view, "largest_page", MAX_PAGE_SIZE)


class Pages(CursorPagination):
    _view: Any = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> Any:
        self._view = view
        if (ids := request.query_params.get("ids")) is not None:
            if not re.fullmatch(f"{ID_PATTERN}(,{ID_PATTERN}){{0,{_MAX_IDS - 1}}}", ids):
                raise ValidationError({"ids": f"Give up to {_MAX_IDS} ids, as 7,8,12."})
            queryset = queryset.filter(id__in=ids.split(","))
        return super().paginate_queryset(queryset, request, view)

    def get_ordering(self, request: Request, queryset: Any, view: Any) -> tuple[str, ...]:
        if (order := request.query_params.get("order", "oldest")) not in _ORDERS:
            raise ValidationError({"order": "Choose oldest or newest."})
        return (_ORDERS[order],)

    def get_page_size(self, request: Request) -> int:
        usual = _MAX_IDS if "ids" in request.query_params else _USUAL_PAGE_SIZE
        size, largest = request.query_params.get("page_size", str(usual)), _largest(self._view)
        if not (re.fullmatch(ID_PATTERN, size) and 1 <= int(size) <= largest):
            raise ValidationError({"page_size": f"Give a number from 1 to {largest}."})
        return int(size)

    def decode_cursor(self, request: Request) -> Cursor | None:
        wrong = ValidationError({"cursor": "Use a page's `next` or `previous` link as it is."})
        try:
            cursor = super().decode_cursor(request)
        except NotFound:
            raise wrong from None
        if cursor and not re.fullmatch(ID_PATTERN, str(cursor.position)):
            raise wrong
        return cursor

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        return _envelope(schema)

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        sizes = {"minimum": 1, "maximum": _largest(view), "default": _USUAL_PAGE_SIZE}
        parameters = [
            ("cursor", "From a page's `next` or `previous` link.", {"type": "string"}),
            ("page_size", "Rows on a page.", {"type": "integer", **sizes}),
            ("ids", f"Only these, as 7,8,12. Up to {_MAX_IDS}.", {"type": "string"}),
            ("order", "Which rows come first.", {"type": "string", "enum": list(_ORDERS)}),
        ]
        return [
            {"name": name, "in": "query", "description": description, "schema": schema}
            for name, description, schema in parameters
        ]


class OnePage(BasePagination):
    """For short lists that are worked out, not stored. They come in the same envelope."""

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"next": None, "previous": None, "results": data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        return _envelope(schema)
