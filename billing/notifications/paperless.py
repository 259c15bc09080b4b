"""A paperless bill's file, and the bills that have fallen back to paper."""

from typing import Any

from django.db.models import Count, Exists, OuterRef, Q

from accounts.notifications.models import Notification
from billing.bills.models import Bill
from billing.printing.documents import bill_file_name, bill_pdf
from billing.printing.models import PrintBatch


def bill_file(bill_id: int) -> tuple[str, bytes]:
    bill = Bill.objects.get(id=bill_id)
    return bill_file_name(bill), bill_pdf(bill)


def home_panel(**_: Any) -> dict[str, Any]:
    """Bills whose email failed, or was dropped after their run was printed."""
    failed = Notification.objects.filter(replaces_paper=True).exclude(
        status__in=[Notification.Status.WAITING, Notification.Status.SENT]
    )
    bills = Bill.objects.live().filter(id__in=failed.values("bill_id"), batched=None)
    printed = Exists(PrintBatch.objects.filter(run=OuterRef("run")))
    runs = bills.filter(printed | Q(id__in=failed.exclude(attempts=0).values("bill_id"))).values(
        "run", "run__cycle", "run__billing_month"
    )
    return {"runs": list(runs.annotate(count=Count("id")).order_by("run"))}
