from django.db.models import Prefetch
from rest_framework import serializers

from accounts.ledger.models import Entry, Posting
from accounts.ledger.rules import EntryKind
from core.api.customers import of_accounts
from core.api.fields import Money, Record, username
from core.api.filters import by_account, by_choice, by_day, changed_since
from core.api.paging import BULK_PAGE_SIZE
from core.api.views import Resource, readable_with
from core.permissions import Permission


class PostingSerializer(Record):
    amount = Money(help_text="Debits are positive and credits negative.")

    class Meta:
        model = Posting
        fields = ["book", "detail", "amount"]


class LedgerEntrySerializer(Record):
    account_number = serializers.CharField(source="account.number", allow_null=True)
    reversed_by = serializers.IntegerField(source="reversal.id", allow_null=True)
    posted_by = username("posted_by")
    clause = serializers.CharField(source="source")
    postings = PostingSerializer(many=True)

    class Meta:
        model = Entry
        fields = [
            *("id", "kind", "account", "account_number", "entry_date", "due_date", "memo"),
            *("balance_change", "reverses", "reversed_by", "posted_by", "posted_at", "postings"),
            *("clause", "books_date"),
        ]


class LedgerEntries(Resource):
    """The ledger. An entry's postings add up to zero, and a mistake is undone by a new entry."""

    queryset = Entry.objects.select_related("account", "reversal", "posted_by").prefetch_related(
        Prefetch("postings", Posting.objects.order_by("position"))
    )
    serializer_class = LedgerEntrySerializer
    of_customer = of_accounts()
    largest_page = BULK_PAGE_SIZE
    permissions = readable_with(Permission.VIEW_ACCOUNTS)
    filters = {
        **changed_since("posted_at", "reversal__posted_at"),
        **by_account(),
        "kind": by_choice("kind", EntryKind),
        **by_day("entry_date"),
        **by_day("books_date"),
    }
