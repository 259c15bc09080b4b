from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.contracts.membership import decide_memberships
from accounts.contracts.models import Membership, Ownership, Stop
from accounts.contracts.owners import set_owner
from accounts.customers.models import Account
from accounts.services.models import Location, Service
from billing.metering.confirming import MAY_REBILL
from billing.metering.rebilling_api import ChangedAccountSerializer, ReadingsSerializer
from billing.moves import forfeits, settling, stopping
from billing.moves.application_forms import ADDRESS
from billing.moves.order_api import one_of, optional_text
from billing.moves.redating import redate_move
from core.api.fields import Day, Input, Money, Output, Record, reference
from core.api.filters import by_account, by_choice, by_id, in_force_on
from core.api.views import IDEMPOTENCY_KEY, Endpoint, Resource, readable_with
from core.permissions import Permission


class StopSerializer(Record):
    status = one_of(Stop.Status.values)
    asker = one_of(Stop.Asker.values)

    class Meta:
        model = Stop
        fields = [
            *("id", "service", "status", "asker", "asker_name", "evidence", "source", "asked_date"),
            *("order", "reverts_to", "transfer_to", "forfeits_deposit", "resume_date", "holdup"),
        ]


class NewStop(Input):
    service = reference(Service)
    wanted_date = Day()
    asker = serializers.CharField(
        max_length=20, required=False, help_text=f"One of {', '.join(Stop.Asker.values)}."
    )
    asker_name = optional_text(200)
    evidence = optional_text(300)
    mailing_address = optional_text(200, "The forwarding address.")
    city = optional_text(60)
    state = optional_text(30)
    zip = optional_text(12)
    transfer_to = reference(Account, required=False)
    forfeits_deposit = serializers.BooleanField(required=False)
    resume_date = Day(required=False, help_text="Makes the disconnect temporary.")
    same_day = serializers.BooleanField(required=False)


class StopReconnection(Input):
    wanted_date = Day()


class NewForfeit(Input):
    fund = serializers.CharField(max_length=40, help_text="The `code` of one of the `funds`.")
    amount = Money()
    reference = serializers.CharField(max_length=300)


class ForfeitFundSerializer(Output):
    code = serializers.CharField()
    name = serializers.CharField(source="label")
    available = Money(allow_null=True)


class ForfeitableSerializer(Output):
    value = Money(help_text="Of the rest of the minimum term.")
    working = serializers.CharField()
    kept = Money()
    left = Money()
    funds = ForfeitFundSerializer(many=True)
    clause = serializers.CharField()


class Stops(Resource):
    """Requests to stop a service. To call one off, cancel its order."""

    queryset = Stop.objects.all()
    serializer_class = StopSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "forfeitable"),
        **dict.fromkeys(("create", "final_bill", "reconnect"), Permission.START_AND_STOP),
        "forfeit": Permission.APPROVE_MONEY,
    }
    filters = {**by_account("service__account"), "status": by_choice("status", Stop.Status.values)}

    @extend_schema(request=NewStop, responses={201: StopSerializer})
    def create(self, request: Request) -> Response:
        """Book a stop and raise its order. A second for the same service is 409."""
        given = self.parsed(NewStop)
        (stop,) = stopping.request_stop(
            services=[given.pop("service")],
            forwarding={name: given.pop(name, "") for name in ADDRESS},
            today=self.today,
            by=self.user,
            **given,
        )
        return self.shown(stop.id, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="final-bill")
    def final_bill(self, request: Request, pk: str) -> Response:
        """Try again to make a final bill that was held up."""
        stop = self.get_object()
        settling.finish(account=stop.service.account, today=self.today, by=self.user)
        return self.shown(stop.id)

    @extend_schema(request=StopReconnection)
    @action(detail=True, methods=["post"])
    def reconnect(self, request: Request, pk: str) -> Response:
        """End a temporary disconnect on another day."""
        stop, given = self.get_object(), self.parsed(StopReconnection)
        stopping.order_reconnection(stop=stop, **given, today=self.today, by=self.user)
        return self.shown(stop.id)

    @extend_schema(responses=ForfeitableSerializer)
    @action(detail=True, url_path="forfeits")
    def forfeitable(self, request: Request, pk: str) -> Response:
        """What may still be kept for a minimum term that this stop cut short."""
        return Response(ForfeitableSerializer(forfeits.forfeitable(self.get_object())).data)

    @extend_schema(
        request=NewForfeit, responses=ForfeitableSerializer, parameters=[IDEMPOTENCY_KEY]
    )
    @forfeitable.mapping.post
    def forfeit(self, request: Request, pk: str) -> Response:
        """Keep patronage or a line's refunds toward it."""
        stop, given = self.get_object(), self.parsed(NewForfeit)
        key = self.idempotency_key()
        forfeits.forfeit(stop=stop, **given, key=key, today=self.today, by=self.user)
        return Response(ForfeitableSerializer(forfeits.forfeitable(stop)).data)


