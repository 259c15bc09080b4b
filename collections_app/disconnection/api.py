from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from collections_app.disconnection import cutting, prepaying, quotes, restoring
from collections_app.disconnection.models import Cut
from core import clock
from core.api.fields import Input, Money, Output, Record, username
from core.api.filters import by_account, by_choice
from core.api.views import Endpoint, Resource, readable_with
from core.permissions import Permission


class CutSerializer(Record):
    status = serializers.CharField(help_text=", ".join(Cut.Status.values))
    clause = serializers.CharField(source="source")
    ordered_by = username("ordered_by")

    class Meta:
        model = Cut
        fields = [
            *("id", "account", "service", "listing", "offense", "amount", "clause", "status"),
            *("note", "ordered_date", "ordered_by", "shutoff", "prepayment"),
        ]


class CutWithdrawal(Input):
    reason = serializers.CharField(max_length=300)


class CutRequest(Input):
    by_field = serializers.BooleanField(default=False, help_text="Even where there is a switch.")


class ReconnectRequest(CutRequest):
    cost = Money(required=False, help_text="For a fee that adds the actual cost.")


class SeasonPrepayment(Input):
    amount = Money(required=False, help_text="By default, last year's energy. Zero asks for none.")


class OrderedCutsSerializer(Output):
    cuts = CutSerializer(many=True)


class ReconnectLineSerializer(Output):
    description = serializers.CharField(source="label")
    amount = Money()
    working = serializers.CharField()
    clause = serializers.CharField()


class ReconnectQuoteSerializer(Output):
    total = Money(help_text="What must still be paid.")
    lines = ReconnectLineSerializer(many=True)
    excuse = serializers.CharField(help_text="Why the debt need not be paid first.")
    surcharge = Money(help_text="What the hour adds.")
    awaits_cost = serializers.BooleanField()
    wait = serializers.CharField(help_text="Why nobody is reconnected at this hour.")
    caution = serializers.CharField(help_text="Why staff should look first.")


class Cuts(Resource):
    """Disconnections for non-payment or tampering, one for each service."""

    queryset = Cut.objects.select_related("ordered_by")
    serializer_class = CutSerializer
    office_wide = Permission.VIEW_MONEY_LISTS
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("withdraw", "report_off"), Permission.WORK_COLLECTIONS),
    }
    filters = {**by_account(), "status": by_choice("status", Cut.Status.values)}

    @extend_schema(request=CutWithdrawal)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Call off one that has not happened."""
        cut, body = self.get_object(), self.parsed(CutWithdrawal)
        return self.shown(cutting.withdraw(cut=cut, **body, now=clock.now(), by=self.user).id)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="report-off")
    def report_off(self, request: Request, pk: str) -> Response:
        """It was withdrawn, but the power was cut anyway. Restore it with no fee."""
        cut = cutting.report_off(cut=self.get_object(), now=clock.now(), by=self.user)
        return self.shown(cut.id)


class AccountPower(Endpoint):
    queryset = Account.objects.all()
    permissions = {
        "reconnect_quote": Permission.VIEW_ACCOUNTS,
        "reconnect_deposit": Permission.MANAGE_DEPOSITS,
        **dict.fromkeys(
            ("disconnect", "reconnect", "reconnect_prepayment"), Permission.WORK_COLLECTIONS
        ),
    }

    @extend_schema(request=CutRequest, responses=OrderedCutsSerializer)
    @action(detail=True, methods=["post"])
    def disconnect(self, request: Request, pk: str) -> Response:
        """Order its disconnection for non-payment, if nothing stands against that now."""
        account, body = self.get_object(), self.parsed(CutRequest)
        cuts = cutting.disconnect(account=account, **body, now=clock.now(), by=self.user)
        return Response(OrderedCutsSerializer({"cuts": cuts}).data)

    @extend_schema(responses=ReconnectQuoteSerializer)
    @action(detail=True, url_path="reconnect-quote")
    def reconnect_quote(self, request: Request, pk: str) -> Response:
        """What must be paid to be reconnected now."""
        return self._quoted(self.get_object())

    @extend_schema(request=None, responses=ReconnectQuoteSerializer)
    @action(detail=True, methods=["post"], url_path="reconnect-deposit")
    def reconnect_deposit(self, request: Request, pk: str) -> Response:
        """Add a deposit equal to what was past due, where the rules allow one."""
        account = self.get_object()
        restoring.ask_deposit(account=account, today=self.today, by=self.user)
        return self._quoted(account)

    @extend_schema(request=SeasonPrepayment, responses=OrderedCutsSerializer)
    @action(detail=True, methods=["post"], url_path="reconnect-prepayment")
    def reconnect_prepayment(self, request: Request, pk: str) -> Response:
        """Ask for the coming season's energy before reconnecting, where the rules do."""
        account, body = self.get_object(), self.parsed(SeasonPrepayment)
        cuts = prepaying.ask_prepayment(account=account, **body, now=clock.now())
        return Response(OrderedCutsSerializer({"cuts": cuts}).data)

    @extend_schema(request=ReconnectRequest, responses=OrderedCutsSerializer)
    @action(detail=True, methods=["post"])
    def reconnect(self, request: Request, pk: str) -> Response:
        """Order its reconnection, once the quote is paid or arranged."""
        account, body = self.get_object(), self.parsed(ReconnectRequest)
        cuts = restoring.reconnect(account=account, **body, now=clock.now(), by=self.user)
        return Response(OrderedCutsSerializer({"cuts": cuts}).data)

    def _quoted(self, account: Account) -> Response:
        if (quote := quotes.quote(account_id=account.id, at=clock.now())) is None:
            raise NotFound("The account is not disconnected for non-payment.")
        return Response(ReconnectQuoteSerializer(quote).data)
