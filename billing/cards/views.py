from datetime import date
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from accounts.customers.models import Account
from accounts.customers.views import account_link, find_account
from accounts.ledger.queries import owing
from billing.cards import queries
from billing.cards.choosing import current_gateway
from billing.cards.forms import EnrollForm, PayForm, ReviewForm
from billing.cards.gateway import Gateway
from billing.cards.models import CardCharge
from billing.cards.news import receive_message
from billing.cards.operations import check_may_charge, pay_by_card, resolve_charge
from billing.cards.recurring import enroll_card
from billing.cards.settling import review_charge
from core import clock
from core.errors import Refusal
from core.money import dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, public, requires
from core.web.pages import Link, form_page, paged, posted, refusals_as_messages
from core.web.security import card_page

_MAX_WEBHOOK_BYTES = 256_000
_ON_A_PANEL = 3


@requires(Permission.TAKE_PAYMENTS)
@card_page
def pay(request: StaffRequest, account_id: int) -> HttpResponse:
    account, gateway, today = find_account(account_id), _gateway(), clock.today()
    owed, obstacle = owing(account.id, today=today), ""
    if request.method != "POST":
        try:
            check_may_charge(account, today=today)
        except Refusal as refusal:
            obstacle = str(refusal)

    def act(data: dict[str, Any]) -> str:
        details: dict[str, Any] = data | {"key": f"desk:{data['key']}"}
        charge, is_new = pay_by_card(account=account, **details, today=today, by=request.user)
        if not is_new:
            messages.info(request, "This form was already sent, so no card was tried again.")
        return _link(charge).url

    initial = {"amount": owed.balance} if owed.balance > 0 else {}
    return form_page(
        request,
        PayForm(posted(request), gateway=gateway, today=today, initial=initial),
        title="Pay by card",
        submit="Charge the card",
        back=account_link(account),
        act=act,
        template="billing/cards/form.html",
        context={"gateway": gateway, "owing": owed, "obstacle": obstacle},
    )


@requires(Permission.MANAGE_AUTOPAY)
@card_page
def enroll(request: StaffRequest, account_id: int) -> HttpResponse:
    account, gateway, today = find_account(account_id), _gateway(), clock.today()

    def act(data: dict[str, Any]) -> None:
        enrollment = enroll_card(account=account, **data, today=today, by=request.user)
        messages.success(request, f"Autopay will use the {enrollment.label}.")

    return form_page(
        request,
        EnrollForm(posted(request), gateway=gateway, today=today),
        title="Autopay by card",
        intro="Each bill is charged on its due date. This replaces any other autopay.",
        submit="Start autopay",
        back=account_link(account),
        act=act,
        template="billing/cards/form.html",
        context={"gateway": gateway},
    )


@requires(Permission.VIEW_COUNTER)
def charges(request: StaffRequest) -> HttpResponse:
    everything, here = queries.charges().order_by("-id"), reverse("cards:list")
    shown = {
        "": ("All", everything),
        "attention": ("Needs attention", everything.filter(queries.NEEDS_ATTENTION)),
        "declined": ("Declined", everything.filter(status=CardCharge.Status.DECLINED)),
    }
    show = wanted if (wanted := request.GET.get("show", "")) in shown else ""
    tabs = [Link(label, f"{here}?show={code}", code == show) for code, (label, _) in shown.items()]
    context = {"page": paged(request, shown[show][1]), "tabs": tabs, "gateway": current_gateway()}
    return render(request, "billing/cards/list.html", context)


@requires(Permission.VIEW_ACCOUNTS)
def detail(request: StaffRequest, charge_id: int) -> HttpResponse:
    charge = get_object_or_404(queries.charges(), id=charge_id)
    flags = list(charge.flags.select_related("cleared_by"))
    context = {
        "charge": charge,
        "flags": flags,
        "is_flagged": any(not flag.cleared_date for flag in flags),
        "credits": charge.credits.select_related("refund").order_by("id"),
        "back": account_link(charge.account),
        "gateway": current_gateway(),
    }
    return render(request, "billing/cards/charge.html", context)


@requires(Permission.TAKE_PAYMENTS)
@require_POST
def check(request: StaffRequest, charge_id: int) -> HttpResponse:
    charge = get_object_or_404(CardCharge, id=charge_id)
    with refusals_as_messages(request):
        if resolve_charge(charge=charge, today=clock.today()).status == charge.Status.UNKNOWN:
            messages.warning(request, "There is still no answer. Meterbook will keep asking.")
    return redirect(_link(charge).url)


@requires(Permission.APPROVE_MONEY)
def review(request: StaffRequest, charge_id: int) -> HttpResponse:
    charge, form = get_object_or_404(CardCharge, id=charge_id), ReviewForm(posted(request))
    if not charge.is_in_doubt:
        del form.fields["post"]

    def act(data: dict[str, Any]) -> None:
        review_charge(charge=charge, **data, today=clock.today(), by=request.user)
        messages.success(request, "Your decision is recorded.")

    return form_page(
        request,
        form,
        title="Review a card payment",
        intro=" ".join(flag.message for flag in charge.flags.filter(cleared_date=None)),
        submit="Record decision",
        back=_link(charge),
        act=act,
        template="billing/cards/review.html",
        context={"gateway": current_gateway()},
    )


@public
@csrf_exempt
@require_POST
def webhook(request: HttpRequest) -> HttpResponse:
    """Open to anyone, since the signature is the credential."""
    gateway, body = _gateway(), request.read(_MAX_WEBHOOK_BYTES + 1)
    if len(body) > _MAX_WEBHOOK_BYTES:
        return _plain(f"A webhook is at most {_MAX_WEBHOOK_BYTES:,} bytes.", 413)
    signature = request.headers.get("Stripe-Signature", "")
    try:
        receive_message(gateway=gateway, body=body, signature=signature, today=clock.today())
    except Refusal as refusal:
        return _plain(str(refusal), 400)
    return _plain("Received.", 200)


def account_panel(*, request: StaffRequest, account: Account, today: date) -> dict[str, Any]:
    if not (gateway := current_gateway()):
        return {}
    latest = account.card_charges.order_by("-id")[:_ON_A_PANEL]
    card = queries.cards_in_use().filter(enrollment__account=account).select_related("enrollment")
    return {"gateway": gateway, "account": account, "charges": latest, "card": card.first()}


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    waiting = CardCharge.objects.filter(queries.NEEDS_ATTENTION).count()
    return {"gateway": current_gateway(), "waiting": waiting}


def _gateway() -> Gateway:
    if gateway := current_gateway():
        return gateway
    raise Http404


def _link(charge: CardCharge) -> Link:
    url = reverse("cards:charge", args=[charge.id])
    return Link(f"Card payment of {dollars(charge.amount)}", url)


def _plain(text: str, status: int) -> HttpResponse:
    return HttpResponse(text, content_type="text/plain; charset=utf-8", status=status)
