from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.rating.rules import rate_codes
from core.api import fields
from core.api.fields import Input, Output, Record
from core.api.filters import by_id
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.errors import Refusal
from core.installation import current_rulebook
from core.permissions import Permission
from engineering.motors import operations, rules
from engineering.motors.models import Motor
from engineering.orders.models import WorkOrder


class MotorSerializer(Record):
    class Meta:
        model = Motor
        fields = [
            *("id", "order", "description", "horsepower", "phase", "full_load_amps"),
            *("locked_rotor_amps", "on_phase_converter", "devices"),
        ]


class _Nameplate(Input):
    horsepower = fields.Quantity()
    phase = serializers.ChoiceField([1, 3])
    full_load_amps = fields.Quantity(required=False)
    locked_rotor_amps = fields.Quantity(required=False, help_text="As started.")
    on_phase_converter = serializers.BooleanField(default=False)
    devices = serializers.ListField(
        child=serializers.ChoiceField(list(rules.DEVICES)), required=False, max_length=20
    )


class NewMotor(_Nameplate):
    order = fields.reference(WorkOrder)
    description = serializers.CharField(max_length=100)


class MotorToCheck(_Nameplate):
    rate = serializers.CharField(max_length=40, required=False)


class MotorFindingSerializer(Output):
    is_met = serializers.BooleanField()
    text = serializers.CharField()
    clause = serializers.CharField(source="source")


class MotorCheckSerializer(Output):
    is_within_limits = serializers.BooleanField()
    findings = MotorFindingSerializer(many=True)


class Motors(Resource):
    """The motors that work orders will serve."""

    queryset = Motor.objects.all()
    serializer_class = MotorSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "check", "findings"),
        **dict.fromkeys(("create", "destroy"), Permission.ENGINEER_WORK),
    }
    filters = {"order": by_id("order")}

    @extend_schema(request=NewMotor, parameters=[IDEMPOTENCY_KEY], responses={201: MotorSerializer})
    def create(self, request: Request) -> Response:
        """List one. While it is over a limit, it holds its order."""
        body, key = self.parsed(NewMotor), self.idempotency_key()
        named = {name: body.pop(name) for name in ("order", "description")}
        motor = operations.add_motor(
            motor=rules.Nameplate(**body), **named, key=key, today=self.today, by=self.user
        )
        return self.shown(motor.id, status=201)

    @extend_schema(responses={204: None})
    def destroy(self, request: Request, pk: str) -> Response:
        """Take it off its order."""
        operations.remove_motor(motor=self.get_object(), today=self.today, by=self.user)
        return Response(status=204)

    @extend_schema(responses=MotorCheckSerializer)
    @action(detail=True)
    def findings(self, request: Request, pk: str) -> Response:
        """How a listed motor stands against each limit."""
        motor = self.get_object()
        return _checked(dict(operations.judged(motor.order, self.today)).get(motor, []))

    @extend_schema(request=MotorToCheck, responses=MotorCheckSerializer)
    @action(detail=False, methods=["post"])
    def check(self, request: Request) -> Response:
        """Hold any motor to the limits. Nothing is saved."""
        body, codes = self.parsed(MotorToCheck), rate_codes(current_rulebook())
        if (rate := body.pop("rate", "")) and rate not in codes:
            raise Refusal(f"The rulebook has no rate {rate}.", field="rate")
        motor = rules.Nameplate(**body)
        return _checked(
            operations.check_motor(motor=motor, rate=codes.get(rate, ""), today=self.today)
        )


def _checked(findings: list[rules.Finding]) -> Response:
    answer: dict[str, Any] = {"is_within_limits": all(each.is_met for each in findings)}
    return Response(MotorCheckSerializer(answer | {"findings": findings}).data)
