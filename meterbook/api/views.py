"""The routes that describe the API itself."""

from functools import cache
from threading import Lock
from typing import Any

from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core.api.customers import OfCustomer
from core.api.fields import Instant, Output
from core.api.views import Endpoint
from core.permissions import Permission
from core.staff.models import ApiKey

# The generator keeps its state on objects that threads share.
_generating = Lock()


@cache
def _document() -> Any:
    return SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]


class Schema(SpectacularAPIView):
    """Open to all, so it is made once and touches neither database nor cache."""

    authentication_classes = []
    throttle_classes = []
    content_negotiation_class = DefaultContentNegotiation

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        with _generating:
            return Response(_document())


class Docs(SpectacularSwaggerSplitView):
    permission_classes = APIView.permission_classes
    permissions = {"get": Permission.USE_DESK}
    url_name = "api:schema"
    template_name = "api/docs.html"


class CallerSerializer(Output):
    username = serializers.CharField()
    roles = serializers.ListField(child=serializers.CharField())
    permissions = serializers.ListField(child=serializers.CharField())
    today = serializers.DateField(help_text="The date where the utility is.")
    is_read_only = serializers.BooleanField()
    customer = serializers.IntegerField(allow_null=True, help_text="The only one this key reaches.")
    expires_at = Instant(allow_null=True)


class Root(Endpoint):
    of_customer = OfCustomer("", "caller")
    permissions = {"caller": Permission.USE_DESK}

    @extend_schema(operation_id="caller", tags=["caller"], responses=CallerSerializer)
    def caller(self, request: Request) -> Response:
        """Who you are and what you may do. Use it to try a new key."""
        key = request.auth if isinstance(request.auth, ApiKey) else ApiKey()
        caller = {
            "username": self.user.username,
            "roles": self.user.roles,
            "permissions": sorted(self.user.granted),
            "today": self.today,
            "is_read_only": key.is_read_only,
            "customer": key.customer_id,
            "expires_at": key.expires_at,
        }
        return Response(CallerSerializer(caller).data)


class Unknown(APIView):
    """Asks for credentials like any other route, before saying that there is nothing here."""

    schema = None

    def check_permissions(self, request: Request) -> None:
        if request.user.is_authenticated:
            raise NotFound("There is no such route. Routes end in a slash; see /api/v1/docs/.")
        super().check_permissions(request)
