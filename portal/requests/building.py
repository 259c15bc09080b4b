"""Apply for a line extension or other work, follow it, and accept its estimate."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from core import clock
from core.errors import Conflict
from core.installation import current_rulebook
from core.languages.pages import said
from core.money import dollars
from core.web.pages import posted
from engineering.estimates.operations import accept_estimate
from engineering.orders.applying import apply_for_work
from engineering.orders.following import Offer, Progress, follow_orders, offers
from engineering.orders.rules import work_order_policy
from engineering.orders.stages import Kind as Work
from portal.access.guards import AccountRequest, account_page
from portal.access.queries import services_of
from portal.fields import DateField, FigureField, line, note
from portal.pages import form_page, link_to
from portal.requests import operations
from portal.requests.forms import RequestForm
from portal.requests.models import PortalRequest
from portal.requests.rules import Kind
from portal.throttles import count_try


@account_page()
def orders(request: AccountRequest, account: Account) -> HttpResponse:
    context = {"account": account, "orders": _mine(request), "offers": offers(today=request.today)}
    return render(request, "portal/requests/orders.html", context)


@account_page()
def apply(request: AccountRequest, account: Account) -> HttpResponse:
    today, back = request.today, link_to(account, "portal:work", _("Construction"))
    wanted = request.GET.get("kind", Work.EXTENSION)
    if (offer := next((o for o in offers(today=today) if o.kind == wanted), None)) is None:
        return redirect(back.url)
    services = {str(each.id): each for each in services_of(request.access).filter(end_date=None)}
    form = _application(request, offer)
    if offer.kind.needs_service:
        places = [(id, each.point.location.address) for id, each in services.items()]
        form.offer("service", _("Where"), places)

    def act(data: dict[str, Any]) -> str:
        count_try(request, "request", request.sign_in.id)
        facts = {name: value for name, value in data.items() if name not in ("key", "agreed")}
        facts["service"] = services.get(facts.get("service", ""))
        facts["description"] = " ".join(facts["description"].split())

        def open_order(sent: PortalRequest) -> None:
            key = f"portal:{sent.key}"
            order = apply_for_work(kind=offer.kind, key=key, account=account, today=today, **facts)
            sent.details["order_id"] = str(order.id)

        sent = operations.submit(
            kind=Kind.WORK,
            key=data["key"],
            text=data["description"],
            details={"place": data.get("address")},
            at_once=open_order,
            access=request.access,
            today=today,
            now=clock.now(),
        )
        messages.success(request, _("Thank you. We have it."))
        return reverse("portal:order", args=[account.id, sent.details["order_id"]])

    return form_page(request, form, title=offer.label, submit=_("Apply"), back=back, act=act)


@account_page()
def order(request: AccountRequest, account: Account, order_id: int) -> HttpResponse:
    progress = next((each for each in _mine(request) if each.order.id == order_id), None)
    if progress is None:
        raise Http404
    estimate = progress.estimate
    form = forms.Form(posted(request), initial={"version": estimate and estimate.version})
    form.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)
    form.fields["name"] = line(_("Type your full name to sign"), 200, "name")

    def act(data: dict[str, Any]) -> str:
        count_try(request, "change", request.sign_in.id)
        if estimate is None or estimate.version != data["version"]:
            raise Conflict(_("The estimate has changed. Open this page again to see the new one."))
        accept_estimate(estimate=estimate, name=data["name"], today=request.today)
        messages.success(request, _("You have accepted the estimate."))
        return request.path

    return form_page(
        request,
        form,
        title=progress.kind,
        intro=progress.order.address,
        submit=_("Accept the estimate"),
        back=link_to(account, "portal:work", _("Construction")),
        act=act,
        template="portal/requests/order.html",
        context={"progress": progress, "estimate": estimate, "today": request.today},
    )


def _mine(request: AccountRequest) -> list[Progress]:
    every = follow_orders([request.access.account_id], today=request.today)
    return [each for each in every if each.order.applied_date >= request.access.since_date]


def _application(request: AccountRequest, offer: Offer) -> RequestForm:
    form = RequestForm(posted(request), today=request.today)
    fields = form.fields
    if not offer.kind.needs_service:
        fields["address"] = line(_("Address of the work, or how to find it"), 200)
        fields["city"] = line(_("City"), 60, required=False)
    fields["description"] = note(_("What do you need?"), 1000, required=True)
    if offer.kind is Work.STRUCTURE_MOVE:
        fields["height_feet"] = FigureField(label=_("Loaded height, in feet"))
        fields["width_feet"] = FigureField(label=_("Loaded width, in feet"))
    if conditions := work_order_policy(current_rulebook(), request.today).conditions:
        fields["conditions"] = forms.MultipleChoiceField(
            label=_("Check any that are true"),
            choices=[(code, said(label)) for code, label in conditions.items()],
            required=False,
            widget=forms.CheckboxSelectMultiple,
        )
    notice = _("We need %(days)s days' notice.") % {"days": offer.notice_days}
    fields["wanted_date"] = DateField(
        label=_("Day you need it by"),
        required=bool(offer.notice_days),
        help_text=notice if offer.notice_days else "",
    )
    if offer.fee:
        agreement = _("I agree to the application fee of %(fee)s, which is not refunded.")
        fields["agreed"] = forms.BooleanField(label=agreement % {"fee": dollars(offer.fee)})
    return form
