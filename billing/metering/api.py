from django.db.models import Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.metering import operations, rebilling
from billing.metering.confirming import MAY_REBILL
from billing.metering.inventory.self_reads import record_self_read
from billing.metering.models import Meter, Read
from billing.metering.rebilling_api import (
    BillChangesSerializer,
    ReadingsSerializer,
    RebillInput,
    arguments,
)
from billing.metering.registers import REGISTERS
from core.api.errors import fields_within
from core.api.fields import Day, Input, Record, reference, username
from core.api.filters import by_choice, by_day, by_flag, by_id, by_text, changed_since
from core.api.paging import BULK_PAGE_SIZE
from core.api.views import Resource, readable_with
from core.permissions import Permission


class ReadSerializer(Record):
    meter_number = serializers.CharField(source="meter.number")
    readings = ReadingsSerializer()
    entered_by = username("entered_by")
    set_aside_by = username("set_aside_by")

    class Meta:
        model = Read
        fields = [
            *("id", "meter", "meter_number", "read_date", "readings", "source", "note"),
            *("entered_by", "entered_at", "set_aside_at", "set_aside_by", "set_aside_reason"),
        ]


class NewRead(Input):
    meter = reference(Meter)
    read_date = Day()
    readings = ReadingsSerializer()
    source = serializers.ChoiceField(  # type: ignore[assignment]
        [Read.Source.STAFF.value, Read.Source.CUSTOMER.value], default=Read.Source.STAFF.value
    )
    note = serializers.CharField(max_length=300, allow_blank=True, default="")
    confirmed = serializers.BooleanField(
        default=False, help_text="Accept a customer's read even though it is very high."
    )


class WrongRead(RebillInput):
    reason = serializers.CharField(max_length=250)


class ReadCorrection(WrongRead):
    readings = ReadingsSerializer()


class ReadChangePreview(Input):
    readings = ReadingsSerializer(required=False, help_text="Leave out to set the read aside.")


class LateReadRebill(Input):
    dry_run = serializers.BooleanField(default=False, help_text="Answer, and save nothing.")


class Reads(Resource):
    """What a meter showed on a day. A wrong read is set aside, never changed."""

    queryset = Read.objects.select_related("meter", "entered_by", "set_aside_by")
    serializer_class = ReadSerializer
    largest_page = BULK_PAGE_SIZE
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(
            ("create", "correct", "set_aside", "preview_change"), Permission.ENTER_READS
        ),
        "rebill": MAY_REBILL,
    }
    filters = {
        **changed_since("entered_at", "set_aside_at"),
        "meter": by_id("meter"),
        "meter_number": by_text("meter__number"),
        **by_day("read_date"),
        "source": by_choice("source", Read.Source.values),
        "set_aside": by_flag(Q(set_aside_at__isnull=False)),
    }

    @extend_schema(request=NewRead, responses={201: ReadSerializer})
    def create(self, request: Request) -> Response:
        """Enter a read. The same one again changes nothing; a different one is a conflict."""
        given = self.parsed(NewRead)
        given.update(today=self.today, by=self.user)
        source, confirmed = given.pop("source"), given.pop("confirmed")
        with fields_within("readings", REGISTERS):
            if source == Read.Source.CUSTOMER:
                read = record_self_read(**given, confirmed=confirmed)
            else:
                read = operations.enter_read(**given)
        return self.shown(read.id, status=201)

    @extend_schema(request=ReadCorrection, responses={201: ReadSerializer})
    @action(detail=True, methods=["post"])
    def correct(self, request: Request, pk: str) -> Response:
        """Replace a read. The answer is the new read."""
        wrong = self.get_object()
        with fields_within("readings", REGISTERS):
            rebilling.change_read(read=wrong, **arguments(self, ReadCorrection))
        that_day = wrong.meter.reads.filter(read_date=wrong.read_date)
        return self.shown(that_day.latest("id").id, status=201)

    @extend_schema(request=WrongRead)
    @action(detail=True, methods=["post"], url_path="set-aside")
    def set_aside(self, request: Request, pk: str) -> Response:
        """Stop using a read."""
        read = self.get_object()
        rebilling.change_read(read=read, readings=None, **arguments(self, WrongRead))
        return self.shown(read.id)

    @extend_schema(request=ReadChangePreview, responses=BillChangesSerializer)
    @action(detail=True, methods=["post"], url_path="preview-change")
    def preview_change(self, request: Request, pk: str) -> Response:
        """What correcting a read, or setting it aside, would do to issued bills."""
        read, readings = self.get_object(), self.parsed(ReadChangePreview).get("readings")
        with fields_within("readings", REGISTERS):
            results = rebilling.change_read(
                read=read, readings=readings, reason="Preview", today=self.today, dry_run=True
            )
        return Response(BillChangesSerializer({"corrections": results}).data)

    @extend_schema(request=LateReadRebill, responses=BillChangesSerializer)
    @action(detail=True, methods=["post"])
    def rebill(self, request: Request, pk: str) -> Response:
        """Replace estimated bills with this late read now. Otherwise the next bill does it."""
        results = rebilling.rebill_estimates(
            read=self.get_object(), **self.parsed(LateReadRebill), today=self.today, by=self.user
        )
        return Response(BillChangesSerializer({"corrections": results}).data)
