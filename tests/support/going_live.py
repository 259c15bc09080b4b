from datetime import date

from django.urls import reverse

from billing.parallel.models import OldBill
from billing.parallel.operations import compare_month
from meterbook.models import Backup


def going_live_pages(office, text):
    """Two comparisons and two backups. Only unknown accounts are compared, which is quick."""
    for month in (1, 2):
        row = {"account": f"old {text}", "to": date(2026, month, 16), "amount": "10.00"}
        office.load("old-bills", [row])
        Backup.objects.create(kind="requested", status="failed", error=text)
    months = OldBill.objects.dates("billing_month", "month")
    runs = [compare_month(billing_month=month) for month in months]
    return {
        "parallel": reverse("parallel:months"),
        "parallel-run": reverse("parallel:run", args=[runs[0].id]),
        "go-live": reverse("going_live:page"),
        "backups": reverse("backups:list"),
        "resume-restored": reverse("backups:resume"),
        "alert-address": reverse("desk:alert_address"),
    }
