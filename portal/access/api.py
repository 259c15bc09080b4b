from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from accounts.identity.models import Authorization
from core.api.fields import Input, Output, ReasonInput, Record, reference, username
from core.api.filters import by_account
from core.api.views import Resource, readable_with
from core.permissions import Permission
from portal.access import operations, queries
from portal.access.models import Access


class PortalAccessSerializer(Record):
    email = serializers.CharField(
        source="sign_in.email", allow_null=True, help_text="Null for a code that is not used yet."
    )
    proof = serializers.CharField(help_text=", ".join(Access.Proof.values))
    is_open = serializers.BooleanField(help_text="Whether it lets someone in today.")
    given_by = username("given_by")
    ended_by = username("ended_by")

    class Meta:
        model = Access
        fields = [
            *("id", "account", "email", "authorization", "proof", "is_open", "code_end_date"),
            *("given_by", "start_date", "end_date", "end_reason", "ended_by"),
        ]


class NewAccessCode(Input):
    account = reference(Account)
    authorization = reference(Authorization, required=False, help_text="If not for the customer.")


class AccessCodeSerializer(Output):
    id = serializers.IntegerField()
    code = serializers.CharField(help_text="It works once, and is not shown again.")
    code_end_date = serializers.DateField()


class PortalAccesses(Resource):
    """Who can use each account in the customer portal, and the access codes given."""

    queryset = Access.objects.none()
    serializer_class = PortalAccessSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "revoke"), Permission.EDIT_CONTACTS),
    }
    filters = by_account()

    def get_queryset(self) -> QuerySet[Access]:
        is_for_schema = getattr(self, "swagger_fake_view", False)
        return Access.objects.none() if is_for_schema else queries.for_staff(self.today)

    @extend_schema(request=NewAccessCode, responses={201: AccessCodeSerializer})
    def create(self, request: Request) -> Response:
        """Make an access code."""
        body = self.parsed(NewAccessCode)
        access, code = operations.give_code(**body, today=self.today, by=self.user)
        made = {"id": access.id, "code": code, "code_end_date": access.code_end_date}
        return Response(AccessCodeSerializer(made).data, status=201)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def revoke(self, request: Request, pk: str) -> Response:
        """End it now."""
        access, body = self.get_object(), self.parsed(ReasonInput)
        operations.end_access(access=access, **body, today=self.today, by=self.user)
        return self.shown(access.id)
