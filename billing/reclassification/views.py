from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from accounts.services.models import Service
from billing.rate_changes.comparison import rate_name
from billing.rate_changes.rules import choices_for
from billing.rate_changes.views import tabs
from billing.reclassification import limits, operations, queries
from billing.reclassification.models import Reclassification
from billing.terms import queries as terms
from core import clock
from core.installation import current_rulebook
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField, ReasonForm, text_box
from core.web.pages import Link, form_page, paged, posted
from core.years import LASTING

_MOST_OUTSIDE = 200
_REVIEWS = Reclassification.objects.select_related(
    "service__account__customer", "service__point__location", "decided_by"
)


class _RequestForm(forms.Form):
    def __init__(self, data: Any, *, rates: dict[str, str]) -> None:
        super().__init__(data)
        self.fields["rate"] = forms.ChoiceField(
            label="The rate that they ask for",
            choices=list(rates.items()),
            widget=forms.RadioSelect,
        )


class _DecisionForm(forms.Form):
    start_date = DayField(label="For billing periods that begin from", within=LASTING)
    confirmed = forms.BooleanField(required=False)
    reason = forms.CharField(label="Note", max_length=250, required=False, widget=text_box())


def _link(review: Reclassification) -> Link:
    return Link("The review", reverse("reclassification:review", args=[review.id]))


@requires(Permission.VIEW_BILLING)
def queue(request: StaffRequest) -> HttpResponse:
    # PostgreSQL puts the undecided first.
    page = paged(request, _REVIEWS.order_by("-decided_date", "opened_date", "id"))
    outside = limits.outside_limits(today=clock.today())
    context = {
        "page": page,
        "links": tabs(request),
        "outside": outside[:_MOST_OUTSIDE],
        "more_outside": len(outside[_MOST_OUTSIDE:]),
    }
    return render(request, "billing/reclassification/queue.html", context)


@requires(Permission.VIEW_ACCOUNTS)
def review(request: StaffRequest, review_id: int) -> HttpResponse:
    review, today = get_object_or_404(_REVIEWS, id=review_id), clock.today()
    warnings = review.service.demand_warnings.filter(rate=review.from_rate).select_related("notice")
    context = {
        "review": review,
        "account": review.service.account,
        "evidence": queries.evidence(review, today),
        "rate": rate_name(current_rulebook(), review.from_rate, today),
        "new_rate": rate_name(current_rulebook(), review.to_rate, today),
        "warnings": warnings.filter(month__lte=review.month).order_by("-month")[:3]
        if review.month
        else (),
    }
    return render(request, "billing/reclassification/review.html", context)


@requires(Permission.CHANGE_TERMS)
def ask(request: StaffRequest, service_id: int) -> HttpResponse:
    service, today = get_object_or_404(Service, id=service_id), clock.today()
    rulebook = current_rulebook()
    codes = choices_for(rulebook, terms.history(service)[-1].rate, today)

    def act(data: dict[str, Any]) -> str:
        return _link(
            operations.request_rate(service=service, **data, today=today, by=request.user)
        ).url

    return form_page(
        request,
        _RequestForm(posted(request), rates={c: rate_name(rulebook, c, today) for c in codes}),
        title="Record a request for another rate",
        intro=f"For {service.point.location}. The next page checks it month by month.",
        submit="Record the request",
        back=Link("Compare rates", reverse("rate_changes:account", args=[service.account_id])),
        act=act,
    )


@requires(Permission.RECLASSIFY)
def reclassify(request: StaffRequest, review_id: int) -> HttpResponse:
    review, today = get_object_or_404(_REVIEWS, id=review_id), clock.today()
    form = _DecisionForm(
        posted(request), initial={"start_date": queries.usual_start(review, today)}
    )
    if confirm := queries.evidence(review, today).confirm:
        form.fields["confirmed"].label = f"I have confirmed this: {confirm}"
    else:
        del form.fields["confirmed"]

    def act(data: dict[str, Any]) -> None:
        operations.reclassify(review=review, **data, today=today, by=request.user)
        messages.success(request, "The rate is changed, and the notice is in today's letters.")

    return form_page(
        request,
        form,
        title=f"Move to {rate_name(current_rulebook(), review.to_rate, today)}",
        intro=f"{review.service.account.customer} is sent a written notice.",
        submit="Reclassify and send the notice",
        back=_link(review),
        act=act,
    )


@requires(Permission.RECLASSIFY)
def dismiss(request: StaffRequest, review_id: int) -> HttpResponse:
    review = get_object_or_404(_REVIEWS, id=review_id)

    def act(data: dict[str, Any]) -> None:
        operations.dismiss(review=review, **data, today=clock.today(), by=request.user)

    was_asked = review.cause == Reclassification.Cause.REQUEST
    return form_page(
        request,
        ReasonForm(posted(request)),
        title="Keep the current rate",
        intro="The customer is sent a letter that gives your reason."
        if was_asked
        else "Another month over the limit can open a new review.",
        submit="Decline the request" if was_asked else "Dismiss the review",
        back=_link(review),
        act=act,
    )
