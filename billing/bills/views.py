from django.db.models import Exists, F, OuterRef, Subquery, Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.customers.views import account_link, find_account
from billing.bills.models import Bill, BilledPeriod
from billing.bills.queries import with_detail
from billing.explaining.queries import explanations
from billing.metering import registers
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import paged


@requires(Permission.VIEW_ACCOUNTS)
def of_account(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)
    periods = BilledPeriod.objects.filter(bill=OuterRef("pk"))
    bills = account.bills.select_related("entry__reversal", "replacement").annotate(
        kwh=Subquery(periods.values("bill").annotate(sum=Sum("kwh")).values("sum")),
        estimated=Exists(periods.filter(estimated=True)),
        is_final=F("copy__is_final"),
    )
    page = paged(request, bills.defer("copy", "replacement__copy").order_by("-bill_date", "-id"))
    return render(request, "billing/account_bills.html", {"account": account, "page": page})


@requires(Permission.VIEW_ACCOUNTS)
def detail(request: StaffRequest, bill_id: int) -> HttpResponse:
    bills = with_detail(Bill.objects.select_related("account__customer"))
    bill = get_object_or_404(bills, id=bill_id)
    context = {
        "bill": bill,
        "periods": [(period, _register_rows(period)) for period in bill.periods.all()],
        "explanations": explanations(bill),
        "back": account_link(bill.account, "bills:account"),
    }
    return render(request, "billing/bill.html", context)


def _register_rows(period: BilledPeriod) -> list[dict[str, object]]:
    return [
        {
            "span": span,
            "register": registers.label(name),
            "opening": span["opening"].get(name) if name in registers.CUMULATIVE else None,
            "closing": span["closing"].get(name),
            "multiplier": None if name == "power_factor" else span["multiplier"],
            "use": span["usage"][name],
        }
        for span in period.meters
        for name in dict.fromkeys([*registers.REGISTERS, *span["usage"]])
        if name in span["usage"]
    ]
