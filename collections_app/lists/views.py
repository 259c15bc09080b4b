from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.customers.views import account_link, find_account
from accounts.deposits.models import DepositRequirement
from accounts.fees.forms import KeyedForm, reason_field
from billing.dishonor.models import DishonorPart
from collections_app.ladder.deposits import overdue_deposits
from collections_app.ladder.policy import COLLECTIONS, UNPAID_DEPOSITS
from collections_app.ladder.short_notice import give_deposit_notice, list_dishonored
from collections_app.lists import operations, queries, releasing
from collections_app.lists.models import Household, Listing
from collections_app.lists.rules import AUTOMATED_CALLS, CONTACT_LABELS, DISCONNECTION
from collections_app.lists.sheets import lines
from collections_app.tabs import office_link, office_tabs
from core import clock
from core.installation import current_rulebook
from core.money import dollars
from core.periods import spoken
from core.permissions import Permission
from core.sharing import shares_answers
from core.staff.access import StaffRequest, requires
from core.web.pages import form_page, paged, posted

_LIST = "Disconnect list"


class _ContactForm(KeyedForm):
    kind = forms.ChoiceField(
        label="What was done",
        choices=[(kind.value, label) for kind, label in CONTACT_LABELS.items()],
        initial="call",
        widget=forms.RadioSelect,
    )
    reached = forms.BooleanField(
        label="I spoke with the customer about the disconnection and their rights", required=False
    )
    note = reason_field("Note", required=False, help_text="For a review, say what you found.")


class _HouseholdForm(forms.Form):
    do_not_call = forms.BooleanField(label="Do Not Call: no automated calls", required=False)
    has_tenants = forms.BooleanField(
        label="The customer rents out homes that a disconnection would affect", required=False
    )


@requires(Permission.VIEW_MONEY_LISTS)
@shares_answers
def disconnect_list(request: StaffRequest) -> HttpResponse:
    now = clock.now()
    listings = queries.open_listings().select_related("account__customer")
    page = paged(request, listings.order_by("-listed_date", "id"))
    context = {
        "tabs": office_tabs(request),
        "page": page,
        "lines": lines(list(page), at=now),
        "unreleased": queries.awaiting_release(),
        "has_dialer": current_rulebook().find(AUTOMATED_CALLS, now.date()) is not None,
        "returned": queries.listable_dishonors(now.date()),
        "deposits": overdue_deposits(current_rulebook(), now.date()),
    }
    return render(request, "collections/list.html", context)


@requires(Permission.VIEW_MONEY_LISTS)
@shares_answers
def route(request: StaffRequest) -> HttpResponse:
    now = clock.now()
    listed = lines(list(queries.open_listings().select_related("account__customer")), at=now)
    stops = [(place, line) for line in listed if not line.is_off for place in line.places]
    stops.sort(key=lambda stop: (stop[0].zip, stop[0].city, *_street_order(stop[0].address)))
    return render(request, "collections/route.html", {"stops": stops, "now": now})


@requires(Permission.WORK_COLLECTIONS)
@shares_answers
def door_notice(request: StaffRequest, listing_id: int) -> HttpResponse:
    listing, now = get_object_or_404(queries.open_listings(), id=listing_id), clock.now()
    rulebook, for_tenants = current_rulebook(), request.GET.get("for") == "tenants"
    context = {
        "line": lines([listing], at=now)[0],
        "for_tenants": for_tenants,
        "ladder": rulebook.find(COLLECTIONS, now.date()),
    }
    if policy := rulebook.find(DISCONNECTION, now.date()):
        context["earliest"] = policy.earliest_after_posting(now.date(), for_tenants=for_tenants)
    return render(request, "collections/door_notice.html", context)


@requires(Permission.WORK_COLLECTIONS)
@shares_answers
def contact(request: StaffRequest, listing_id: int) -> HttpResponse:
    listing, now = get_object_or_404(Listing, id=listing_id), clock.now()

    def act(data: dict[str, Any]) -> None:
        made = operations.record_contact(listing=listing, today=now.date(), by=request.user, **data)
        messages.success(request, f"Recorded on {listing.account}: {made.get_kind_display()}.")

    return form_page(
        request,
        _ContactForm(posted(request)),
        title="Record a call, posting or review",
        intro=f"{listing.account.customer.name}, account {listing.account}",
        submit="Record it",
        back=office_link(_LIST),
        act=act,
        template="collections/contact.html",
        context={"line": lines([listing], at=now)[0]},
    )


