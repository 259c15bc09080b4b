"""How prepay reads on an account's timeline. Its charges and letters appear by themselves."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import DateTimeField
from django.db.models.functions import Cast

from accounts.customers.models import Account
from accounts.journal.timeline import Item, Source, Step
from accounts.services.models import Shutoff
from billing.programs.prepay import queries
from billing.programs.prepay.models import PrepayEnrollment
from core.periods import spoken

SOURCES = (
    Source(
        group="Prepay",
        icon="bolt",
        rows=lambda id: PrepayEnrollment.objects.filter(account=id).exclude(start_date=None),
        day="start_date",
        by="made_by",
        fields=("required_because", "end_date", "end_reason", "source"),
        describe=lambda row: Item(
            "Went on prepay",
            f"Until {spoken(row['end_date'])}. {row['end_reason']}"
            if row["end_date"]
            else row["required_because"],
            clause=row["source"],
        ),
    ),
    Source(
        group="Prepay",
        icon="alert",
        rows=lambda id: Shutoff.objects.filter(
            service__account=id, reason=Shutoff.Reason.PREPAY
        ).annotate(at=Cast("start_date", DateTimeField())),
        day="start_date",
        at="at",
        fields=("end_date", "source"),
        describe=lambda row: Item(
            "Switched off: the prepay balance ran out",
            f"Back on {spoken(row['end_date'])}." if row["end_date"] else "",
            clause=row["source"],
        ),
    ),
)


def credit_runs_out(*, account: Account, today: date) -> Iterator[Step]:
    standing = queries.standing_of(account.id)
    if standing and standing.days_left is not None and standing.balance > 0:
        day = today + timedelta(days=min(standing.days_left, 3650))
        yield Step(day, "Prepay credit runs out, at recent use", clause=standing.enrollment.source)
