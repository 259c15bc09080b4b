from typing import Any

from django.db.models import Q
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.counter import mail, queries, rules
from billing.counter.banking import make_bank_deposit
from billing.counter.drawers import balance_drawer, open_drawer
from billing.counter.items import Item, Toward
from billing.counter.models import (
    BankDeposit,
    BankDepositLine,
    Drawer,
    MailBatch,
    MailItem,
    Receipt,
    ReceiptLine,
)
from billing.counter.receipts import MAX_ITEMS, MAX_TENDERS, take_at_counter, void_receipt
from billing.counter.rules import Tender
from core.api.fields import MAX_ID, Day, Input, Money, ReasonInput, Record, figures, username
from core.api.filters import by_day, by_flag, by_id
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.permissions import Permission


def _granted(*writes: str) -> dict[str, Permission]:
    taking = dict.fromkeys(("create", *writes), Permission.TAKE_PAYMENTS)
    return readable_with(Permission.VIEW_ACCOUNTS) | taking


def _id() -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=MAX_ID)


def _text(limit: int = 60) -> serializers.CharField:
    return serializers.CharField(max_length=limit, allow_blank=True, default="")


@extend_schema_field({"type": "string", "enum": list(rules.AT_COUNTER)})
class _Method(serializers.CharField):
    """The operation says which of these it takes."""


class DrawerSerializer(Record):
    cashier = username("cashier")
    closed_by = username("closed_by")
    taken = figures(help_text="By method, once it is closed.")
    pieces = serializers.DictField(child=serializers.IntegerField())

    class Meta:
        model = Drawer
        fields = [
            *("id", "cashier", "opened_date", "opening_float", "closed_date", "closed_by", "taken"),
            *("pieces", "cash_counted", "checks_counted", "cash_difference", "checks_difference"),
            "note",
        ]


class NewDrawer(Input):
    opening_float = Money()


class DrawerCount(Input):
    pieces = serializers.DictField(
        child=serializers.IntegerField(),
        help_text=f"How many of each, float included: {', '.join(rules.DENOMINATIONS)}.",
    )
    checks = Money(help_text="Checks and money orders, in total.")
    note = _text(250)


class Drawers(Resource):
    """Cash drawers. A cashier has one open at a time."""

    queryset = Drawer.objects.select_related("cashier", "closed_by")
    serializer_class = DrawerSerializer
    office_wide = Permission.VIEW_COUNTER
    permissions = _granted("balance")
    filters = {**by_day("opened_date"), "open": by_flag(Q(closed_date=None))}

    @extend_schema(request=NewDrawer, responses={201: DrawerSerializer})
    def create(self, request: Request) -> Response:
        """Open your own drawer."""
        drawer = open_drawer(cashier=self.user, today=self.today, **self.parsed(NewDrawer))
        return self.shown(drawer.id, status=201)

    @extend_schema(request=DrawerCount)
    @action(detail=True, methods=["post"])
    def balance(self, request: Request, pk: str) -> Response:
        """Count it and close it. A difference needs a note, and goes to over and short."""
        drawer = self.get_object()
        balance_drawer(drawer=drawer, today=self.today, by=self.user, **self.parsed(DrawerCount))
        return self.shown(drawer.id)


class ReceiptItem(Input):
    toward = serializers.ChoiceField([each.value for each in Toward])
    id = _id()
    amount = Money()


class ReceiptTender(Input):
    method = _Method(max_length=20)
    amount = Money()
    reference = _text()


class NewReceipt(Input):
    items = serializers.ListField(child=ReceiptItem(), max_length=MAX_ITEMS)
    tenders = serializers.ListField(child=ReceiptTender(), max_length=MAX_TENDERS)


class ReceiptLineSerializer(Record):
    account = serializers.IntegerField(source="payment.account_id")
    amount = Money(source="payment.amount")

    class Meta:
        model = ReceiptLine
        fields = ["payment", "account", "amount", "balance_after", "is_voided"]


class ReceiptSerializer(Record):
    tenders = serializers.ListField(child=figures())
    lines = ReceiptLineSerializer(many=True)

    class Meta:
        model = Receipt
        fields = ["id", "number", "drawer", "receipt_date", "total", "change", "tenders", "lines"]


class Receipts(Resource):
    """Visits to the counter."""

    queryset = queries.receipts()
    serializer_class = ReceiptSerializer
    office_wide = Permission.VIEW_COUNTER
    permissions = _granted("void")
    filters = {**by_day("receipt_date"), "drawer": by_id("drawer"), "number": by_id("number")}

    @extend_schema(
        request=NewReceipt,
        parameters=[IDEMPOTENCY_KEY],
        responses={200: ReceiptSerializer, 201: ReceiptSerializer},
    )
    def create(self, request: Request) -> Response:
        """Pay accounts, deposit requirements and summary bills into your open drawer."""
        body = self.parsed(NewReceipt)
        receipt, is_new = take_at_counter(
            items=[Item(Toward(i["toward"]), i["id"], i["amount"]) for i in body["items"]],
            tenders=[Tender(**tender) for tender in body["tenders"]],
            key=self.idempotency_key(),
            today=self.today,
            by=self.user,
        )
        return self.shown(receipt.id, status=201 if is_new else 200)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def void(self, request: Request, pk: str) -> Response:
        """Another cashier's, or one whose drawer is closed, also needs `void_payments`."""
        receipt = self.get_object()
        void_receipt(receipt=receipt, today=self.today, by=self.user, **self.parsed(ReasonInput))
        return self.shown(receipt.id)


