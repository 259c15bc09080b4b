"""Adds to each route's OpenAPI entry what all routes share."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import get_lib_doc_excludes
from rest_framework import serializers

from core.api.access import permission_needed
from core.api.customers import is_open_to_customers
from core.api.fields import Input, Output, Record
from core.api.idempotency import HEADER, KEY_PATTERN


def undocumented_bases() -> list[type]:
    """Their docstrings are for our programmers, so routes and schemas do not inherit them."""
    # The views need this module's RouteSchema while they are being defined.
    from core.api.views import Endpoint, Resource

    library: list[type] = get_lib_doc_excludes()  # type: ignore[no-untyped-call]
    return [*library, Input, Output, Record, Endpoint, Resource]


class FieldErrorSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(help_text="A parameter, a header, or a dotted path in the body.")
    message = serializers.CharField()


class ErrorSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        # Declared here because a serializer has an attribute named `fields`.
        return {
            "error": serializers.CharField(help_text="For people. The wording may change."),
            "code": serializers.CharField(help_text="For programs, such as `conflict`."),
            "fields": FieldErrorSerializer(many=True),
        }


class RouteSchema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        if (operation := super().get_operation(*args, **kwargs)) is None:
            return None
        if needed := permission_needed(self.view, self.method):
            operation["x-permission"] = needed.value
            said = operation.get("description", "")
            operation["description"] = f"{said}\n\nNeeds the `{needed}` permission.".strip()
        if is_open_to_customers(self.view):
            operation["x-open-to-customer-keys"] = True
            operation["description"] += " Open to a key for one customer."
        if self.method != "GET":
            _offer_idempotency(operation.setdefault("parameters", []))
        error = self.resolve_serializer(ErrorSerializer(), "response").ref
        for status, meaning in [("4XX", "The request was refused."), ("5XX", "The server failed.")]:
            content = {"application/json": {"schema": error}}
            operation["responses"][status] = {"description": meaning, "content": content}
        return operation


def _offer_idempotency(parameters: list[dict[str, Any]]) -> None:
    if not any(parameter["name"] == HEADER for parameter in parameters):
        about = "Send one to make this safe to retry: a repeat gets the first answer."
        schema = {"type": "string", "pattern": KEY_PATTERN}
        parameters.append({"name": HEADER, "in": "header", "description": about, "schema": schema})


class _BearerKeyScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "core.api.access.BearerKey"
    name = "apiKey"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "From `meterbook apikey add`."}
