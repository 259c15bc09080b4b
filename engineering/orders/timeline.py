"""How work orders read on an account's timeline. Money and letters appear by themselves."""

from django.urls import reverse

from accounts.journal.timeline import Item, Source
from engineering.orders.models import WorkStep

STEPS = Source(
    group="Orders",
    icon="bolt",
    rows=lambda account_id: WorkStep.objects.filter(order__account=account_id),
    day="step_date",
    at="created_at",
    by="taken_by",
    fields=("order_id", "text"),
    describe=lambda row: Item(
        f"Work order {row['order_id']}",
        row["text"],
        url=reverse("engineering:order", args=[row["order_id"]]),
    ),
)
