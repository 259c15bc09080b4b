from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from accounts.customers.models import Account
from accounts.ledger.models import Entry
from accounts.notices.models import Notice
from accounts.refunds.models import Refund
from billing.corrections.models import Correction
from billing.meter_tests.rules import Results
from billing.metering.models import Meter, MeterInstallation
from core.db import money_field, quantity_field, undeletable


class MeterTest(models.Model):
    class Cause(models.TextChoices):
        REQUEST = "request", "Customer's request"
        REFEREE = "referee", "Referee test"
        ROUTINE = "routine", "Our own test"

    class Stage(models.TextChoices):
        TO_TEST = "to_test", "To be tested"
        TO_ADJUST = "to_adjust", "Bills to adjust"
        TO_REPORT = "to_report", "Report to send"
        DONE = "done", "Done"
        WITHDRAWN = "withdrawn", "Withdrawn"

    meter = models.ForeignKey(Meter, models.PROTECT, related_name="tests")
    # None for a meter that has never been installed.
    installation = models.ForeignKey(
        MeterInstallation, models.PROTECT, null=True, related_name="tests"
    )
    # Who asked, pays and gets the report. None for the utility's own test.
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="meter_tests")
    cause = models.CharField(max_length=10, choices=Cause)
    stage = models.CharField(max_length=10, choices=Stage, db_index=True)
    # When the step that it is at must be done, where the rules say.
    due_date = models.DateField(null=True)
    requested_date = models.DateField()
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    created_at = models.DateTimeField(db_default=Now())
    wants_to_attend = models.BooleanField(default=False)
    note = models.CharField(max_length=300, blank=True)
    fee = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="+")

    test_date = models.DateField(null=True)
    previous_test_date = models.DateField(null=True)
    tester = models.CharField(max_length=100, blank=True)
    full_load = quantity_field(null=True)
    light_load = quantity_field(null=True)
    demand_error = quantity_field(null=True)
    creep_watts = quantity_field(null=True)
    referee_cost = money_field(null=True)
    verdict = models.CharField(max_length=60, blank=True)
    findings = models.JSONField(default=list)
    recorded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    # The day that bills were adjusted, or that staff chose not to back bill.
    settled_date = models.DateField(null=True)
    adjusted_start_date = models.DateField(null=True)
    adjusted_end_date = models.DateField(null=True)
    working = models.JSONField(default=list)
    # How many times its adjustment has been withdrawn.
    withdrawals = models.PositiveSmallIntegerField(db_default=0, default=0)
    report_due_date = models.DateField(null=True)
    report = models.OneToOneField(Notice, models.PROTECT, null=True, related_name="+")
    withdrawn_reason = models.CharField(max_length=300, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["meter"], condition=Q(stage="to_test"), name="one_test_waiting"
            )
        ]
        triggers = undeletable()

    def key_for(self, key: str) -> str:
        """Letters and refunds happen once for each attempt at adjusting."""
        return f"{key}:attempt-{self.withdrawals}" if self.withdrawals else key

    @property
    def results(self) -> Results:
        return Results(
            full_load=self.full_load,
            light_load=self.light_load,
            demand_error=self.demand_error,
            creep_watts=self.creep_watts,
        )


class MeterTestShare(models.Model):
    """What a test's adjustment came to on one account."""

    test = models.ForeignKey(MeterTest, models.PROTECT, related_name="shares")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    correction = models.OneToOneField(Correction, models.PROTECT, null=True, related_name="+")
    difference = money_field()
    note = models.TextField(blank=True)
    # For a former customer who is owed money: the last day on which to ask for it.
    claim_by_date = models.DateField(null=True)
    refund = models.OneToOneField(Refund, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["test", "account"], name="one_share_each")]
        triggers = undeletable()
