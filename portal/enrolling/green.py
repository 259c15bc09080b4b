"""Buy green energy blocks, or stop."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.utils.translation import gettext as _

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.services.models import Service, ServiceTerms
from billing.rating.charges import GreenBlocks
from billing.rating.schema import RATES
from billing.terms import queries
from billing.terms.operations import amend_terms
from core.installation import current_rulebook
from core.languages.pages import said
from core.money import grouped
from core.templatetags.formats import price
from core.web.forms import text_box
from core.web.pages import posted
from portal.access.guards import AccountRequest, account_page
from portal.access.queries import services_of
from portal.pages import form_page, link_to
from portal.throttles import count_try

# More than this is for the office to confirm.
_MOST_BLOCKS = 100


@account_page()
def blocks(request: AccountRequest, account: Account) -> HttpResponse:
    form, today, offered = forms.Form(posted(request)), request.today, {}
    for service in services_of(request.access).filter(end_date=None):
        terms = queries.in_force_on(queries.history(service), today)
        if charge := _charge(terms, today):
            offered[f"blocks_{service.id}"] = service
            form.fields[f"blocks_{service.id}"] = _field(service, terms, charge, today)

    def act(data: dict[str, Any]) -> str:
        count_try(request, "change", request.sign_in.id)
        with locked(account.id):
            for name, service in offered.items():
                for start in list(_unbilled_starts(service, today)):
                    changes = {"green_blocks": data[name]}
                    amend_terms(
                        service=service, changes=changes, start_date=start, today=today, by=None
                    )
        messages.success(request, _("Saved. It starts with your next bill."))
        return request.path

    return form_page(
        request,
        form,
        title=_("Green energy"),
        intro=_("Support renewable power with a small, fixed amount on each bill."),
        submit=_("Save"),
        back=link_to(account, "portal:more", _("More")),
        act=act,
        template="portal/requests/form.html",
        context={"unavailable": "" if offered else _("Your rate does not offer green energy.")},
    )


def _charge(terms: ServiceTerms, today: date) -> GreenBlocks | None:
    rate = current_rulebook().find(RATES, max(today, terms.start_date), terms.rate)
    offered = (c for c in rate.charges if isinstance(c, GreenBlocks)) if rate else ()
    # A price that is set by contract is for staff to agree.
    return next((charge for charge in offered if isinstance(charge.price, Decimal)), None)


def _unbilled_starts(service: Service, today: date) -> Iterator[date]:
    """A change that is already on file would otherwise undo the choice when its day comes."""
    first = queries.billed_to(service)
    for terms in queries.history(service):
        if (terms.end_date or date.max) > first and _charge(terms, today):
            yield max(first, terms.start_date)


def _field(
    service: Service, terms: ServiceTerms, charge: GreenBlocks, today: date
) -> forms.IntegerField:
    rate = current_rulebook().get(RATES, max(today, terms.start_date), terms.rate)
    place = {"address": service.point.location.address, "rate": said(rate.name)}
    assert isinstance(charge.price, Decimal)
    cost = {"kwh": grouped(charge.kwh), "price": price(charge.price)}
    return forms.IntegerField(
        label=_("Blocks at %(address)s (%(rate)s)") % place,
        help_text=_("A block is %(kwh)s kWh and adds %(price)s a month. Enter 0 to stop.") % cost,
        initial=terms.green_blocks,
        min_value=0,
        max_value=max(_MOST_BLOCKS, terms.green_blocks),
        widget=text_box(inputmode="numeric"),
    )
