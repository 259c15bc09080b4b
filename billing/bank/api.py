from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from billing.autopay.api import AutopayEnrollments
from billing.autopay.models import Consent
from billing.bank import authorizing, filing, queries, suspense
from billing.bank.models import BankFile, BankFileDownload, Debit, FiledPayment, Originator
from billing.bank.rules import BankDetails, account_number
from core.api import fields
from core.api.fields import Input, Money, ReasonInput, Record, username
from core.api.filters import by_account, by_choice, by_day, by_id, by_text
from core.api.views import IDEMPOTENCY_KEY, Endpoint, Resource, readable_with
from core.documents import file_response
from core.errors import Refusal
from core.permissions import Permission


class FiledPaymentSerializer(Record):
    method = serializers.CharField()
    status = serializers.CharField(help_text=", ".join(FiledPayment.Status.values))
    closed_by = username("closed_by")

    class Meta:
        model = FiledPayment
        fields = [
            *("id", "file_name", "row", "account_text", "account", "received_date", "amount"),
            *("method", "reference", "source", "payer", "status", "payment", "suspense_reason"),
            *("closed_date", "closed_by", "closing_note", "refund_check", "cashed_date"),
        ]


class SuspenseAccount(Input):
    account = fields.reference(Account)
    despite_restriction = serializers.BooleanField(default=False, help_text="Needs approve_money.")


class SuspenseRefund(Input):
    number = serializers.CharField(max_length=20)
    payee = serializers.CharField(max_length=200)


class SuspenseRefundCashed(Input):
    cashed_date = serializers.DateField()


class FiledPayments(Resource):
    """Payments that came in files. Those with the status `suspense` wait for an account."""

    queryset = FiledPayment.objects.select_related("closed_by")
    serializer_class = FiledPaymentSerializer
    office_wide = Permission.VIEW_MONEY_LISTS
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("apply", "refund", "cashed", "void_check"), Permission.CLEAR_SUSPENSE),
        "withdraw": Permission.VOID_PAYMENTS,
    }
    filters = {
        **by_day("received_date"),
        "status": by_choice("status", FiledPayment.Status.values),
        "reference": by_text("reference"),
    }

    @extend_schema(request=SuspenseAccount)
    @action(detail=True, methods=["post"])
    def apply(self, request: Request, pk: str) -> Response:
        """Move it from suspense to an account, keeping the day that it was received."""
        suspense.apply_suspense(
            item=self.get_object(), **self.parsed(SuspenseAccount), today=self.today, by=self.user
        )
        return self.shown(int(pk))

    @extend_schema(request=SuspenseRefund)
    @action(detail=True, methods=["post"])
    def refund(self, request: Request, pk: str) -> Response:
        """Record the check that sends it back."""
        suspense.refund_suspense(
            item=self.get_object(), **self.parsed(SuspenseRefund), today=self.today, by=self.user
        )
        return self.shown(int(pk))

    @extend_schema(request=SuspenseRefundCashed)
    @action(detail=True, methods=["post"])
    def cashed(self, request: Request, pk: str) -> Response:
        """The refund's check has cleared the bank."""
        item, body = self.get_object(), self.parsed(SuspenseRefundCashed)
        suspense.mark_refund_cashed(item=item, **body, today=self.today)
        return self.shown(item.id)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"], url_path="void-check")
    def void_check(self, request: Request, pk: str) -> Response:
        """Void the refund's check, which puts the money back in suspense."""
        item, body = self.get_object(), self.parsed(ReasonInput)
        suspense.void_refund_check(item=item, **body, today=self.today, by=self.user)
        return self.shown(item.id)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """The money never came, or the bank took it back."""
        suspense.withdraw_suspense(
            item=self.get_object(), **self.parsed(ReasonInput), today=self.today, by=self.user
        )
        return self.shown(int(pk))


class _Authorization(Input):
    account = fields.reference(Account)
    holder = serializers.CharField(max_length=200)
    routing_number = serializers.CharField(max_length=30)
    bank_account_number = serializers.CharField(max_length=30)
    is_savings = serializers.BooleanField(default=False)
    is_business = serializers.BooleanField(default=False)
    authorized_by = serializers.CharField(max_length=200)
    consent = serializers.CharField(max_length=20, help_text=", ".join(Consent.values))

    def validate_bank_account_number(self, text: str) -> str:
        try:
            return account_number(text)
        except Refusal as refusal:
            raise serializers.ValidationError(str(refusal)) from None

    def validate(self, data: dict[str, Any]) -> dict[str, Any]:
        names = ("holder", "routing_number", "is_savings", "is_business")
        given = {name: data.pop(name) for name in names}
        details = BankDetails(account_number=data.pop("bank_account_number"), **given)
        return {**data, "details": details}


class NewBankAutopay(_Authorization):
    ceiling = Money(required=False, allow_null=True)
    has_voided_check = serializers.BooleanField(default=False)


class NewEcheck(_Authorization):
    amount = Money()


