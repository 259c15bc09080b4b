from zlib import crc32

import pgtrigger
from django.conf import settings
from django.db import models
from django.db.models.functions import Now

from accounts.customers.models import Account
from core.db import append_only, money_field, sealed

# Posting shares this advisory lock, and closing a month holds it alone.
BOOKS_LOCK = crc32(b"the books")


class Entry(models.Model):
    key = models.CharField(max_length=200)
    kind = models.CharField(max_length=40)
    account = models.ForeignKey(
        Account, models.PROTECT, null=True, related_name="entries", db_index=False
    )
    entry_date = models.DateField()
    # The same day, unless its month was closed by then: then the first day that was open.
    books_date = models.DateField()
    # When the amount that this entry adds to the customer's balance must be paid; if
    # there is no date, with the next bill.
    due_date = models.DateField(null=True)
    memo = models.CharField(max_length=300)
    subject = models.CharField(max_length=100, blank=True)
    source = models.TextField(blank=True)
    # The sum of its receivable postings, kept here so that a balance needs no join.
    balance_change = money_field()
    debits = money_field()
    posting_count = models.PositiveSmallIntegerField()
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    posted_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    posted_at = models.DateTimeField(db_default=Now())

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["key"], name="entry_once_per_key"),
            models.CheckConstraint(
                name="balance_belongs_to_an_account",
                condition=models.Q(account__isnull=False) | models.Q(balance_change=0),
            ),
            models.CheckConstraint(
                name="booked_on_or_after_its_date",
                condition=models.Q(books_date__gte=models.F("entry_date")),
            ),
        ]
        indexes = [
            # With these, a bill finds what is new without reading the account's whole ledger.
            # With the amount, a list of balances reads no page of the table.
            models.Index(
                fields=["account", "id", "entry_date"],
                include=["balance_change"],
                name="entry_by_account",
            ),
            models.Index(fields=["entry_date"], name="entry_by_date"),
            models.Index(fields=["books_date"], name="entry_by_books_date"),
        ]
        triggers = [
            *append_only(),
            pgtrigger.Trigger(
                name="month_is_open",
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                level=pgtrigger.Statement,
                referencing=pgtrigger.Referencing(new="added"),
                func=f"""
                    PERFORM pg_advisory_xact_lock_shared({BOOKS_LOCK});
                    IF (SELECT min(books_date) FROM added)
                        < (SELECT max(end_date) FROM accounts_closedmonth)
                    THEN
                        RAISE check_violation USING MESSAGE = 'Cannot post to a closed month';
                    END IF;
                    RETURN NULL;
                """,
            ),
            pgtrigger.Trigger(
                name="must_balance",
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                timing=pgtrigger.Deferred,
                func="""
                    IF (
                        SELECT coalesce(sum(amount), 0) <> 0
                            OR coalesce(sum(greatest(amount, 0)), 0) <> NEW.debits
                            OR coalesce(sum(amount) FILTER (WHERE book = 'receivable'), 0)
                                <> NEW.balance_change
                            OR count(*) <> NEW.posting_count
                        FROM accounts_posting WHERE entry_id = NEW.id
                    ) THEN
                        RAISE check_violation
                        USING MESSAGE = 'Entry ' || NEW.key || ' does not balance';
                    END IF;
                    RETURN NULL;
                """,
            ),
        ]


class Posting(models.Model):
    """One side of an entry. Debits are positive and credits negative."""

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings", db_index=False)
    position = models.PositiveSmallIntegerField()
    book = models.CharField(max_length=40)
    detail = models.CharField(max_length=100, blank=True)
    amount = money_field()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["entry", "position"], name="posting_position"),
            models.CheckConstraint(name="posting_is_not_zero", condition=~models.Q(amount=0)),
        ]
        indexes = [
            models.Index(
                fields=["entry"], condition=models.Q(book="deposits"), name="deposit_postings"
            )
        ]
        triggers = [
            *append_only(),
            sealed(parent="accounts_entry", key="entry_id", count="posting_count"),
        ]


class ClosedMonth(models.Model):
    """Nothing more can be booked before its `end_date`."""

    month = models.DateField()
    end_date = models.DateField()
    # The chart of accounts that its reports use, whatever the rulebook later says.
    chart = models.JSONField()
    line_count = models.PositiveIntegerField()
    closed_date = models.DateField()
    closed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["end_date"], name="month_closed_once"),
            models.CheckConstraint(
                name="closed_after_it_ended",
                condition=models.Q(closed_date__gte=models.F("end_date")),
            ),
        ]
        triggers = [
            *append_only(),
            pgtrigger.Trigger(
                name="in_order",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert,
                func=f"""
                    PERFORM pg_advisory_xact_lock({BOOKS_LOCK});
                    IF NEW.month <> (SELECT max(end_date) FROM accounts_closedmonth) THEN
                        RAISE check_violation USING MESSAGE = 'Months close in order';
                    END IF;
                    RETURN NEW;
                """,
            ),
        ]


class ClosingLine(models.Model):
    """A line of the trial balance that a month was closed with."""

    month = models.ForeignKey(ClosedMonth, models.PROTECT, related_name="lines", db_index=False)
    position = models.PositiveIntegerField()
    code = models.CharField(max_length=40, blank=True)
    title = models.CharField(max_length=100)
    book = models.CharField(max_length=40)
    detail = models.CharField(max_length=100, blank=True)
    opening = money_field()
    debits = money_field()
    credits = money_field()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["month", "position"], name="closing_line_position")
        ]
        triggers = [
            *append_only(),
            sealed(parent="accounts_closedmonth", key="month_id", count="line_count"),
        ]