class OwnershipSerializer(Record):
    class Meta:
        model = Ownership
        fields = ["id", "location", "account", "start_date", "end_date", "reverts"]


class NewOwnership(Input):
    location = reference(Location)
    account = reference(Account)
    reverts = serializers.BooleanField(required=False)


class Ownerships(Resource):
    """Who owns each location."""

    queryset = Ownership.objects.all()
    serializer_class = OwnershipSerializer
    permissions = {**readable_with(Permission.VIEW_ACCOUNTS), "create": Permission.START_AND_STOP}
    filters = {**by_account(), "location": by_id("location"), "on": in_force_on()}

    @extend_schema(request=NewOwnership, responses={201: OwnershipSerializer})
    def create(self, request: Request) -> Response:
        """Record the owner from today. Any earlier one's record ends."""
        owner = set_owner(**self.parsed(NewOwnership), today=self.today, by=self.user)
        assert owner
        return self.shown(owner.id, status=201)


class MembershipSerializer(Record):
    kind = one_of(Membership.Kind.values)
    status = one_of(Membership.Status.values)

    class Meta:
        model = Membership
        fields = [
            *("id", "customer", "kind", "status", "source", "applied_date", "decided_date"),
            *("decision_note", "end_date"),
        ]


class MembershipDecision(Input):
    approved = serializers.BooleanField()
    decided_date = Day()
    note = serializers.CharField(max_length=300)


class Memberships(Resource):
    """Members of a cooperative, and those who have applied."""

    queryset = Membership.objects.all()
    serializer_class = MembershipSerializer
    permissions = {**readable_with(Permission.VIEW_ACCOUNTS), "decide": Permission.APPROVE_MEMBERS}
    filters = {
        "customer": by_id("customer"),
        "status": by_choice("status", Membership.Status.values),
    }

    @extend_schema(request=MembershipDecision)
    @action(detail=True, methods=["post"])
    def decide(self, request: Request, pk: str) -> Response:
        """Record the board's decision."""
        row, given = self.get_object(), self.parsed(MembershipDecision)
        decide_memberships(memberships=[row], **given, today=self.today, by=self.user)
        return self.shown(row.id)


class MoveDate(Input):
    edge = serializers.ChoiceField(["start", "end"])
    new_date = Day()
    reason = serializers.CharField(max_length=300)
    readings = ReadingsSerializer(required=False)
    dry_run = serializers.BooleanField(default=False, help_text="Answer, and save nothing.")


class MoveParty(Output):
    account = serializers.IntegerField(source="account_id")
    billed_before = Money()
    billed_after = Money()
    difference = Money()


class MoveRedating(Output):
    parties = MoveParty(many=True)
    corrections = ChangedAccountSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())


class ServiceDates(Endpoint):
    queryset = Service.objects.all()
    serializer_class = MoveRedating
    permissions = {"redate": MAY_REBILL}

    @extend_schema(request=MoveDate)
    @action(detail=True, methods=["post"])
    def redate(self, request: Request, pk: str) -> Response:
        """Move the day on which it began or ended, and correct both parties' bills."""
        service, given = self.get_object(), self.parsed(MoveDate)
        done = redate_move(service=service, **given, today=self.today, by=self.user)
        return Response(MoveRedating(done).data)
