from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from core import clock
from core.installation import current_rulebook
from core.money import dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import refusals_on
from core.web.pages import form_page, posted
from engineering.estimates.forms import AcceptForm, EstimateForm
from engineering.estimates.models import Estimate
from engineering.estimates.operations import accept_estimate, issue_estimate, price_order
from engineering.estimates.rules import CONSTRUCTION_PRICES
from engineering.orders.pages import find_order, order_link
from engineering.orders.queries import policy_of, rule_of


@requires(Permission.ENGINEER_WORK)
def estimate(request: StaffRequest, order_id: int) -> HttpResponse:
    """It starts from the last version, and can be priced again and again before it is issued."""
    order, today, priced = find_order(order_id), clock.today(), None
    last = order.estimates.order_by("version").last()
    start = last.request if last else {"overhead_percent": policy_of(order).overhead_percent}
    prices = current_rulebook().find(CONSTRUCTION_PRICES, today)
    form = EstimateForm(posted(request), rule=rule_of(order), prices=prices, start=start)
    if form.is_valid():
        with refusals_on(form):
            if "issue" in request.POST:
                issue_estimate(order=order, today=today, by=request.user, **form.cleaned_data)
                return redirect(order_link(order).url)
            priced, _ = price_order(order=order, today=today, **form.cleaned_data)
    context = {"order": order, "form": form, "priced": priced}
    return render(request, "engineering/estimate.html", context)


@requires(Permission.APPLY_FOR_WORK)
def accept(request: StaffRequest, estimate_id: int) -> HttpResponse:
    offered = get_object_or_404(Estimate, id=estimate_id)
    order = offered.order

    def act(data: dict[str, Any]) -> None:
        accept_estimate(estimate=offered, today=clock.today(), by=request.user, **data)

    return form_page(
        request,
        AcceptForm(posted(request), initial={"name": order.account.customer.name}),
        title=f"Accept estimate {offered.version}",
        intro=f"The customer agrees to pay {dollars(offered.total)} before the work is scheduled.",
        submit="Record acceptance",
        back=order_link(order),
        act=act,
    )
