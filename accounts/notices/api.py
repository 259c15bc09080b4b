from django.db.models import Q
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from accounts.notices import batches, documents, queries, tasks
from accounts.notices.models import Delivery, LetterBatch, Notice
from accounts.notices.own_words import MAX_TEXT, MAX_TITLE, write_letter
from core.api.fields import Day, Input, Output, Record, reference, username
from core.api.filters import by_account, by_day, by_flag, by_id, by_text
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.documents import file_response
from core.errors import Refusal
from core.permissions import Permission

_PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}


class DeliverySerializer(Record):
    channel = serializers.CharField(help_text="One of paper, email, counter.")
    status = serializers.CharField(help_text=f"One of {', '.join(Delivery.Status.values)}.")
    done_by = username("done_by")

    class Meta:
        model = Delivery
        fields = [
            *("channel", "status", "batch", "attempts", "detail"),
            *("done_date", "done_at", "done_by"),
        ]


class NoticeSerializer(Record):
    written_by = username("written_by")
    deliveries = DeliverySerializer(many=True)

    class Meta:
        model = Notice
        fields = [
            *("id", "account", "kind", "title", "summary", "clause", "in_writing", "notice_date"),
            *("sent_date", "customer", "role", "name", "address", "email", "written_by"),
            *("language", "deliveries"),
        ]


class NewLetter(Input):
    account = reference(Account)
    title = serializers.CharField(max_length=MAX_TITLE)
    text = serializers.CharField(max_length=MAX_TEXT)
    on_paper = serializers.BooleanField(default=True, help_text="If false, it may go by email.")


class Notices(Resource):
    """Letters and counter documents, each with its proof of delivery."""

    queryset = queries.log()
    serializer_class = NoticeSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "pdf"),
        "create": Permission.SEND_LETTERS,
    }
    filters = {
        **by_account(),
        **by_day("notice_date"),
        "kind": by_text("kind"),
        "batch": by_id("deliveries__batch"),
        "sent": by_flag(Q(sent_date__isnull=False)),
    }

    @extend_schema(
        request=NewLetter, parameters=[IDEMPOTENCY_KEY], responses={201: NoticeSerializer}
    )
    def create(self, request: Request) -> Response:
        """Send a letter in your own words. The same key again gives the same letter."""
        letter, key = self.parsed(NewLetter), self.idempotency_key()
        return self.shown(
            write_letter(**letter, key=key, today=self.today, by=self.user).id, status=201
        )

    @extend_schema(responses=_PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        """The copy of what was sent."""
        notice = self.get_object()
        name, content = documents.notice_file_name(notice), documents.notice_pdf(notice)
        return file_response(name=name, content=content, media_type="application/pdf")


class LetterBatchSerializer(Record):
    has_pdf = serializers.SerializerMethodField()
    printed_by = username("printed_by")
    mailed_by = username("mailed_by")

    class Meta:
        model = LetterBatch
        fields = [
            *("id", "letter_count", "page_count", "first_zip", "last_zip", "has_pdf", "error"),
            *("printed_date", "printed_by", "mailed_date", "mailed_by"),
        ]

    def get_has_pdf(self, batch: LetterBatch) -> bool:
        return batch.document_id is not None


class NewLetterBatches(Input):
    kind = serializers.CharField(max_length=60, default="", help_text="Only letters of this kind.")


class StartedLetterBatches(Output):
    batches = serializers.ListField(child=serializers.IntegerField())


class Mailing(Input):
    mailed_date = Day(required=False, help_text="Today, unless given.")


class LetterBatches(Resource):
    """Letters as PDFs for mailing, in ZIP code order."""

    queryset = queries.batches()
    serializer_class = LetterBatchSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "again", "mailed", "pdf"), Permission.SEND_LETTERS),
    }
    filters = {"mailed": by_flag(Q(mailed_date__isnull=False))}

    @extend_schema(request=NewLetterBatches, responses={202: StartedLetterBatches})
    def create(self, request: Request) -> Response:
        """Batch the waiting letters, then fetch each batch until it `has_pdf`."""
        kind = self.parsed(NewLetterBatches)["kind"]
        made = [b.id for b in batches.start_printing(kind=kind, today=self.today, by=self.user)]
        if not made:
            raise Refusal("No letters are waiting to print.")
        tasks.dispatch_batches(LetterBatch.objects.filter(id__in=made))
        return Response(StartedLetterBatches({"batches": made}).data, status=202)

    @extend_schema(request=None, responses={202: LetterBatchSerializer})
    @action(detail=True, methods=["post"])
    def again(self, request: Request, pk: str) -> Response:
        """Make a PDF that stopped or was removed for its age."""
        batch = self.get_object()
        batches.request_again(batch=batch)
        tasks.dispatch_batches(LetterBatch.objects.filter(id=batch.id))
        return self.shown(batch.id, status=202)

    @extend_schema(request=Mailing)
    @action(detail=True, methods=["post"])
    def mailed(self, request: Request, pk: str) -> Response:
        """Record that the batch went in the mail."""
        batch, day = self.get_object(), self.parsed(Mailing).get("mailed_date", self.today)
        batches.mark_mailed(batch=batch, mailed_date=day, today=self.today, by=self.user)
        return self.shown(batch.id)

    @extend_schema(responses=_PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        """Answers 409 while the batch has no PDF."""
        batch = self.get_object()
        name, content = documents.batch_file_name(batch), queries.batch_pdf(batch)
        return file_response(name=name, content=content, media_type="application/pdf")
