from decimal import Decimal

import pgtrigger
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now

from accounts.customers.models import Account
from accounts.ledger.models import Entry
from accounts.services.models import Service
from core.db import append_only, money_field, no_overlap, quantity_field, sealed, undeletable


class BillQuerySet(models.QuerySet["Bill"]):
    def live(self) -> "BillQuerySet":
        """A bill is cancelled by reversing its entry."""
        return self.filter(entry__reversal__isnull=True)


class Bill(models.Model):
    """An issued bill. With its periods and lines, it holds everything that it prints."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="bills", db_index=False)
    run = models.ForeignKey("billing.BillRun", models.PROTECT, null=True, related_name="bills")
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="bill")
    bill_date = models.DateField()
    due_date = models.DateField()
    billing_month = models.DateField()
    previous_balance = money_field()
    # Since the previous bill, passing over replacements.
    # Payments are positive; adjustments are positive when they add.
    payments = money_field()
    adjustments = money_field()
    # Service charges: rate lines, riders and taxes.
    charges = money_field()
    # The part of them that a plan puts off; negative when a plan asks for more.
    deferred = money_field()
    # Negative when the account is in credit.
    new_balance = money_field()
    amount_due = money_field()
    # The summary covers entries up to this bill's own that are dated up to this day.
    ledger_through_date = models.DateField()
    period_count = models.PositiveSmallIntegerField()
    mailing_zip = models.CharField(max_length=12, blank=True)
    # See billing.bills.copies.BillCopy.
    copy = models.JSONField(encoder=DjangoJSONEncoder)
    issued_at = models.DateTimeField(db_default=Now())

    objects = BillQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["bill_date"], name="bill_by_date"),
            models.Index(fields=["account", "entry"], name="bill_by_account"),
        ]
        constraints = [
            models.CheckConstraint(
                name="bill_summary_adds_up",
                condition=Q(
                    new_balance=F("previous_balance")
                    - F("payments")
                    + F("adjustments")
                    + F("charges")
                    - F("deferred")
                ),
            ),
        ]
        triggers = append_only()

    @property
    def balance_forward(self) -> Decimal:
        return self.previous_balance - self.payments + self.adjustments


class BilledPeriod(models.Model):
    """The days of one service that one bill covers."""

    # No bill, for history brought from another system.
    bill = models.ForeignKey(
        Bill, models.PROTECT, null=True, related_name="periods", db_index=False
    )
    position = models.PositiveSmallIntegerField()
    service = models.ForeignKey(Service, models.PROTECT, related_name="periods", db_index=False)
    start_date = models.DateField()
    end_date = models.DateField()
    billing_month = models.DateField()
    rate = models.CharField(max_length=40)
    revenue_class = models.CharField(max_length=60)
    kwh = quantity_field(null=True)
    # For sales reports: net of a sub-meter, so that no kWh is counted on two services.
    kwh_sold = quantity_field(null=True)
    # The highest of the period's demands.
    kw = quantity_field(null=True)
    # Quantity name to decimal string: all that was measured, and what ratchets must remember.
    usage = models.JSONField(encoder=DjangoJSONEncoder)
    demands = models.JSONField(encoder=DjangoJSONEncoder)
    bank_kwh = quantity_field(null=True)
    estimated = models.BooleanField()
    amount = money_field()
    line_count = models.PositiveSmallIntegerField()
    # See billing.bills.copies.MeterCopy and PeriodCopy.
    meters = models.JSONField(encoder=DjangoJSONEncoder)
    copy = models.JSONField(encoder=DjangoJSONEncoder)
    # Mirrors the bill's cancellation, because the constraint below cannot look at other tables.
    cancelled = models.BooleanField(db_default=False)

    class Meta:
        indexes = [models.Index(fields=["service", "end_date"], name="period_by_service")]
        constraints = [
            no_overlap("service_day_billed_once", "service", condition=Q(cancelled=False)),
            models.UniqueConstraint(fields=["bill", "position"], name="period_position"),
            models.CheckConstraint(
                name="period_has_days", condition=Q(end_date__gt=F("start_date"))
            ),
        ]
        triggers = [
            *undeletable(),
            pgtrigger.Trigger(
                name="only_cancellation",
                when=pgtrigger.Before,
                operation=pgtrigger.Update,
                func="""
                    IF OLD.cancelled OR NOT NEW.cancelled
                        OR to_jsonb(OLD) - 'cancelled' <> to_jsonb(NEW) - 'cancelled'
                        OR NOT EXISTS (
                            SELECT FROM billing_bill bill
                            JOIN accounts_entry reversal ON reversal.reverses_id = bill.entry_id
                            WHERE bill.id = OLD.bill_id)
                    THEN
                        RAISE EXCEPTION 'Cannot update an issued bill; cancel it instead';
                    END IF;
                    RETURN NEW;
                """,
            ),
            sealed(parent="billing_bill", key="bill_id", count="period_count"),
        ]

    @property
    def days(self) -> int:
        return (self.end_date - self.start_date).days


class BillLine(models.Model):
    period = models.ForeignKey(BilledPeriod, models.PROTECT, related_name="lines", db_index=False)
    position = models.PositiveSmallIntegerField()
    kind = models.CharField(max_length=20)
    code = models.CharField(max_length=100)
    label = models.TextField()
    quantity = quantity_field()
    unit = models.CharField(max_length=40, blank=True)
    price = models.DecimalField(max_digits=24, decimal_places=10)
    amount = money_field()
    source = models.TextField()
    working = models.TextField()
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["period", "position"], name="line_position")]
        triggers = [
            *append_only(),
            sealed(parent="billing_billedperiod", key="period_id", count="line_count"),
        ]
