from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import fields
from core.api.fields import Input, Record
from core.api.filters import by_account, by_id
from core.api.views import Resource, readable_with
from core.permissions import Permission
from engineering.interconnection import operations
from engineering.interconnection.models import Generator
from engineering.orders.models import WorkOrder


class GeneratorSerializer(Record):
    class Meta:
        model = Generator
        fields = ["id", "order", "description", "kw", "study", "approved_date", "exports_date"]


class NewGenerator(Input):
    order = fields.reference(WorkOrder)
    description = serializers.CharField(max_length=100)
    kw = fields.Quantity(help_text="Only what this order adds.")


class GeneratorApproval(Input):
    study = serializers.CharField(max_length=300, required=False)


class Generators(Resource):
    """What interconnection orders ask to connect."""

    queryset = Generator.objects.all()
    serializer_class = GeneratorSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        "create": Permission.APPLY_FOR_WORK,
        "approve": Permission.ENGINEER_WORK,
    }
    filters = {**by_account("order__account"), "order": by_id("order")}

    @extend_schema(request=NewGenerator, responses={201: GeneratorSerializer})
    def create(self, request: Request) -> Response:
        """Record an order's generator, or change it. A new size needs approval again."""
        body = self.parsed(NewGenerator)
        made = operations.describe_generator(**body, today=self.today, by=self.user)
        return self.shown(made.id, status=201)

    @extend_schema(request=GeneratorApproval)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """Refused past the size limit, or on a rate that does not take exports."""
        generator, body = self.get_object(), self.parsed(GeneratorApproval)
        operations.approve_generator(generator=generator, **body, today=self.today, by=self.user)
        return self.shown(generator.id)
