from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from accounts.fees.forms import reason_field
from accounts.notices.rules import Addressee
from accounts.services.models import DeliveryPoint
from core import clock
from core.errors import Refusal
from core.installation import current_rulebook
from core.periods import spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import ReasonForm
from core.web.pages import Link, form_page, paged, posted, refusals_as_messages
from engineering.idle import operations, queries, rules
from engineering.idle.models import Retirement
from engineering.orders.forms import PHASES, choice
from engineering.orders.models import WorkOrder
from engineering.sharing.forms import FeetField
from engineering.tabs import office_link, office_tabs

_HALF = {"class": "half"}
_RECENT = 10


class _NoticeForm(forms.Form):
    unfit = reason_field("Why the line is not fit for service")
    feet = FeetField(label="Feet of line", help_text="For the estimate of replacing it.")
    construction = choice("Construction", WorkOrder.Construction)
    phase = forms.TypedChoiceField(coerce=int, choices=PHASES, widget=forms.Select(_HALF))
    neighbors = forms.CharField(
        label="Adjacent owners",
        required=False,
        max_length=10_000,
        widget=forms.Textarea({"rows": 7}),
        help_text="Each as on an envelope, name first, with a blank line between them.",
    )
    has_no_neighbors = forms.BooleanField(label="There are no adjacent owners", required=False)


@requires(Permission.VIEW_ACCOUNTS)
def idle(request: StaffRequest) -> HttpResponse:
    today = clock.today()
    policy = current_rulebook().find(rules.IDLE_FACILITIES, today)
    context: dict[str, Any] = {"tabs": office_tabs(request), "policy": policy}
    if policy:
        is_all = "all" in request.GET
        points = queries.idle_points(policy, today)
        if is_all:
            points = (
                queries.unused_points().filter(idle_date__lte=today).order_by("idle_date", "id")
            )
        page, begun = paged(request, points), Retirement.objects.select_related("point__location")
        context |= {
            "is_all": is_all,
            "page": page,
            "rows": queries.described(policy, list(page), today),
            "under_way": begun.filter(closed_date=None).order_by("notice_date", "id"),
            "settled": begun.exclude(closed_date=None).order_by("-closed_date", "-id")[:_RECENT],
        }
    return render(request, "engineering/idle/list.html", context)


@requires(Permission.ENGINEER_WORK)
def give_notice(request: StaffRequest, point_id: int) -> HttpResponse:
    point, today, back = get_object_or_404(DeliveryPoint, id=point_id), clock.today(), _list_link()
    try:
        found, policy = operations.idle_at(point, today), operations.policy_on(today)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(back.url)
    form = _NoticeForm(posted(request), initial={"feet": found.feet or None})
    _keep_what_is_asked(form, policy, found, is_unfit="unfit" in request.GET or not found.facility)

    def act(data: dict[str, Any]) -> str:
        data["neighbors"] = _envelopes(data.get("neighbors", ""))
        begun = operations.give_notice(point=point, today=today, by=request.user, **data)
        if begun.deadline_date:
            messages.success(request, "The notice is waiting in Letters. Mail it today.")
        return _link(begun).url

    then = "It was saved once before, so no notice is due."
    if not found.was_revived:
        then = f"It may be removed from {spoken(rules.removal_date(policy, today))}."
    return form_page(
        request,
        form,
        title=f"Retire {point.location}",
        intro=f"Unused since {spoken(found.idle_date)}. {then} ({policy.citation})",
        submit="Go on" if found.was_revived else "Write the notice",
        back=back,
        act=act,
    )


@requires(Permission.VIEW_ACCOUNTS)
def retirement(request: StaffRequest, retirement_id: int) -> HttpResponse:
    found = get_object_or_404(Retirement, id=retirement_id)
    context = {
        "retirement": found,
        "notices": queries.notices_of(found).only("name", "role", "sent_date"),
        "why_not_yet": queries.why_not_yet(found, clock.today()),
        "policy": operations.policy_on(found.notice_date),
    }
    return render(request, "engineering/idle/retirement.html", context)


@requires(Permission.ENGINEER_WORK)
@require_POST
def order_removal(request: StaffRequest, retirement_id: int) -> HttpResponse:
    found = get_object_or_404(Retirement, id=retirement_id)
    with refusals_as_messages(request):
        operations.order_removal(retirement=found, today=clock.today(), by=request.user)
        messages.success(request, "The removal is ordered.")
    return redirect(_link(found).url)


@requires(Permission.ENGINEER_WORK)
def call_off(request: StaffRequest, retirement_id: int) -> HttpResponse:
    found = get_object_or_404(Retirement, id=retirement_id)

    def act(data: dict[str, Any]) -> None:
        operations.call_off(retirement=found, today=clock.today(), by=request.user, **data)
        messages.success(request, "The facilities stay.")

    form, back = ReasonForm(posted(request)), _link(found)
    return form_page(request, form, title="Keep the facilities", submit="Keep", back=back, act=act)


def _keep_what_is_asked(
    form: _NoticeForm, policy: rules.IdleFacilities, found: queries.Idle, *, is_unfit: bool
) -> None:
    is_line = (is_unfit or found.facility == "line") and not found.was_revived
    asked = {
        "unfit": is_line and is_unfit,
        **dict.fromkeys(("feet", "construction", "phase"), is_line and policy.estimate_replacement),
        **dict.fromkeys(("neighbors", "has_no_neighbors"), is_line and policy.tell_neighbors),
    }
    form.fields = {name: field for name, field in form.fields.items() if asked[name]}


def _envelopes(text: str) -> list[Addressee]:
    blocks = "\n".join(row.strip() for row in text.splitlines()).split("\n\n")
    rows = [block.strip().split("\n") for block in blocks if block.strip()]
    return [operations.neighbor(name, address) for name, *address in rows]


def _list_link() -> Link:
    return office_link("Idle")


def _link(found: Retirement) -> Link:
    return Link(str(found.point.location), reverse("idle:retirement", args=[found.id]))
