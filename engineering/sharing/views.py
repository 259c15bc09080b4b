from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from core import clock
from core.installation import current_rulebook
from core.money import ZERO
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import refusals_on
from core.web.pages import Link, form_page, paged, posted, refusals_as_messages
from engineering.orders.models import WorkOrder
from engineering.orders.pages import order_link
from engineering.orders.stages import Stage
from engineering.sharing import lines, queries, rules, taps
from engineering.sharing.drawing import Drawing, Figure, draw
from engineering.sharing.forms import BringInForm, LotForm, TapForm, UseForm
from engineering.sharing.models import PaidLine, Tap
from engineering.tabs import office_link, office_tabs

_SUGGESTIONS = 5


@requires(Permission.VIEW_ACCOUNTS)
def paid_lines(request: StaffRequest) -> HttpResponse:
    today, (text, found) = clock.today(), _searched(request, PaidLine.objects.all())
    page = paged(request, found.select_related("account__customer").order_by("-start_date", "-id"))
    stakes = queries.stakes_of(list(page))
    context = {
        "tabs": office_tabs(request),
        "page": page,
        "text": text,
        "rows": [(line, stakes[line.id][0], len(stakes[line.id]) - 1) for line in page],
        "policy": current_rulebook().find(rules.COST_SHARING, today),
    }
    return render(request, "engineering/sharing/list.html", context)


@requires(Permission.VIEW_ACCOUNTS)
def paid_line(request: StaffRequest, line_id: int) -> HttpResponse:
    line, today = get_object_or_404(queries.lines(), id=line_id), clock.today()
    stakes, trial, tried = queries.stakes(line), TapForm(request.GET or None), None
    waiting = [tap for tap in line.taps.all() if not tap.position]
    if trial.is_valid():
        with refusals_on(trial):
            tried = _outcome(line, stakes, trial.cleaned_data["feet"], today)
    context = {
        "line": line,
        "last_date": line.end_date - timedelta(days=1),
        "stakes": stakes,
        "waiting": waiting,
        "joined": [
            (tap, [(stakes[each.party], each) for each in tap.repayments.all()])
            for tap in line.taps.all()
            if tap.position
        ],
        "drawing": _drawing(line, stakes, waiting),
        "policy": queries.policy_of(line),
        "lot_policy": queries.lot_policy_of(line) if line.development else None,
        "per_lot": queries.per_lot(line) if line.development else None,
        "form": trial,
        "tried": tried,
    }
    return render(request, "engineering/sharing/line.html", context)


@requires(Permission.APPROVE_MONEY)
def bring_in(request: StaffRequest) -> HttpResponse:
    today = clock.today()

    def act(data: dict[str, Any]) -> str:
        line = lines.bring_in_line(today=today, by=request.user, **data)
        messages.success(request, "The line is recorded, and its advance is on the books.")
        return _line_link(line).url

    return form_page(
        request,
        BringInForm(posted(request), today=today),
        title="Record an earlier line",
        intro="For a line that was paid for before Meterbook. New ones record themselves.",
        submit="Record the line",
        back=office_link("Shared lines"),
        act=act,
    )


