from dataclasses import replace

from django.db.models import Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account, Contract, Customer
from accounts.customers.operations import Contact, change_contact
from accounts.ledger.queries import balance_of, deferred, deposit_held, owing
from core.api.customers import OfCustomer
from core.api.fields import Input, Money, Output, Record
from core.api.filters import (
    by_account,
    by_flag,
    by_id,
    by_text,
    changed_since,
    containing,
    in_force_on,
)
from core.api.paging import BULK_PAGE_SIZE
from core.api.views import Resource, readable_with
from core.permissions import Permission


class CustomerSerializer(Record):
    class Meta:
        model = Customer
        fields = ["id", "name", "email", "phone", "since_date", "created_at"]


class Customers(Resource):
    """The people and businesses that hold accounts."""

    queryset = Customer.objects.all()
    serializer_class = CustomerSerializer
    of_customer = OfCustomer("id", "list", "retrieve")
    largest_page = BULK_PAGE_SIZE
    permissions = readable_with(Permission.VIEW_ACCOUNTS)
    filters = {
        **changed_since("created_at", "events__pgh_created_at"),
        "name": containing("name"),
        "email": by_text("email", lookup_expr="iexact"),
    }


class AccountSerializer(Record):
    customer_name = serializers.CharField(source="customer.name")
    balance = Money(help_text="Negative when the account is in credit.")

    class Meta:
        model = Account
        fields = [
            *("id", "number", "customer", "customer_name", "cycle", "balance"),
            *("mailing_address", "city", "state", "zip", "created_at"),
        ]


class UnpaidChargeSerializer(Output):
    entry = serializers.IntegerField(source="entry_id")
    due_date = serializers.DateField(allow_null=True, help_text="If null, with the next bill.")
    amount = Money(help_text="What is left of it.")


class DeferredSerializer(Output):
    plan = serializers.CharField()
    amount = Money(help_text="Owed but not yet asked for, so not in the balance.")


class OwingSerializer(Output):
    balance = Money(source="owing.balance")
    past_due = Money(source="owing.past_due")
    next_due_date = serializers.DateField(source="owing.next_due_date", allow_null=True)
    unpaid = UnpaidChargeSerializer(source="owing.unpaid", many=True)
    deposit_held = Money()
    deferred = DeferredSerializer(many=True)


class ContactSerializer(Input):
    version = serializers.CharField(max_length=64, help_text="Send back the one that you read.")
    name = serializers.CharField(max_length=200, required=False)
    email = serializers.CharField(max_length=254, required=False, allow_blank=True)
    phone = serializers.CharField(max_length=40, required=False, allow_blank=True)
    mailing_address = serializers.CharField(max_length=200, required=False)
    city = serializers.CharField(max_length=60, required=False, allow_blank=True)
    state = serializers.CharField(max_length=30, required=False, allow_blank=True)
    zip = serializers.CharField(max_length=12, required=False, allow_blank=True)


class Accounts(Resource):
    """What is billed and paid as one."""

    queryset = Account.objects.select_related("customer").annotate(balance=balance_of())
    serializer_class = AccountSerializer
    of_customer = OfCustomer("customer", "list", "retrieve", "owing", "contact", "change_contact")
    largest_page = BULK_PAGE_SIZE
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "owing", "contact"),
        "change_contact": Permission.EDIT_CONTACTS,
    }
    filters = {
        **changed_since(
            "created_at",
            "events__pgh_created_at",
            "customer__events__pgh_created_at",
            "entries__posted_at",
        ),
        "number": by_text("number"),
        "customer": by_id("customer"),
        "customer_name": containing("customer__name"),
        "cycle": by_text("cycle"),
        "owes": by_flag(Q(balance__gt=0)),
    }

    @extend_schema(responses=OwingSerializer)
    @action(detail=True)
    def owing(self, request: Request, pk: str) -> Response:
        """What the account owes today, and when each part is due."""
        account_id = self.get_object().id
        facts = {
            "owing": owing(account_id, today=self.today),
            "deposit_held": deposit_held(account_id),
            "deferred": [
                {"plan": plan, "amount": amount}
                for (_, plan), amount in deferred([account_id]).items()
            ],
        }
        return Response(OwingSerializer(facts).data)

    @extend_schema(responses=ContactSerializer)
    @action(detail=True)
    def contact(self, request: Request, pk: str) -> Response:
        """The contact details, and the version that a change must quote."""
        return Response(ContactSerializer(Contact.of(self.get_object())).data)

    @extend_schema(request=ContactSerializer, responses=ContactSerializer)
    @contact.mapping.post
    def change_contact(self, request: Request, pk: str) -> Response:
        """Change the details that are sent. It is a conflict if anyone has changed them since."""
        account, changes = self.get_object(), self.parsed(ContactSerializer)
        version = changes.pop("version")
        contact = replace(Contact.of(account), **changes)
        account = change_contact(account=account, contact=contact, seen_version=version)
        return Response(ContactSerializer(Contact.of(account)).data)


class ContractSerializer(Record):
    account_number = serializers.CharField(source="account.number")

    class Meta:
        model = Contract
        fields = ["id", "account", "account_number", "customer", "start_date", "end_date"]


class Contracts(Resource):
    """Who is responsible for an account, and when."""

    queryset = Contract.objects.select_related("account")
    serializer_class = ContractSerializer
    of_customer = OfCustomer("customer", "list", "retrieve")
    permissions = readable_with(Permission.VIEW_ACCOUNTS)
    filters = {**by_account(), "customer": by_id("customer"), "on": in_force_on()}
