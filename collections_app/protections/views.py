from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.customers.views import account_link, find_account
from accounts.fees.forms import KeyedForm, reason_field
from accounts.journal.forms import AttachmentField
from billing.bills.models import Bill
from collections_app.protections import operations, rules
from collections_app.protections.models import Protection
from collections_app.tabs import office_tabs
from core import clock
from core.installation import current_rulebook
from core.money import dollars
from core.periods import spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField, MoneyField
from core.web.pages import form_page, paged, posted
from core.years import NEAR

_BILLS_OFFERED = 12


class _ProtectionForm(KeyedForm):
    evidence = reason_field("Evidence", help_text="What you were told or shown, and by whom.")
    file = AttachmentField(label="Copy of the evidence", required=False)
    start_date = DayField(
        label="First day", required=False, help_text="Today, unless given.", within=NEAR
    )
    last_date = DayField(
        label="Last day",
        required=False,
        help_text="A deployment's last day, or a day later than the rules give.",
    )
    amount = MoneyField(label="Amount disputed or pledged", required=False)

    def add_choices(self, kinds: dict[str, rules.ProtectionRule], bills: dict[str, Bill]) -> None:
        self.fields["kind"] = forms.ChoiceField(
            label="Protection",
            choices=[(code, rule.label) for code, rule in kinds.items()],
            widget=forms.RadioSelect,
        )
        named = [(id, f"{spoken(b.bill_date)}, {dollars(b.charges)}") for id, b in bills.items()]
        self.fields["bill"] = forms.ChoiceField(
            label="Disputed bill", required=False, choices=[("", "The latest"), *named]
        )
        self.order_fields(["kind"])


class _EndForm(forms.Form):
    reason = reason_field()
    last_date = DayField(label="Last day", required=False, help_text="Today, unless given.")
    is_mistake = forms.BooleanField(label="It was a mistake, so stop it at once", required=False)


@requires(Permission.VIEW_MONEY_LISTS)
def protections(request: StaffRequest) -> HttpResponse:
    today = clock.today()
    current = Protection.objects.exclude(end_date__lte=today).select_related("account__customer")
    context = {
        "tabs": office_tabs(request),
        "page": paged(request, current.order_by("end_date", "id")),
        "kinds": rules.rules_on(current_rulebook(), today),
    }
    return render(request, "collections/protections.html", context)


@requires(Permission.WORK_COLLECTIONS)
def protect(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    kinds = rules.recordable(current_rulebook(), today)
    latest = account.bills.live().order_by("-bill_date", "-id")[:_BILLS_OFFERED]
    bills = {str(bill.id): bill for bill in latest}
    form = _ProtectionForm(posted(request), request.FILES or None)
    form.add_choices(kinds, bills)

    def act(data: dict[str, Any]) -> None:
        data["bill"] = bills.get(data["bill"])
        made = operations.protect(account=account, today=today, by=request.user, **data)
        messages.success(request, f"Recorded: {made.label}, {_until(made)}.")

    return form_page(
        request,
        form,
        title="Protect from disconnection",
        intro="It stops any cut at once. Bills, late charges and notices go on.",
        submit="Protect",
        back=account_link(account, "collections:account"),
        act=act,
        template="collections/protect.html",
        context={"kinds": kinds},
    )


@requires(Permission.WORK_COLLECTIONS)
def end(request: StaffRequest, protection_id: int) -> HttpResponse:
    protection = get_object_or_404(Protection, id=protection_id)

    def act(data: dict[str, Any]) -> None:
        today = clock.today()
        operations.end_protection(protection=protection, today=today, by=request.user, **data)
        is_over = protection.end_date and protection.end_date <= today
        messages.success(request, "It has ended." if is_over else f"It runs {_until(protection)}.")

    return form_page(
        request,
        _EndForm(posted(request)),
        title=f"End “{protection.label}”",
        intro=f"It runs {_until(protection)}. Any days that the rules add follow its last day.",
        submit="End it",
        back=account_link(protection.account, "collections:account"),
        act=act,
    )


def _until(protection: Protection) -> str:
    last = protection.last_date
    return f"through {spoken(last)}" if last else "until it is ended"
