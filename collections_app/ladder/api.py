from django.db.models import Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from collections_app.ladder import outlook
from collections_app.ladder.cases import Origin
from collections_app.ladder.due_days import change_due_day
from collections_app.ladder.models import Demand, Ladder
from collections_app.ladder.rules import Step
from core.api.fields import Money, Output, ReasonInput, Record
from core.api.filters import by_account, by_day, by_flag
from core.api.views import Endpoint, Resource, readable_with
from core.permissions import Permission


class DemandSerializer(Record):
    sent_date = serializers.DateField(source="notice.sent_date", allow_null=True)

    class Meta:
        model = Demand
        fields = ["notice", "amount", "sent_date", "pay_by_date", "is_repeat"]


class LadderSerializer(Record):
    origin = serializers.CharField(help_text=", ".join(Origin))
    reminder = DemandSerializer(allow_null=True)
    final_notice = DemandSerializer(allow_null=True)

    class Meta:
        model = Ladder
        fields = [
            *("id", "account", "origin", "reason", "due_date", "start_date", "late_amount"),
            *("late_entry", "forgiven_date", "reminder", "final_notice", "listing"),
            *("settled_date", "void_date", "void_reason"),
        ]


class Ladders(Resource):
    """Each late debt, and the steps that it has reached."""

    queryset = Ladder.objects.select_related("reminder__notice", "final_notice__notice")
    serializer_class = LadderSerializer
    office_wide = Permission.VIEW_MONEY_LISTS
    permissions = readable_with(Permission.VIEW_ACCOUNTS)
    filters = {
        **by_account(),
        **by_day("due_date"),
        "unpaid": by_flag(Q(settled_date=None, void_date=None)),
    }


class CollectionsTallySerializer(Output):
    name = serializers.CharField(source="label")
    accounts = serializers.IntegerField()
    amount = Money()


class PlannedActionSerializer(Output):
    date = serializers.DateField(source="day")
    account = serializers.IntegerField(source="action.account_id")
    step = serializers.CharField(source="action.step", help_text=", ".join(Step))
    title = serializers.CharField(source="action.label")
    clause = serializers.CharField(source="action.clause")
    charge = Money(help_text="What it adds to the balance.")
    pay_by_date = serializers.DateField(source="action.pay_by_date", allow_null=True)


class CollectionsOverviewSerializer(Output):
    past_due = Money()
    ages = CollectionsTallySerializer(many=True)
    stages = CollectionsTallySerializer(many=True)
    protected = serializers.IntegerField()
    planned = PlannedActionSerializer(many=True)


class Collections(Endpoint):
    serializer_class = CollectionsOverviewSerializer
    permissions = {"overview": Permission.VIEW_ACCOUNTS}

    @action(detail=False)
    def overview(self, request: Request) -> Response:
        """What is past due, and what tonight's and tomorrow's jobs will do."""
        return Response(self.get_serializer(outlook.overview(today=self.today)).data)


class NewDueDay(ReasonInput):
    day = serializers.IntegerField(allow_null=True, help_text="Null for the usual due date.")


class DueDaySerializer(Output):
    day = serializers.IntegerField(allow_null=True)


class AccountDueDay(Endpoint):
    queryset = Account.objects.all()
    serializer_class = DueDaySerializer
    permissions = {"due_day": Permission.VIEW_ACCOUNTS, "change": Permission.WORK_COLLECTIONS}

    @action(detail=True, url_path="due-day")
    def due_day(self, request: Request, pk: str) -> Response:
        """The day of the month that the customer has asked bills to fall due on, if any."""
        chosen = self.get_object().due_days.filter(end_date=None).first()
        return Response({"day": chosen.day if chosen else None})

    @extend_schema(request=NewDueDay)
    @due_day.mapping.put
    def change(self, request: Request, pk: str) -> Response:
        """Change it, from the next bill."""
        account, body = self.get_object(), self.parsed(NewDueDay)
        change_due_day(account=account, **body, today=self.today, by=self.user)
        return Response({"day": body["day"]})