@requires(Permission.ENGINEER_WORK)
def choose_line(request: StaffRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(WorkOrder, id=order_id)
    text, found = _searched(request, queries.lines_for(order, clock.today()))
    context = {"order": order, "text": text, "page": paged(request, found)}
    return render(request, "engineering/sharing/choose.html", context)


@requires(Permission.ENGINEER_WORK)
def join(request: StaffRequest, order_id: int, line_id: int) -> HttpResponse:
    order = get_object_or_404(WorkOrder, id=order_id)
    line = get_object_or_404(PaidLine, id=line_id)
    form: forms.Form = TapForm(posted(request))
    intro = f"The line to {line} is {line.feet:,} ft long ({line.source})."
    if line.development:
        form, building = forms.Form(posted(request)), queries.lot_policy_of(line).building
        intro = f"Only if it serves {building} on a lot of {line} ({line.source})."

    def act(data: dict[str, Any]) -> None:
        taps.set_tap(order=order, line=line, today=clock.today(), by=request.user, **data)
        messages.success(request, "The tap is recorded.")

    back = order_link(order)
    return form_page(
        request, form, title="Join a line", intro=intro, submit="Record the tap", back=back, act=act
    )


@requires(Permission.ENGINEER_WORK)
@require_POST
def no_tap(request: StaffRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(WorkOrder, id=order_id)
    with refusals_as_messages(request):
        taps.rule_out_taps(order=order, today=clock.today(), by=request.user)
    return redirect(order_link(order).url)


@requires(Permission.ENGINEER_WORK)
def remove(request: StaffRequest, tap_id: int) -> HttpResponse:
    tap = get_object_or_404(Tap, id=tap_id)

    def act(data: dict[str, Any]) -> None:
        taps.remove_tap(tap=tap, today=clock.today(), by=request.user)
        messages.success(request, "It is off the line.")

    return form_page(
        request,
        forms.Form(posted(request)),
        title="Take it off the line",
        intro=f"Nobody on {tap.line} will get a refund when it takes service.",
        submit="Take it off",
        danger=True,
        back=order_link(tap.order) if tap.order else _line_link(tap.line),
        act=act,
    )


@requires(Permission.ENGINEER_WORK)
def add_lot(request: StaffRequest, line_id: int) -> HttpResponse:
    line = get_object_or_404(PaidLine.objects.exclude(development=""), id=line_id)

    def act(data: dict[str, Any]) -> None:
        taps.add_lot(line=line, today=clock.today(), **data)
        messages.success(request, "The lot is added.")

    return form_page(
        request,
        LotForm(posted(request)),
        title="Add a lot",
        intro=f"For {queries.lot_policy_of(line).building} that needs no work order. The refund "
        "is made when a metered service starts there, or now if one has.",
        submit="Add the lot",
        back=_line_link(line),
        act=act,
    )


@requires(Permission.ENGINEER_WORK)
def set_use(request: StaffRequest, line_id: int) -> HttpResponse:
    line = get_object_or_404(PaidLine, id=line_id)

    def act(data: dict[str, Any]) -> None:
        taps.set_monthly_kwh(line=line, today=clock.today(), **data)
        messages.success(request, "The refund for each lot is set.")

    form, back = (
        UseForm(posted(request), initial={"monthly_kwh": line.monthly_kwh}),
        _line_link(line),
    )
    return form_page(request, form, title="Set the average use", submit="Save", back=back, act=act)


def order_panel(*, request: StaffRequest, order: WorkOrder, today: date) -> dict[str, Any]:
    if order.kind not in taps.JOINING_KINDS or order.stage == Stage.CANCELLED:
        return {}
    panel: dict[str, Any] = {}
    if own := PaidLine.objects.filter(order=order).first():
        panel |= {"own": own, "stake": queries.stakes(own)[0]}
    if found := list(order.taps.select_related("line").order_by("is_upstream", "id")):
        panel["taps"] = [_tap_card(tap, today) for tap in found]
    elif nearby := list(queries.lines_for(order, today)[:_SUGGESTIONS]):
        panel |= {"nearby": nearby, "is_unanswered": taps.unanswered(order, today).exists()}
    return panel


def _tap_card(tap: Tap, today: date) -> dict[str, Any]:
    stakes, waiting = queries.stakes(tap.line), [] if tap.position else [tap]
    return {
        "tap": tap,
        "drawing": _drawing(tap.line, stakes, waiting),
        "tried": _outcome(tap.line, stakes, tap.feet, today) if waiting else None,
    }


def _line_link(line: PaidLine) -> Link:
    return Link(line.name, reverse("sharing:line", args=[line.id]))


def _searched(request: StaffRequest, found: QuerySet[PaidLine]) -> tuple[str, QuerySet[PaidLine]]:
    text = "".join(filter(str.isprintable, request.GET.get("find", "")[:100])).strip()
    for word in text.split()[:8]:
        found = found.filter(
            Q(name__icontains=word)
            | Q(account__customer__name__icontains=word)
            | Q(account__number=word)
        )
    return text, found


def _outcome(
    line: PaidLine, stakes: Sequence[queries.Stake], feet: int, today: date
) -> dict[str, Any]:
    sharing = queries.quote(line, feet=feet, day=today)
    refunds = [pair for pair in zip(stakes, sharing.refunds, strict=True) if pair[1]]
    return {"pays": sharing.pays, "why": sharing.why, "refunds": refunds}


def _drawing(
    line: PaidLine, stakes: Sequence[queries.Stake], waiting: Sequence[Tap]
) -> Drawing | None:
    if line.development or not line.feet:
        return None
    figures = [
        *(Figure(s.letter, s.account.customer.name, s.feet, max(s.bears, ZERO)) for s in stakes),
        *(Figure("+", str(tap.order), tap.feet, None) for tap in waiting),
    ]
    return draw(stakes[0].paid, figures)