class BankAutopay(Endpoint):
    """Autopay from a bank account."""

    queryset = AutopayEnrollments.queryset
    serializer_class = AutopayEnrollments.serializer_class
    permissions = {"bank": Permission.MANAGE_AUTOPAY}

    @extend_schema(request=NewBankAutopay, responses={201: AutopayEnrollments.serializer_class})
    @action(detail=False, methods=["post"])
    def bank(self, request: Request) -> Response:
        """Start autopay from a bank account, in place of any other method."""
        enrollment = authorizing.enroll_bank_account(
            **self.parsed(NewBankAutopay), today=self.today, by=self.user
        )
        return self.shown(enrollment.id, status=201)


class BankDebitSerializer(Record):
    account = serializers.IntegerField(source="payment.account_id")
    amount = Money(source="payment.amount")
    last_four = serializers.CharField(source="authorization.last_four")
    authorized_by = serializers.CharField(source="authorization.authorized_by")
    consent = serializers.CharField(source="authorization.consent")
    status = serializers.CharField(help_text=", ".join(Debit.Status.values))

    class Meta:
        model = Debit
        fields = [
            *("id", "account", "amount", "payment", "pull", "last_four", "authorized_by"),
            *("consent", "pay_date", "status", "file", "trace", "return_code", "change_codes"),
        ]


class BankDebits(Resource):
    """Autopay drafts and one-time e-checks."""

    queryset = queries.debits()
    serializer_class = BankDebitSerializer
    permissions = {**readable_with(Permission.VIEW_ACCOUNTS), "create": Permission.TAKE_PAYMENTS}
    filters = {
        **by_account("payment__account"),
        **by_day("pay_date"),
        "file": by_id("file"),
        "trace": by_text("trace"),
        "status": by_choice("status", Debit.Status.values),
    }

    @extend_schema(
        request=NewEcheck,
        parameters=[IDEMPOTENCY_KEY],
        responses={200: BankDebitSerializer, 201: BankDebitSerializer},
    )
    def create(self, request: Request) -> Response:
        """Take an e-check. The account is credited at once."""
        debit, is_new = authorizing.pay_by_echeck(
            **self.parsed(NewEcheck), key=self.idempotency_key(), today=self.today, by=self.user
        )
        return self.shown(debit.id, status=201 if is_new else 200)


class BankFileDownloadSerializer(Record):
    user = username("user")

    class Meta:
        model = BankFileDownload
        fields = ["user", "created_at"]


class BankFileSerializer(Record):
    name = serializers.CharField()
    downloads = BankFileDownloadSerializer(many=True)

    class Meta:
        model = BankFile
        fields = [
            *("id", "name", "made_date", "send_date", "debit_count", "total", "replaces"),
            *("reason", "downloads"),
        ]


class BankFiles(Resource):
    """NACHA files of debits, to hand to the bank."""

    queryset = queries.files()
    serializer_class = BankFileSerializer
    permissions = {
        **readable_with(Permission.VIEW_BILLING),
        "download": Permission.SEND_BANK_FILES,
        "remake": Permission.SET_UP_BANK,
    }
    filters = by_day("send_date")

    @extend_schema(request=None, responses={(200, "text/plain"): OpenApiTypes.BINARY})
    @action(detail=True, methods=["post"])
    def download(self, request: Request, pk: str) -> HttpResponse:
        """The file, with full bank numbers. Each download is logged."""
        file = self.get_object()
        content = filing.download(file=file, by=self.user)
        return file_response(name=file.name, content=content, media_type="text/plain")

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def remake(self, request: Request, pk: str) -> Response:
        """Replace a file that the bank refused whole. Answers with the new one."""
        new = filing.remake_file(
            file=self.get_object(), **self.parsed(ReasonInput), today=self.today, by=self.user
        )
        return self.shown(new.id)


class BankSetupSerializer(Record):
    class Meta:
        model = Originator
        exclude = ["id", "offset_account"]


class NewBankSetup(Input):
    bank_name = serializers.CharField(max_length=23)
    bank_routing = serializers.CharField(max_length=30)
    company_name = serializers.CharField(max_length=16)
    company_id = serializers.CharField(max_length=10)
    origin = serializers.CharField(max_length=10, required=False)
    description = serializers.CharField(max_length=10, required=False)
    lead_days = serializers.IntegerField(required=False)
    uses_crlf = serializers.BooleanField(default=False)
    uses_offset = serializers.BooleanField(default=False)
    offset_account = serializers.CharField(max_length=30, required=False)


class BankSetup(Endpoint):
    """What the utility's bank wants in a file of debits."""

    queryset = Originator.objects.all()
    serializer_class = BankSetupSerializer
    permissions = dict.fromkeys(("show_setup", "save_setup"), Permission.SET_UP_BANK)

    @action(detail=False, url_path="setup")
    def show_setup(self, request: Request) -> Response:
        """404 until it has been entered."""
        return self.shown(get_object_or_404(self.get_queryset()).id)

    @extend_schema(request=NewBankSetup)
    @show_setup.mapping.post
    def save_setup(self, request: Request) -> Response:
        """Replace it. It applies from the next file."""
        return self.shown(authorizing.set_up_bank(**self.parsed(NewBankSetup)).id)
