from collections.abc import Callable
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.contracts.models import Application
from accounts.contracts.rules import USES
from accounts.customers.models import Account, Customer
from accounts.customers.operations import Contact
from accounts.identity.rules import CustomerKind, Signer
from accounts.services.models import DeliveryPoint, Location
from billing.moves import applying, contracting, screening
from billing.moves.charges import starting_charges
from billing.moves.order_api import VersionInput, one_of, optional_text
from billing.moves.progress import stages
from core.api.fields import Day, Input, Money, Output, Quantity, Record, reference
from core.api.filters import by_account, by_choice, by_day
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.permissions import Permission

_CONTACT = ("name", "email", "phone", "mailing_address", "city", "state", "zip")
_STEPS = (
    *("identity", "location", "rate", "checks", "security", "contract", "sign", "connect"),
    *("refuse", "withdraw"),
)


def _flag() -> serializers.BooleanField:
    return serializers.BooleanField(required=False)


class ApplicationSerializer(Record):
    status = one_of(Application.Status.values)
    security = serializers.CharField()
    fixtures = serializers.DictField(child=serializers.IntegerField())

    class Meta:
        model = Application
        fields = [
            *("id", "account", "moving_from", "status", "applied_date", "point", "wanted_date"),
            *("is_owner", "use", "rate", "rate_source", "phase", "net_metered", "fixtures"),
            *("security", "deposit", "contract", "term_months", "signed_date", "signed_by"),
            *("order", "service", "closed_date", "closed_reason", "version"),
        ]


class NewApplication(Input):
    customer = reference(Customer, required=False)
    moving_from = reference(Account, required=False)
    add_to = reference(Account, required=False)
    name = optional_text(200)
    email = optional_text(254)
    phone = optional_text(40)
    mailing_address = optional_text(200)
    city = optional_text(60)
    state = optional_text(30)
    zip = optional_text(12)
    is_someone_new = _flag()


class ApplicationSigner(Input):
    name = serializers.CharField(max_length=200)
    title = optional_text(100)


class ApplicationIdentity(VersionInput):
    kind = serializers.CharField(max_length=20, help_text=f"One of {', '.join(CustomerKind)}.")
    photo_id = optional_text(100, "The kind of document that was seen.")
    tax_id = optional_text(20)
    signers = ApplicationSigner(many=True, required=False)


class ApplicationLocation(VersionInput):
    point = reference(DeliveryPoint, required=False)
    location = reference(Location, required=False, help_text="For a new service there.")
    wanted_date = Day()
    is_owner = serializers.BooleanField()
    occupant_has_left = _flag()
    mail_here = _flag()


class ApplicationRate(VersionInput):
    use = serializers.CharField(max_length=20, help_text=f"One of {', '.join(USES)}.")
    phase = serializers.IntegerField(min_value=1, max_value=3, required=False)
    amps = serializers.IntegerField(min_value=1, required=False)
    kw = Quantity(required=False)
    fixtures = serializers.DictField(child=serializers.IntegerField(min_value=1), required=False)
    net_metered = _flag()
    rate = optional_text(40, "The suggested one, unless given.")
    cycle = optional_text(40)


class ApplicationChecks(VersionInput):
    shared_household = _flag()
    succeeds_deceased = _flag()
    spouse_account = reference(Account, required=False)
    arrangement = optional_text(300)
    inspection = optional_text(300)


class ApplicationSecurity(VersionInput):
    security = serializers.CharField(max_length=20, help_text="One of the progress's `securities`.")
    monthly_estimate = Money(required=False)
    guarantor = reference(Account, required=False)
    detail = optional_text(300)
    reference_months = serializers.IntegerField(min_value=1, required=False)
    reference_end_date = Day(required=False)


class ApplicationSigning(VersionInput):
    signed_date = Day()


class ApplicationConnection(VersionInput):
    same_day = _flag()
    instructions = optional_text(500)


class ApplicationRefusal(VersionInput):
    ground = optional_text(60, "A code in the rulebook's `other_grounds`.")


class ApplicationWithdrawal(VersionInput):
    reason = serializers.CharField(max_length=300)


class ApplicationStage(Output):
    code = serializers.CharField()
    is_done = serializers.BooleanField()
    text = serializers.CharField()


class ApplicationObstacle(Output):
    code = serializers.CharField()
    text = serializers.CharField()
    clause = serializers.CharField(source="source")


class ApplicationCharge(Output):
    code = serializers.CharField()
    amount = Money()
    working = serializers.CharField()
    clause = serializers.CharField(source="source")
    account = serializers.IntegerField(source="payer.id", allow_null=True)


