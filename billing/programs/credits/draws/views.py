from django.contrib import messages
from django.db.models import F, Func, IntegerField
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_POST

from accounts.ledger.models import Entry
from accounts.ledger.rules import EntryKind
from billing.programs.credits import rules
from billing.programs.credits.draws import operations
from billing.programs.credits.draws.entrants import rule_in_words
from billing.programs.credits.models import Draw
from billing.programs.tabs import office_tabs
from core import clock
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import paged, refusals_as_messages


@requires(Permission.VIEW_ACCOUNTS)
def draws(request: StaffRequest) -> HttpResponse:
    today = clock.today()
    pools = operations.pools(today)
    rounds = {code: policy.round_on(today) for code, policy in pools.items()}
    held = Draw.objects.filter(round_date__in=rounds.values())
    ids = {(pool, day): id for pool, day, id in held.values_list("pool", "round_date", "id")}
    count = Func(F("entrants"), function="cardinality", output_field=IntegerField())
    past = Draw.objects.defer("entrants").annotate(entered=count).order_by("-id")
    context = {
        "tabs": office_tabs(request),
        "pools": [
            {
                "code": code,
                "policy": policy,
                "title": policy.title(rounds[code]),
                "rule": rule_in_words(policy, rounds[code]),
                "draw_id": ids.get((code, rounds[code])),
            }
            for code, policy in pools.items()
        ],
        "page": paged(request, past),
    }
    return render(request, "billing/programs/credits/draws.html", context)


@requires(Permission.MANAGE_PROGRAMS)
@require_POST
def hold(request: StaffRequest) -> HttpResponse:
    with refusals_as_messages(request):
        pool = request.POST.get("pool", "")
        made = operations.hold_draw(pool=pool, today=clock.today(), by=request.user)
        messages.success(request, "The winners are credited.")
        return redirect("programs:draw", made.id)
    return redirect("programs:draws")


@requires(Permission.VIEW_ACCOUNTS)
def draw(request: StaffRequest, draw_id: int) -> HttpResponse:
    """Opening it repeats the draw, and compares the result with the ledger."""
    found = get_object_or_404(Draw.objects.select_related("drawn_by"), id=draw_id)
    order = rules.ranked(found.seed, found.entrants)
    prizes = Entry.objects.filter(
        account__number__in=found.winners, kind=EntryKind.DRAW_PRIZE, subject=found.subject
    )
    paid = list(prizes.select_related("account__customer").order_by("id"))
    again = [(number, found.amount) for _, number in order[: found.prizes]]
    context = {
        "draw": found,
        "paid": paid,
        "agrees": again == [(each.account and each.account.number, each.debits) for each in paid],
        "page": paged(request, [(place, *row) for place, row in enumerate(order, 1)]),
    }
    return render(request, "billing/programs/credits/draw.html", context)


@requires(Permission.VIEW_ACCOUNTS)
def entrants_file(request: StaffRequest, draw_id: int) -> HttpResponse:
    lines = (f"{number}\n" for number in get_object_or_404(Draw, id=draw_id).entrants)
    headers = {"Content-Disposition": content_disposition_header(True, "entrants.txt")}
    return HttpResponse("".join(lines), "text/plain; charset=utf-8", headers=headers)
