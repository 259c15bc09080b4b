from django.db.models import Q
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from billing.programs.budget.forms import take_answers
from billing.programs.payroll import documents, operations, queries
from billing.programs.payroll.models import Employer, PayrollDeduction, PayrollRemittance
from core.api import fields
from core.api.fields import Input, Output, ReasonInput, Record, username
from core.api.filters import by_account, by_flag, by_id
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.permissions import Permission

_PAYDAY = OpenApiParameter("payday", OpenApiTypes.DATE, description="The next, unless given.")


class EmployerSerializer(Record):
    class Meta:
        model = Employer
        fields = ["id", "name", "contact", "address", "first_payday", "second_payday", "takes_new"]


class EmployerDetails(Input):
    name = serializers.CharField(max_length=200)
    contact = serializers.CharField(max_length=200, default="", allow_blank=True)
    address = serializers.CharField(max_length=200, default="", allow_blank=True)
    first_payday = serializers.IntegerField(required=False, min_value=1, max_value=31)
    second_payday = serializers.IntegerField(required=False, min_value=1, max_value=31)
    takes_new = serializers.BooleanField(default=True)


class DeductionLineSerializer(Output):
    deduction = serializers.IntegerField(source="deduction.id")
    account = serializers.IntegerField(source="account.id")
    employee = serializers.CharField(source="deduction.employee")
    employee_number = serializers.CharField(source="deduction.employee_number")
    amount = fields.Money()
    received = fields.Money()


class DeductionListSerializer(Output):
    payday = serializers.DateField()
    total = fields.Money()
    received = fields.Money()
    lines = DeductionLineSerializer(many=True)


class Employers(Resource):
    """Businesses that deduct from their employees' pay."""

    queryset = Employer.objects.all()
    serializer_class = EmployerSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "deductions", "pdf"),
        **dict.fromkeys(("create", "update"), Permission.MANAGE_PROGRAMS),
    }

    def query_parameters(self) -> list[str]:
        more = [_PAYDAY.name] if self.action in ("deductions", "pdf") else []
        return [*super().query_parameters(), *more]

    @extend_schema(request=EmployerDetails, responses={201: EmployerSerializer})
    def create(self, request: Request) -> Response:
        """Add one."""
        made = operations.save_employer(**self.parsed(EmployerDetails), today=self.today)
        return self.shown(made.id, status=201)

    @extend_schema(request=EmployerDetails)
    def update(self, request: Request, pk: str) -> Response:
        """Replace its details."""
        employer, body = self.get_object(), self.parsed(EmployerDetails)
        operations.save_employer(employer=employer, **body, today=self.today)
        return self.shown(employer.id)

    @extend_schema(parameters=[_PAYDAY], responses=DeductionListSerializer)
    @action(detail=True)
    def deductions(self, request: Request, pk: str) -> Response:
        """What to deduct on a payday, and what has been received for it."""
        return Response(DeductionListSerializer(self._listed()).data)

    @extend_schema(parameters=[_PAYDAY], responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        """A payday's list as it prints."""
        return documents.list_pdf(self._listed(), today=self.today)

    def _listed(self) -> queries.DeductionList:
        employer = self.get_object()
        if not (asked := self.request.query_params.get(_PAYDAY.name)):
            return queries.deduction_list(employer, queries.next_payday(employer, self.today))
        try:
            return queries.deduction_list(employer, fields.Day().run_validation(asked))
        except ValidationError as error:
            raise ValidationError({_PAYDAY.name: error.detail}) from None


class PayrollDeductionSerializer(Record):
    account = serializers.IntegerField(source="plan.account_id")

    class Meta:
        model = PayrollDeduction
        fields = [
            *("id", "account", "plan", "employer", "employee", "employee_number", "start_date"),
            *("end_date", "end_reason"),
        ]


class NewPayrollDeduction(Input):
    account = fields.reference(Account)
    employer = fields.reference(Employer)
    is_full_time = serializers.BooleanField()
    employee = serializers.CharField(max_length=200, required=False)
    employee_number = serializers.CharField(max_length=40, required=False)
    electric_heat = serializers.BooleanField(default=False)
    monthly_estimate = fields.Money(required=False)


class PayrollDeductions(Resource):
    """Budget plans that an employer pays."""

    queryset = PayrollDeduction.objects.select_related("plan")
    serializer_class = PayrollDeductionSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "end"), Permission.MANAGE_PROGRAMS),
    }
    filters = {
        **by_account("plan__account"),
        "employer": by_id("employer"),
        "running": by_flag(Q(end_date=None)),
    }

    @extend_schema(request=NewPayrollDeduction, responses={201: PayrollDeductionSerializer})
    def create(self, request: Request) -> Response:
        """Start one, with a budget plan if the account has none."""
        body = self.parsed(NewPayrollDeduction)
        answers = take_answers(body)
        made = operations.start_deduction(**body, answers=answers, today=self.today, by=self.user)
        return self.shown(made.id, status=201)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def end(self, request: Request, pk: str) -> Response:
        """End it and keep the plan. If the customer chose to stop, leave the plan instead."""
        deduction, body = self.get_object(), self.parsed(ReasonInput)
        operations.end_deduction(deduction=deduction, **body, today=self.today, by=self.user)
        return self.shown(deduction.id)


class PayrollRemittanceSerializer(Record):
    posted_by = username("posted_by")

    class Meta:
        model = PayrollRemittance
        fields = ["id", "employer", "payday", "received_date", "reference", "total", "posted_by"]


class RemittedAmount(Input):
    deduction = serializers.IntegerField(min_value=1)
    amount = fields.Money(help_text="Zero leaves the employee out.")


class NewPayrollRemittance(Input):
    employer = fields.reference(Employer)
    payday = fields.Day()
    total = fields.Money()
    reference = serializers.CharField(max_length=60, required=False)
    received_date = fields.Day(required=False)
    amounts = serializers.ListField(
        child=RemittedAmount(),
        required=False,
        max_length=5000,
        help_text="Those that differ from the list.",
    )


class PayrollRemittances(Resource):
    """Money that employers have sent."""

    queryset = PayrollRemittance.objects.select_related("posted_by")
    serializer_class = PayrollRemittanceSerializer
    permissions = {**readable_with(Permission.VIEW_ACCOUNTS), "create": Permission.TAKE_PAYMENTS}
    filters = {"employer": by_id("employer")}

    @extend_schema(
        request=NewPayrollRemittance,
        parameters=[IDEMPOTENCY_KEY],
        responses={201: PayrollRemittanceSerializer},
    )
    def create(self, request: Request) -> Response:
        """Post one payment for each employee on a payday's list."""
        body, key = self.parsed(NewPayrollRemittance), self.idempotency_key()
        body["amounts"] = {each["deduction"]: each["amount"] for each in body.get("amounts", ())}
        made = operations.post_remittance(**body, key=key, today=self.today, by=self.user)
        return self.shown(made.id, status=201)