class ApplicationProgress(Output):
    stages = ApplicationStage(many=True)
    obstacles = ApplicationObstacle(many=True)
    securities = serializers.ListField(child=serializers.CharField())
    charges = ApplicationCharge(many=True)


class Applications(Resource):
    """Requests for service. A step that quotes an old `version` answers 409."""

    queryset = Application.objects.all()
    serializer_class = ApplicationSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "progress"),
        **dict.fromkeys(("create", *_STEPS), Permission.START_AND_STOP),
    }
    filters = {
        **by_account(),
        **by_day("applied_date"),
        "status": by_choice("status", Application.Status.values),
    }

    @extend_schema(
        request=NewApplication, parameters=[IDEMPOTENCY_KEY], responses={201: ApplicationSerializer}
    )
    def create(self, request: Request) -> Response:
        """Begin one. It is 409 if a new customer may be on file, unless `is_someone_new`."""
        given = self.parsed(NewApplication)
        contact = Contact(*(given.pop(name, "") for name in _CONTACT))
        application = applying.begin_application(
            **given, contact=contact, key=self.idempotency_key(), today=self.today, by=self.user
        )
        return self.shown(application.id, status=201)

    @extend_schema(responses=ApplicationProgress)
    @action(detail=True)
    def progress(self, request: Request, pk: str) -> Response:
        """What each step still needs, what stands in the way, and what connecting will cost."""
        application, today = self.get_object(), self.today
        day = max(today, application.wanted_date or today)
        is_priced = application.point and not application.closed_date
        answer = {
            "stages": stages(application, today),
            "obstacles": screening.obstacles(application, today),
            "securities": screening.securities(application, today)[0],
            "charges": starting_charges(application, day) if is_priced else [],
        }
        return Response(ApplicationProgress(answer).data)

    @extend_schema(request=ApplicationIdentity)
    @action(detail=True, methods=["post"])
    def identity(self, request: Request, pk: str) -> Response:
        """Record who is applying, and who signs."""

        def identify(*, signers: Any = (), **given: Any) -> None:
            applying.identify(signers=[Signer(**each) for each in signers], **given)

        return self._step(identify, ApplicationIdentity, by=self.user)

    @extend_schema(request=ApplicationLocation)
    @action(detail=True, methods=["post"])
    def location(self, request: Request, pk: str) -> Response:
        """Say where and when."""
        return self._step(applying.choose_location, ApplicationLocation)

    @extend_schema(request=ApplicationRate)
    @action(detail=True, methods=["post"])
    def rate(self, request: Request, pk: str) -> Response:
        """Say what it is for."""
        return self._step(applying.choose_rate, ApplicationRate)

    @extend_schema(request=ApplicationChecks)
    @action(detail=True, methods=["post"])
    def checks(self, request: Request, pk: str) -> Response:
        """Record the answers that decide whose debts count."""
        return self._step(applying.record_checks, ApplicationChecks)

    @extend_schema(request=ApplicationSecurity)
    @action(detail=True, methods=["post"])
    def security(self, request: Request, pk: str) -> Response:
        """Ask for a deposit, or accept something in its place."""
        return self._step(applying.choose_security, ApplicationSecurity, by=self.user)

    @extend_schema(request=VersionInput)
    @action(detail=True, methods=["post"])
    def contract(self, request: Request, pk: str) -> Response:
        """Write the contract. Its PDF is at `notices/{contract}/pdf/`."""
        return self._step(contracting.write_contract, VersionInput, by=self.user)

    @extend_schema(request=ApplicationSigning)
    @action(detail=True, methods=["post"])
    def sign(self, request: Request, pk: str) -> Response:
        """Record that the contract was signed."""
        return self._step(contracting.record_signing, ApplicationSigning)

    @extend_schema(request=ApplicationConnection)
    @action(detail=True, methods=["post"])
    def connect(self, request: Request, pk: str) -> Response:
        """Raise the connect order."""
        return self._step(contracting.order_connection, ApplicationConnection, by=self.user)

    @extend_schema(request=ApplicationRefusal)
    @action(detail=True, methods=["post"])
    def refuse(self, request: Request, pk: str) -> Response:
        """Refuse in writing, on the rulebook's grounds."""
        return self._step(contracting.refuse_application, ApplicationRefusal, by=self.user)

    @extend_schema(request=ApplicationWithdrawal)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Close it, and refund any deposit."""
        return self._step(contracting.withdraw_application, ApplicationWithdrawal, by=self.user)

    def _step(self, operation: Callable[..., object], body: type[Input], **more: Any) -> Response:
        application = self.get_object()
        operation(application=application, **self.parsed(body), today=self.today, **more)
        return self.shown(application.id)
