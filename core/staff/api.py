from datetime import timedelta
from typing import Any

from django.db.models import Q
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import fields
from core.api.fields import Input, Output, Record, username
from core.api.filters import by_flag, by_id, by_text
from core.api.paging import OnePage
from core.api.views import Endpoint, Resource, readable_with
from core.permissions import GRANTS, Permission, Role
from core.staff import keys, management, operations, queries, roles
from core.staff.models import ApiKey, User


def _roles(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), max_length=20, **options)


class StaffSerializer(Record):
    has_second_factor = serializers.BooleanField()
    version = serializers.CharField()

    class Meta:
        model = User
        fields = [
            *("id", "username", "first_name", "last_name", "roles", "is_active"),
            *("has_second_factor", "has_temporary_password", "last_login", "version"),
        ]


class StaffWithPasswordSerializer(Output):
    person = StaffSerializer()
    temporary_password = serializers.CharField(help_text="Given only this once.")


class _Names(Input):
    first_name = serializers.CharField(max_length=150, required=False, allow_blank=True)
    last_name = serializers.CharField(max_length=150, required=False, allow_blank=True)


class NewStaff(_Names):
    username = serializers.CharField(max_length=150)
    roles = _roles()


class StaffChange(_Names):
    version = serializers.CharField(source="seen_version", max_length=64)
    roles = _roles(required=False)


class Staff(Resource):
    """The people and programs that have a role."""

    queryset = queries.staff()
    serializer_class = StaffSerializer
    permissions = {
        **readable_with(Permission.VIEW_STAFF),
        **dict.fromkeys(
            ("create", "change", "disable", "enable", "reset_password", "reset_second_factor"),
            Permission.MANAGE_STAFF,
        ),
    }
    secret_actions = ("create", "enable", "reset_password")
    filters = {
        "username": by_text("username", lookup_expr="iexact"),
        "active": by_flag(Q(is_active=True)),
    }

    @extend_schema(request=NewStaff, responses={201: StaffWithPasswordSerializer})
    def create(self, request: Request) -> Response:
        """Add a person, with a password that works until they choose their own."""
        return self._with_password(*management.add_staff(**self.parsed(NewStaff)), status=201)

    @extend_schema(request=StaffChange)
    @action(detail=True, methods=["post"])
    def change(self, request: Request, pk: str) -> Response:
        """Change the name or roles. The last manager keeps that role."""
        user = self.get_object()
        return self.shown(management.change_staff(user=user, **self.parsed(StaffChange)).id)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def disable(self, request: Request, pk: str) -> Response:
        """Sign them out and revoke their keys."""
        user = self.get_object()
        operations.set_active(user=user, is_active=False)
        return self.shown(user.id)

    @extend_schema(request=None, responses=StaffWithPasswordSerializer)
    @action(detail=True, methods=["post"])
    def enable(self, request: Request, pk: str) -> Response:
        """Let them back in, with a new password."""
        user = self.get_object()
        return self._with_password(user, management.enable(user=user, by=self.user))

    @extend_schema(request=None, responses=StaffWithPasswordSerializer)
    @action(detail=True, methods=["post"], url_path="reset-password")
    def reset_password(self, request: Request, pk: str) -> Response:
        """Sign them out and give them a new password."""
        user = self.get_object()
        return self._with_password(user, management.reset_password(user=user, by=self.user))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="reset-two-factor")
    def reset_second_factor(self, request: Request, pk: str) -> Response:
        """Sign them out, and forget their authenticator app and recovery codes."""
        user = self.get_object()
        management.reset_second_factor(user=user, by=self.user)
        return self.shown(user.id)

    def _with_password(self, user: User, password: str, status: int = 200) -> Response:
        answer = {"person": self.get_queryset().get(id=user.id), "temporary_password": password}
        return Response(StaffWithPasswordSerializer(answer).data, status=status)


class ApiKeySerializer(Record):
    created_by = username("created_by")
    customer = serializers.IntegerField(source="customer_id", allow_null=True)

    class Meta:
        model = ApiKey
        fields = [
            *("id", "user", "name", "prefix", "created_by", "created_at", "revoked_at"),
            *("permissions", "is_read_only", "customer", "expires_at", "last_used_at"),
        ]


class ApiKeyWithSecretSerializer(Output):
    key = ApiKeySerializer()
    secret = serializers.CharField(help_text="Given only this once.")


class NewApiKey(Input):
    user = fields.reference(User)
    name = serializers.CharField(max_length=100)
    permissions = serializers.ListField(
        child=serializers.CharField(max_length=60),
        max_length=200,
        required=False,
        help_text="All of the user's, unless given.",
    )
    is_read_only = serializers.BooleanField(default=False)
    account_number = serializers.CharField(
        max_length=40, required=False, help_text="Limits the key to this account's customer."
    )
    days = serializers.IntegerField(
        min_value=1, max_value=keys.MAX_DAYS, required=False, help_text="Until it expires."
    )


class ApiKeys(Resource):
    """A key acts as its user."""

    queryset = ApiKey.objects.select_related("created_by")
    serializer_class = ApiKeySerializer
    permissions = {
        **readable_with(Permission.VIEW_STAFF),
        **dict.fromkeys(("create", "revoke"), Permission.MANAGE_STAFF),
    }
    secret_actions = ("create",)
    filters = {"user": by_id("user"), "revoked": by_flag(Q(revoked_at__isnull=False))}

    @extend_schema(request=NewApiKey, responses={201: ApiKeyWithSecretSerializer})
    def create(self, request: Request) -> Response:
        """Make a key."""
        body = self.parsed(NewApiKey)
        if days := body.pop("days", None):
            body["expires_at"] = timezone.now() + timedelta(days=days)
        key, secret = keys.add_key(**body, by=self.user)
        return Response(ApiKeyWithSecretSerializer({"key": key, "secret": secret}).data, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def revoke(self, request: Request, pk: str) -> Response:
        """It stops working at once."""
        return self.shown(keys.revoke_key(prefix=self.get_object().prefix).id)


class RoleSerializer(Output):
    role = serializers.CharField()
    purpose = serializers.CharField()
    permissions = serializers.ListField(child=serializers.CharField())


class Roles(Endpoint):
    """What each role may do."""

    serializer_class = RoleSerializer
    pagination_class = OnePage
    filter_backends = []
    permissions = {"list": Permission.VIEW_STAFF}

    def query_parameters(self) -> list[str]:
        return []

    def list(self, request: Request) -> Response:
        return self.listed(
            [
                {"role": role, "purpose": roles.PURPOSES[role], "permissions": sorted(GRANTS[role])}
                for role in Role
            ]
        )


class SignInPolicySerializer(Input):
    requires_second_factor = serializers.BooleanField()


class SignInPolicies(Endpoint):
    serializer_class = SignInPolicySerializer
    permissions = {"retrieve": Permission.VIEW_STAFF, "change": Permission.MANAGE_STAFF}

    def retrieve(self, request: Request) -> Response:
        """Whether all staff must use two-factor sign-in."""
        return Response({"requires_second_factor": queries.is_second_factor_required()})

    def change(self, request: Request) -> Response:
        """To require it, the caller must have set it up."""
        is_required = self.parsed(SignInPolicySerializer)["requires_second_factor"]
        management.require_second_factor(is_required=is_required, by=self.user)
        return self.retrieve(request)
