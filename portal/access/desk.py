"""For representatives: who can use an account online, access codes, and shutting someone out."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache

from accounts.customers.views import account_link, find_account
from core import clock
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import ReasonForm, refusals_on
from core.web.pages import form_page, paged, posted
from portal.access import operations, queries


@requires(Permission.VIEW_ACCOUNTS)
def of_account(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)
    rows = queries.for_staff(clock.today()).filter(account=account).order_by("-end_date", "-id")
    context = {"account": account, "page": paged(request, rows)}
    return render(request, "portal/desk/access.html", context)


@requires(Permission.EDIT_CONTACTS)
@never_cache
def give_code(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    people = {str(person.id): person for person in operations.may_have_codes(account, today)}
    form = forms.Form(posted(request))
    form.fields["authorization"] = forms.ChoiceField(
        label="Who is it for?",
        choices=[
            ("customer", f"{account.customer.name}: the customer"),
            *((id, f"{person.name}: {person.scope.may.lower()}") for id, person in people.items()),
        ],
        initial="customer",
        widget=forms.RadioSelect,
    )
    context: dict[str, Any] = {"back": account_link(account, "online:account"), "account": account}
    if form.is_valid():
        with refusals_on(form):
            access, code = operations.give_code(
                account=account,
                authorization=people.get(form.cleaned_data["authorization"]),
                today=today,
                by=request.user,
            )
            return render(
                request, "portal/desk/code.html", context | {"access": access, "code": code}
            )
    context |= {
        "form": form,
        "title": "Give an access code",
        "intro": "It takes the place of a bill as proof. Be sure whom you are speaking to. To give "
        "one to a landlord or a helper, first authorize them under People.",
        "submit": "Make the code",
    }
    return render(request, "ui/form_page.html", context)


@requires(Permission.EDIT_CONTACTS)
def revoke(request: StaffRequest, account_id: int, access_id: int) -> HttpResponse:
    account = find_account(account_id)
    access = get_object_or_404(account.portal_accesses, id=access_id)

    def act(data: dict[str, Any]) -> None:
        operations.end_access(access=access, **data, today=clock.today(), by=request.user)
        messages.success(request, "That way into the account is closed.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title=f"Revoke {access.sign_in.email}" if access.sign_in else "Cancel an access code",
        intro="It ends at once. Since they may still have a bill, anyone who registers for this "
        "account from now on needs an access code from the office."
        if access.sign_in
        else "",
        submit="Revoke",
        danger=True,
        back=account_link(account, "online:account"),
        act=act,
    )
