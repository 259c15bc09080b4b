from django.db.models import Q
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from billing.bills.models import Bill, BilledPeriod, BillLine
from billing.bills.queries import monthly_use, with_detail
from billing.printing.documents import bill_file_name, bill_pdf
from core.api.customers import OfCustomer, of_accounts
from core.api.fields import Money, Output, Price, Quantity, Record, figures
from core.api.filters import by_account, by_day, by_flag, by_id, by_text, changed_since
from core.api.paging import OnePage
from core.api.views import Endpoint, Resource, readable_with
from core.documents import file_response
from core.permissions import Permission


class BillLineSerializer(Record):
    price = Price()

    class Meta:
        model = BillLine
        fields = [
            *("kind", "code", "label", "quantity", "unit", "price", "amount"),
            *("working", "note", "source"),
        ]
        extra_kwargs = {"source": {"help_text": "The clause that sets this charge."}}


class BilledMeterSerializer(Output):
    meter_number = serializers.CharField(source="meter")
    multiplier = serializers.CharField()
    start_date = serializers.DateField()
    end_date = serializers.DateField()
    opening = figures()
    closing = figures()
    usage = figures(help_text="After the multiplier.")
    basis = serializers.CharField(
        help_text="actual, customer, estimated, spread, interpolated or intervals."
    )


class BilledPeriodSerializer(Record):
    address = serializers.CharField(source="copy.address")
    rate_name = serializers.CharField(source="copy.rate_name")
    days = serializers.IntegerField()
    usage = figures()
    bank = figures(source="copy.bank", allow_null=True, help_text="A net meter's kWh bank.")
    notes = serializers.ListField(source="copy.notes", child=serializers.CharField())
    meters = BilledMeterSerializer(many=True)
    lines = BillLineSerializer(many=True)

    class Meta:
        model = BilledPeriod
        fields = [
            *("service", "address", "start_date", "end_date", "days", "rate", "rate_name"),
            *("usage", "estimated", "bank", "amount", "notes", "meters", "lines"),
        ]


class BillActivitySerializer(Output):
    date = serializers.DateField()
    memo = serializers.CharField()
    amount = Money(help_text="What it added to the balance.")
    is_payment = serializers.BooleanField()


class DeferralSerializer(Output):
    plan = serializers.CharField()
    description = serializers.CharField(source="label")
    amount = Money(help_text="Put off to a later bill; negative when the plan asks for more.")
    balance = Money()


class BillSerializer(Record):
    account_number = serializers.CharField(source="copy.account")
    name = serializers.CharField(source="copy.name")
    address = serializers.ListField(source="copy.address", child=serializers.CharField())
    cycle = serializers.CharField(source="copy.cycle")
    balance_forward = Money()
    gross_amount = Money(
        source="copy.gross_amount", allow_null=True, help_text="If paid late, where bills show it."
    )
    cancelled = serializers.SerializerMethodField()
    replaced_by = serializers.IntegerField(source="replacement.id", allow_null=True)
    correction = serializers.IntegerField(
        source="cancellation.correction_id", allow_null=True, help_text="The one that canceled it."
    )
    activity = BillActivitySerializer(source="copy.activity", many=True)
    deferrals = DeferralSerializer(source="copy.deferrals", many=True)
    warnings = serializers.ListField(source="copy.warnings", child=serializers.CharField())
    messages = serializers.ListField(source="copy.messages", child=serializers.CharField())
    periods = BilledPeriodSerializer(many=True)

    class Meta:
        model = Bill
        fields = [
            *("id", "account", "account_number", "name", "address", "cycle", "run", "entry"),
            *("bill_date", "due_date", "billing_month", "issued_at", "cancelled"),
            *("replaces", "replaced_by", "correction"),
            *("previous_balance", "payments", "adjustments", "balance_forward", "charges"),
            *("deferred", "deferrals"),
            *("new_balance", "amount_due", "activity", "warnings", "messages", "periods"),
            "gross_amount",
        ]

    def get_cancelled(self, bill: Bill) -> bool:
        return hasattr(bill.entry, "reversal")


class Bills(Resource):
    """Bills as they were issued, with each line's working and clause."""

    queryset = with_detail(Bill.objects.select_related("replacement", "cancellation"))
    serializer_class = BillSerializer
    of_customer = of_accounts("pdf")
    permissions = readable_with(Permission.VIEW_ACCOUNTS, "pdf")
    filters = {
        **changed_since("issued_at", "entry__reversal__posted_at"),
        **by_account(),
        "run": by_id("run"),
        "cycle": by_text("run__cycle"),
        **by_day("bill_date"),
        **by_day("due_date"),
        "cancelled": by_flag(Q(entry__reversal__isnull=False)),
    }

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        """The bill as it prints."""
        bill = self.get_object()
        return file_response(
            name=bill_file_name(bill), content=bill_pdf(bill), media_type="application/pdf"
        )


class MonthOfUseSerializer(Output):
    service = serializers.IntegerField(source="service_id")
    month = serializers.DateField(help_text="The billing month's first day.")
    kwh = Quantity()
    kw = Quantity(allow_null=True)
    amount = Money()
    estimated = serializers.BooleanField()


class AccountUsage(Endpoint):
    queryset = Account.objects.all()
    serializer_class = MonthOfUseSerializer
    pagination_class = OnePage
    of_customer = OfCustomer("customer", "usage")
    permissions = {"usage": Permission.VIEW_ACCOUNTS}

    @extend_schema(responses=MonthOfUseSerializer(many=True), filters=False)
    @action(detail=True)
    def usage(self, request: Request, pk: str) -> Response:
        """Each metered service's use in the account's last 24 billed months, oldest first."""
        return self.listed(monthly_use(self.get_object().id))
