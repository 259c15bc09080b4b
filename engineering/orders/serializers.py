from typing import Any

from rest_framework import serializers

from accounts.customers.models import Account
from accounts.services.models import Location, Service
from core.api.fields import Day, Input, Money, Output, Quantity, ReasonInput, Record, reference
from engineering.estimates.models import Estimate, EstimateLine
from engineering.estimates.pricing import COSTS, MAX_ITEMS
from engineering.orders.models import KINDS, WorkOrder
from engineering.orders.rules import Method


def _text(limit: int, **options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=limit, required=False, allow_blank=True, **options)


def _whole(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(required=False, **options)


def _flag(**options: Any) -> serializers.BooleanField:
    return serializers.BooleanField(required=False, **options)


def _fixtures() -> serializers.DictField:
    return serializers.DictField(child=_whole(min_value=0, max_value=10_000), required=False)


class WorkOrderSerializer(Record):
    class Meta:
        model = WorkOrder
        exclude = ["key", "newest_line_ruled_out"]


class WorkDesign(Input):
    description = _text(1000)
    address = _text(200)
    city = _text(60)
    state = _text(30)
    zip = _text(12)
    map_reference = _text(60)
    conditions = serializers.ListField(child=_text(40), required=False, max_length=50)
    construction = serializers.ChoiceField(WorkOrder.Construction.choices, required=False)
    phase = _whole()
    feet = _whole()
    drop_feet = _whole()
    is_rebuild = _flag()
    lots = _whole()
    is_commercial = _flag()
    height_feet = Quantity(required=False)
    width_feet = Quantity(required=False)
    rate = _text(40)
    fixtures = _fixtures()


class WorkApplicant(Input):
    name = serializers.CharField(max_length=200)
    mailing_address = serializers.CharField(max_length=200)
    email = serializers.CharField(max_length=254, default="")
    phone = serializers.CharField(max_length=40, default="")
    city = serializers.CharField(max_length=60, default="")
    state = serializers.CharField(max_length=30, default="")
    zip = serializers.CharField(max_length=12, default="")


class NewWorkOrder(WorkDesign):
    kind = serializers.ChoiceField(KINDS)
    account = reference(Account, required=False)
    contact = WorkApplicant(required=False, help_text="A new customer, in place of `account`.")
    is_someone_new = _flag()
    service = reference(Service, required=False)
    location = reference(Location, required=False)
    wanted_date = Day(required=False)


class WorkChange(ReasonInput):
    is_customers_change = _flag()
    fee = Money(required=False)


class WorkDesignFee(ReasonInput):
    fee = Money()


class WorkClearance(Input):
    code = serializers.CharField(max_length=40)
    file = serializers.FileField(required=False)
    note = _text(300)
    is_waived = _flag()


class WorkPayment(Input):
    amount = Money()
    method = serializers.CharField(max_length=20)
    reference = _text(60)


class WorkBooking(Input):
    crew = serializers.CharField(max_length=60)
    start_date = Day()
    days = _whole()


class WorkBuilt(Input):
    built_date = Day(required=False)
    note = _text(300)


class WorkInspection(Input):
    passed = serializers.BooleanField()
    note = _text(300)


class WorkEnergizing(Input):
    on_date = Day(required=False)
    rate = _text(40)
    fixtures = _fixtures()
    location = reference(Location, required=False)
    jurisdictions = serializers.ListField(child=_text(40), required=False, max_length=20)
    cycle = _text(40)
    is_owner = _flag()


class WorkServiceApplication(Input):
    location = reference(Location, required=False)
    jurisdictions = serializers.ListField(child=_text(40), required=False, max_length=20)
    is_owner = _flag()


class WorkSurety(Input):
    description = serializers.CharField(max_length=200, help_text="Its issuer and number.")
    expiry_date = Day(required=False, help_text="Left out if it does not expire.")
    file = serializers.FileField()


class WorkCancellation(ReasonInput):
    spent = Money(required=False, help_text="Kept out of the refund.")


class WorkCostItem(Input):
    category = serializers.ChoiceField([each.value for each in COSTS])
    label = serializers.CharField(max_length=120)  # type: ignore[assignment]
    quantity = Quantity(required=False, decimal_places=3)
    unit = _text(20)
    price = Quantity(decimal_places=4)
    is_service_only = _flag(help_text="It is no part of an advance.")


class WorkCosts(Input):
    items = serializers.ListField(child=WorkCostItem(), required=False, max_length=MAX_ITEMS)
    overhead_percent = Quantity(required=False, decimal_places=2)


class NewEstimate(WorkCosts):
    order = reference(WorkOrder)
    method = serializers.ChoiceField([each.value for each in Method], required=False)
    extras = serializers.DictField(child=Quantity(decimal_places=3), required=False)
    adverse_per_foot = Money(required=False)
    waives_advance = _flag()
    is_free = _flag(help_text="For an estimate with nothing to charge.")
    existing_construction = serializers.ChoiceField(WorkOrder.Construction.choices, required=False)
    existing_phase = _whole()
    existing_feet = _whole()
    existing_age_years = Quantity(required=False, decimal_places=2)
    is_customers_hazard = _flag()


class EstimateAcceptance(Input):
    name = serializers.CharField(max_length=200)


class EstimateLineSerializer(Record):
    class Meta:
        model = EstimateLine
        exclude = ["id", "estimate"]


class EstimateSerializer(Record):
    lines = EstimateLineSerializer(many=True)

    class Meta:
        model = Estimate
        exclude = ["request", "issued_by"]


class EstimatePreviewSerializer(Output):
    total = Money()
    refundable = Money()
    notes = serializers.ListField(child=serializers.CharField())
    lines = EstimateLineSerializer(many=True)


class WorkMoneySerializer(Output):
    def get_fields(self) -> dict[str, Any]:
        charged = ("fees", "advance", "contribution", "returned")
        return {n: Money() for n in (*charged, "paid", "refunded", "balance", "secured", "due")}


class WorkPrerequisiteSerializer(Output):
    code = serializers.CharField()
    title = serializers.CharField(source="rule.label")
    clause = serializers.CharField(source="rule.source")
    before = serializers.CharField(source="rule.before")
    cleared_date = Day(source="clearance.cleared_date", allow_null=True)
    is_waived = serializers.BooleanField(source="clearance.is_waived", allow_null=True)
    attachment = serializers.IntegerField(source="clearance.attachment_id", allow_null=True)


class WorkStepSerializer(Output):
    step_date = Day()
    stage = serializers.CharField()
    text = serializers.CharField()


class WorkStatusSerializer(Output):
    stage = serializers.CharField(source="row.order.stage")
    days_in_stage = serializers.IntegerField(source="row.days_in_stage")
    is_stopped = serializers.BooleanField(source="row.is_stopped")
    money = WorkMoneySerializer(source="row.money")
    blockers = serializers.ListField(child=serializers.CharField())
    prerequisites = WorkPrerequisiteSerializer(many=True)
    steps = WorkStepSerializer(many=True)