class MailItemSerializer(Record):
    class Meta:
        model = MailItem
        fields = ["id", "account", "summary", "amount", "method", "reference", "postmark_date"]


class MailBatchSerializer(Record):
    opened_by = username("opened_by")
    posted_by = username("posted_by")
    keyed_total = Money()
    items = MailItemSerializer(many=True)

    class Meta:
        model = MailBatch
        fields = [
            *("id", "batch_date", "control_count", "control_total", "keyed_total", "opened_by"),
            *("posted_date", "posted_by", "items"),
        ]


class MailControls(Input):
    control_count = serializers.IntegerField()
    control_total = Money()


class NewMailItem(Input):
    payer = serializers.CharField(max_length=100, help_text="A stub's code or an account number.")
    amount = Money(required=False, help_text="The stub's, unless given.")
    method = _Method(max_length=20, default="check")
    reference = _text()
    postmark_date = Day(required=False)


class MailItemRemoval(Input):
    item = _id()


class MailBatches(Resource):
    """Mailed payments, keyed against control totals."""

    queryset = queries.batches().prefetch_related("items")
    serializer_class = MailBatchSerializer
    office_wide = Permission.VIEW_COUNTER
    permissions = _granted("add", "remove", "controls", "post_batch", "discard")
    filters = {**by_day("batch_date"), "posted": by_flag(Q(posted_date__isnull=False))}

    @extend_schema(
        request=MailControls, parameters=[IDEMPOTENCY_KEY], responses={201: MailBatchSerializer}
    )
    def create(self, request: Request) -> Response:
        """Start a batch."""
        body, key = self.parsed(MailControls), self.idempotency_key()
        batch = mail.start_batch(**body, key=key, today=self.today, by=self.user)
        return self.shown(batch.id, status=201)

    @extend_schema(request=NewMailItem, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["post"])
    def add(self, request: Request, pk: str) -> Response:
        """Key one payment. Nothing is posted yet."""
        batch, body = self.get_object(), self.parsed(NewMailItem)
        mail.add_item(batch=batch, key=self.idempotency_key(), today=self.today, **body)
        return self.shown(batch.id)

    @extend_schema(request=MailItemRemoval)
    @action(detail=True, methods=["post"])
    def remove(self, request: Request, pk: str) -> Response:
        """Take one payment out."""
        batch = self.get_object()
        mail.remove_item(batch=batch, item_id=self.parsed(MailItemRemoval)["item"])
        return self.shown(batch.id)

    @extend_schema(request=MailControls)
    @action(detail=True, methods=["post"])
    def controls(self, request: Request, pk: str) -> Response:
        """Correct the control totals."""
        batch = self.get_object()
        mail.correct_controls(batch=batch, **self.parsed(MailControls))
        return self.shown(batch.id)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="post")
    def post_batch(self, request: Request, pk: str) -> Response:
        """Post every payment, if the count and total agree. Doing it again changes nothing."""
        return self.shown(
            mail.post_batch(batch=self.get_object(), today=self.today, by=self.user).id
        )

    @extend_schema(request=None, responses={204: None})
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: str) -> Response:
        """Delete a batch that is not posted."""
        mail.discard_batch(batch=self.get_object())
        return Response(status=204)


class BankDepositLineSerializer(Record):
    listed = serializers.ListField(child=figures(), help_text="Each check.")

    class Meta:
        model = BankDepositLine
        fields = ["drawer", "batch", "cash", "checks", "listed"]


class BankDepositSerializer(Record):
    made_by = username("made_by")
    lines = BankDepositLineSerializer(many=True)

    class Meta:
        model = BankDeposit
        fields = ["id", "deposit_date", "reference", "cash", "checks", "entry", "made_by", "lines"]


class NewBankDeposit(Input):
    drawers = serializers.ListField(child=_id(), max_length=500, default=list)
    batches = serializers.ListField(child=_id(), max_length=500, default=list)
    reference = _text()


class BankDeposits(Resource):
    """Cash and checks carried to the bank."""

    queryset = BankDeposit.objects.select_related("made_by").prefetch_related("lines")
    serializer_class = BankDepositSerializer
    office_wide = Permission.VIEW_COUNTER
    permissions = _granted()
    filters = by_day("deposit_date")

    @extend_schema(
        request=NewBankDeposit, parameters=[IDEMPOTENCY_KEY], responses={201: BankDepositSerializer}
    )
    def create(self, request: Request) -> Response:
        """Deposit closed drawers, less their floats, and posted mail batches."""
        body: dict[str, Any] = self.parsed(NewBankDeposit)
        deposit = make_bank_deposit(
            drawer_ids=body["drawers"],
            batch_ids=body["batches"],
            reference=body["reference"],
            key=self.idempotency_key(),
            today=self.today,
            by=self.user,
        )
        return self.shown(deposit.id, status=201)
