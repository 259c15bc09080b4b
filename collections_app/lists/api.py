from django.db.models import Prefetch, Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from accounts.deposits.models import DepositRequirement
from billing.dishonor.models import DishonorPart
from collections_app.ladder.api import LadderSerializer
from collections_app.ladder.short_notice import give_deposit_notice, list_dishonored
from collections_app.lists import calls, operations
from collections_app.lists.clearance import survey
from collections_app.lists.models import Contact, Household, Listing
from collections_app.lists.releasing import release_list
from collections_app.lists.rules import ContactKind
from core import clock
from core.api import fields
from core.api.fields import Input, Money, Output, Record, username
from core.api.filters import by_account, by_day, by_flag
from core.api.views import IDEMPOTENCY_KEY, Endpoint, Resource, readable_with
from core.permissions import Permission

_KINDS = ", ".join(ContactKind)


class ListingContactSerializer(Record):
    kind = serializers.CharField(help_text=_KINDS)
    recorded_by = username("recorded_by")

    class Meta:
        model = Contact
        fields = ["kind", "reached", "note", "contact_date", "recorded_by"]


class ListingSerializer(Record):
    clause = serializers.CharField(source="source")
    released_by = username("released_by")
    contacts = ListingContactSerializer(many=True)

    class Meta:
        model = Listing
        fields = [
            *("id", "account", "listed_date", "amount", "clause", "needs_release"),
            *("released_date", "released_by", "cleared_date", "cleared_reason", "is_void"),
            "contacts",
        ]


class NewListingContact(Input):
    kind = serializers.CharField(max_length=20, help_text=_KINDS)
    reached = serializers.BooleanField(default=False)
    note = serializers.CharField(max_length=300, required=False)


class ListRelease(Input):
    listed_date = fields.Day()


class ReleasedSerializer(Output):
    released = serializers.IntegerField()


class DishonorToList(Input):
    part = fields.reference(DishonorPart, help_text="A returned payment's part on one account.")


class DepositToList(Input):
    requirement = fields.reference(DepositRequirement, help_text="A deposit that is overdue.")


class DialerCallSerializer(Output):
    call = serializers.CharField(help_text="Send it back with the result.")
    phone = serializers.CharField()
    name = serializers.CharField(source="listing.account.customer.name")
    account_number = serializers.CharField(source="listing.account.number")
    language = serializers.CharField(source="listing.account.customer.language")
    amount = Money(help_text="The payment that takes the account off the list.")


class DialerListSerializer(Output):
    calls = DialerCallSerializer(many=True)


class DialerResult(Input):
    call = serializers.CharField(max_length=40)
    phone = serializers.CharField(max_length=40, help_text="The number that was dialed.")
    result = serializers.CharField(max_length=20, help_text=", ".join(calls.RESULTS))


class DialerReceiptSerializer(Output):
    is_new = serializers.BooleanField()


class Listings(Resource):
    """Stays on the disconnect list, past and present."""

    queryset = Listing.objects.select_related("released_by").prefetch_related(
        Prefetch("contacts", Contact.objects.select_related("recorded_by").order_by("id"))
    )
    serializer_class = ListingSerializer
    office_wide = Permission.VIEW_MONEY_LISTS
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("contacts", "dishonored", "deposit"), Permission.WORK_COLLECTIONS),
        **dict.fromkeys(("call_list", "call_result"), Permission.WORK_COLLECTIONS),
        "release": Permission.RELEASE_LISTS,
    }
    filters = {**by_account(), **by_day("listed_date"), "open": by_flag(Q(cleared_date=None))}

    @extend_schema(request=NewListingContact, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["post"])
    def contacts(self, request: Request, pk: str) -> Response:
        """Record a call, a posting or the review, done today."""
        listing, body = self.get_object(), self.parsed(NewListingContact)
        key = self.idempotency_key()
        operations.record_contact(listing=listing, **body, key=key, today=self.today, by=self.user)
        return self.shown(listing.id)

    @extend_schema(responses=DialerListSerializer)
    @action(detail=False, url_path="calls")
    def call_list(self, request: Request) -> Response:
        """The automated calls to place today."""
        return Response(DialerListSerializer(calls.call_list(at=clock.now())).data)

    @extend_schema(request=DialerResult, responses=DialerReceiptSerializer)
    @call_list.mapping.post
    def call_result(self, request: Request) -> Response:
        """Record how one of them went. Sending it again changes nothing."""
        is_new = calls.record_call(**self.parsed(DialerResult), today=self.today, by=self.user)
        return Response({"is_new": is_new})

    @extend_schema(request=ListRelease, responses=ReleasedSerializer)
    @action(detail=False, methods=["post"])
    def release(self, request: Request) -> Response:
        """Release one day's list that was far larger than usual."""
        count = release_list(**self.parsed(ListRelease), today=self.today, by=self.user)
        return Response({"released": count})

    @extend_schema(request=DishonorToList, responses=LadderSerializer)
    @action(detail=False, methods=["post"])
    def dishonored(self, request: Request) -> Response:
        """List an account for a returned payment that was not made good in time."""
        ladder = list_dishonored(**self.parsed(DishonorToList), today=self.today)
        return Response(LadderSerializer(ladder).data)

    @extend_schema(request=DepositToList, responses=LadderSerializer)
    @action(detail=False, methods=["post"])
    def deposit(self, request: Request) -> Response:
        """Send the disconnect notice for an overdue deposit. It is listed if that runs out."""
        ladder = give_deposit_notice(**self.parsed(DepositToList), today=self.today)
        return Response(LadderSerializer(ladder).data)


class CutReasonSerializer(Output):
    code = serializers.CharField()
    text = serializers.CharField()
    clause = serializers.CharField()


class ClearanceSerializer(Output):
    allowed = serializers.BooleanField()
    reasons = CutReasonSerializer(many=True)
    listing = serializers.IntegerField(source="listing_id", allow_null=True)
    amount = Money(help_text="The payment that takes the account off the list.")
    debts = serializers.ListField(child=serializers.CharField())


class HouseholdFacts(Input):
    do_not_call = serializers.BooleanField()
    has_tenants = serializers.BooleanField()


class AccountClearance(Endpoint):
    queryset = Account.objects.all()
    permissions = {
        **dict.fromkeys(("clearance", "household"), Permission.VIEW_ACCOUNTS),
        "describe": Permission.WORK_COLLECTIONS,
    }

    @extend_schema(responses=ClearanceSerializer)
    @action(detail=True)
    def clearance(self, request: Request, pk: str) -> Response:
        """Whether it could be disconnected for non-payment now, and if not every reason."""
        id = self.get_object().id
        return Response(ClearanceSerializer(survey([id], at=clock.now())[id]).data)

    @extend_schema(responses=HouseholdFacts)
    @action(detail=True)
    def household(self, request: Request, pk: str) -> Response:
        """Whether it is on the Do Not Call list, and has tenants."""
        known = Household.objects.filter(account=self.get_object()).first()
        return Response(HouseholdFacts(known or Household()).data)

    @extend_schema(request=HouseholdFacts, responses=HouseholdFacts)
    @household.mapping.put
    def describe(self, request: Request, pk: str) -> Response:
        """Change them."""
        account, body = self.get_object(), self.parsed(HouseholdFacts)
        return Response(HouseholdFacts(operations.describe_household(account=account, **body)).data)
