from collections.abc import Collection
from datetime import date
from typing import Any

from django import forms

from accounts.contracts import queries, rules
from accounts.contracts.models import Membership, Stop
from accounts.customers.models import Account
from accounts.fees.forms import AccountField, KeyedForm, reason_field
from accounts.services.models import Service
from billing.moves.application_forms import text, tick
from billing.moves.forfeits import Forfeitable
from billing.moves.order_forms import VersionedForm, add_registers, for_labels, service_label
from core.installation import current_rulebook
from core.money import dollars
from core.web.forms import DayField, MoneyField
from core.years import NEAR


class StopForm(forms.Form):
    services = forms.ModelMultipleChoiceField(
        Service.objects.none(), widget=forms.CheckboxSelectMultiple
    )
    wanted_date = DayField(label="Stop on", within=NEAR)
    resume_date = DayField(
        label="Reconnect on",
        required=False,
        help_text="Only for a temporary disconnect.",
        within=NEAR,
    )
    asker = forms.ChoiceField(label="Who is asking", initial=Stop.Asker.SIGNER)
    asker_name = text(200, "half", label="Their name")
    evidence = text(300, "half", label="Papers on file")
    mailing_address = text(200, label="Forwarding address")
    city = text(60, "third")
    state = text(30, "third")
    zip = text(12, "third", label="ZIP")
    transfer_to = forms.ModelChoiceField(
        Account.objects.none(),
        label="Deposit and final balance",
        required=False,
        empty_label="Settle them on this account",
    )
    forfeits_deposit = tick("Keep the deposit against the rest of the minimum term")
    same_day = tick("Do it today, with any same-day fee")

    def __init__(self, *args: Any, account: Account, today: date) -> None:
        super().__init__(*args)
        book = current_rulebook()
        policy, term = rules.stopping(book, today), rules.starting(book, today).minimum_term
        fields: dict[str, Any] = self.fields
        running = account.services.filter(end_date=None).exclude(stops__status=Stop.Status.ORDERED)
        fields["services"].queryset = for_labels(running.order_by("id"))
        fields["services"].label_from_instance = service_label
        fields["asker"].choices = [
            choice
            for choice in Stop.Asker.choices
            if choice[0] != Stop.Asker.EVICTED or policy.owner_may_stop_after_eviction
        ]
        others = account.customer.accounts.exclude(id=account.id).alias(now=queries.standing())
        others = others.filter(now__in=[queries.Standing.ACTIVE, queries.Standing.APPLYING])
        move = account.moves_out.filter(account__in=others).order_by("id").last()
        fields["transfer_to"].queryset = others.order_by("id")
        fields["transfer_to"].label_from_instance = lambda to: f"Move them to account {to.number}"
        self.initial = {
            "wanted_date": today,
            "asker_name": queries.signers(account, today)[0].name,
        }
        if len({service.point.location_id for service in running}) == 1:
            self.initial["services"] = list(running)
        if move:
            # They follow a customer who moves.
            fields["transfer_to"].empty_label = None
            self.initial["transfer_to"] = move.account_id
        may_forfeit = term and term.remainder == "may_forfeit_deposit"
        shown = {
            "resume_date": policy.temporary,
            "transfer_to": others.exists(),
            "forfeits_deposit": may_forfeit and running.filter(minimum_term_end_date__gt=today),
        }
        for name in (name for name, is_shown in shown.items() if not is_shown):
            del fields[name]


class ReconnectForm(forms.Form):
    wanted_date = DayField(label="Reconnect on", within=NEAR)


class ForfeitForm(KeyedForm):
    fund = forms.ChoiceField(label="Keep it from", widget=forms.RadioSelect)
    amount = MoneyField()
    reference = reason_field("The decision, or the patronage's retirement")

    def __init__(self, *args: Any, found: Forfeitable) -> None:
        super().__init__(*args)
        self.fields["fund"].choices = [  # type: ignore[attr-defined]
            (f.code, f"{f.label}: {dollars(f.available)} is left" if f.available else f.label)
            for f in found.funds
        ]


class OwnerForm(VersionedForm):
    account = AccountField(label="Owner's account", required=False)
    name = text(200, label="Or, for an owner with no account: name")
    mailing_address = text(200)
    city = text(60, "third")
    state = text(30, "third")
    zip = text(12, "third", label="ZIP")
    is_someone_new = tick("They are not any customer on file with a similar name")
    reverts = tick("They have signed to keep the power on in their name between renters")


class RedateForm(forms.Form):
    edge = forms.ChoiceField(label="The wrong date is its", widget=forms.RadioSelect)
    new_date = DayField(label="The right date")
    reason = reason_field()

    def __init__(self, *args: Any, service: Service, registers: Collection[str]) -> None:
        super().__init__(*args)
        self.initial["edge"] = "end" if service.end_date else "start"
        edges = [("start", "Start"), *[("end", "End")] * bool(service.end_date)]
        self.fields["edge"].choices = edges  # type: ignore[attr-defined]
        add_registers(self, "readings", registers, "Read that day: ")


class MembershipForm(forms.Form):
    memberships = forms.ModelMultipleChoiceField(
        Membership.objects.none(), label="Applicants", widget=forms.CheckboxSelectMultiple
    )
    decision = forms.ChoiceField(
        choices=[("approved", "Approved"), ("declined", "Declined")],
        initial="approved",
        widget=forms.RadioSelect,
    )
    decided_date = DayField(label="Decided on", within=NEAR)
    note = text(300, "half", label="Minutes or resolution", required=True)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["memberships"]
        field.queryset = queries.memberships_to_decide()
        field.label_from_instance = lambda row: f"{row.customer.name} ({row.kind})"