@requires(Permission.RELEASE_LISTS)
def release(request: StaffRequest) -> HttpResponse:
    form = forms.Form(posted(request))
    usual = releasing.largest_usual_list
    form.fields["listed_date"] = forms.TypedChoiceField(
        label="List",
        coerce=date.fromisoformat,
        widget=forms.RadioSelect,
        choices=[
            (day.isoformat(), f"{spoken(day)}: {count:,} listed, where {usual(day):,} is the limit")
            for day, count in queries.awaiting_release()
        ],
    )

    def act(data: dict[str, Any]) -> None:
        releasing.release_list(**data, today=clock.today(), by=request.user)
        messages.success(request, "The list is released.")

    return form_page(
        request,
        form,
        title="Release a large list",
        intro="First make sure that no payment file is missing and no bill run went wrong.",
        submit="Release it",
        back=office_link(_LIST),
        act=act,
        danger=True,
    )


@requires(Permission.WORK_COLLECTIONS)
def list_returned(request: StaffRequest, part_id: int) -> HttpResponse:
    part = get_object_or_404(DishonorPart, id=part_id)

    def act(data: dict[str, Any]) -> None:
        ladder = list_dishonored(part=part, today=clock.today())
        waits = "It will be listed once nothing protects or holds it."
        messages.success(request, "The account is listed." if ladder.listing_id else waits)

    return form_page(
        request,
        forms.Form(posted(request)),
        title=f"List account {part.account}",
        intro=(
            f"A returned payment of {dollars(part.amount)} was not made good by "
            f"{spoken(part.redeem_date)} ({part.dishonor.source}). The list's fees apply."
        ),
        submit="List it",
        back=office_link(_LIST),
        act=act,
        danger=True,
    )


@requires(Permission.WORK_COLLECTIONS)
def deposit_notice(request: StaffRequest, requirement_id: int) -> HttpResponse:
    requirement = get_object_or_404(DepositRequirement, id=requirement_id)
    rule = current_rulebook().find(UNPAID_DEPOSITS, clock.today())
    gives = f"{rule.notice_days} days ({rule.citation})" if rule else "time to pay"

    def act(data: dict[str, Any]) -> None:
        ladder = give_deposit_notice(requirement=requirement, today=clock.today())
        messages.success(request, f"The notice gives through {spoken(ladder.due_date)} to pay.")

    return form_page(
        request,
        forms.Form(posted(request)),
        title=f"Send account {requirement.account} a disconnect notice",
        intro=(
            f"{requirement.account.customer.name} was asked for a deposit of "
            f"{dollars(requirement.amount)} on {spoken(requirement.required_date)}. The notice "
            f"gives {gives}. If the deposit is still unpaid then, the account is listed, and "
            "every rule for a disconnection applies."
        ),
        submit="Send the notice",
        back=office_link(_LIST),
        act=act,
        danger=True,
    )


@requires(Permission.WORK_COLLECTIONS)
def household(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)
    known = Household.objects.filter(account=account).values("do_not_call", "has_tenants").first()

    def act(data: dict[str, Any]) -> None:
        operations.describe_household(account=account, **data)
        messages.success(request, "Saved.")

    return form_page(
        request,
        _HouseholdForm(posted(request), initial=dict(known or {})),
        title="Calls and tenants",
        intro="Landlords and third parties are named on the People tab.",
        submit="Save",
        back=account_link(account, "collections:account"),
        act=act,
    )


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    return {"listed": queries.open_listings().count(), "unreleased": queries.awaiting_release()}


def _street_order(address: str) -> tuple[str, str]:
    number, _, street = address.partition(" ")
    return (street.casefold(), number.zfill(10)) if number.isdigit() else (address.casefold(), "")
