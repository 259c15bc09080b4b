from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet

from accounts.contracts.models import Application
from accounts.contracts.queries import last_service_at
from accounts.contracts.rules import DECEASED_DEBTS, USES, Starting
from accounts.fees.forms import AccountField, KeyedForm, reason_field
from accounts.identity.rules import CustomerKind
from accounts.orders.operations import MAX_TEXT
from accounts.services.models import Location
from billing.moves.order_forms import VersionedForm
from billing.rating.schema import JURISDICTIONS, RATES
from billing.runs.cycles import CYCLES
from core.installation import current_rulebook
from core.periods import spoken
from core.web.forms import DayField, MoneyField, NumberField, WholeNumberField, text_box
from core.years import NEAR

ADDRESS = ("mailing_address", "city", "state", "zip")
NEW_PLACE = ("address", "city", "state", "zip", "map_reference")


def text(length: int, width: str = "", **options: Any) -> forms.CharField:
    return forms.CharField(
        max_length=length, widget=text_box(width), **{"required": False, **options}
    )


def tick(label: str, **options: Any) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False, **options)


def _count(**options: Any) -> forms.IntegerField:
    widget = text_box("half", inputmode="numeric")
    return WholeNumberField(
        min_value=1, max_value=100_000, required=False, widget=widget, **options
    )


class CustomerForm(KeyedForm):
    name = forms.CharField(max_length=200, widget=text_box(autofocus=True))
    phone = text(40, "half")
    email = text(254, "half")
    mailing_address = text(200, required=True)
    city = text(60, "third")
    state = text(30, "third")
    zip = text(12, "third", label="ZIP")
    # Filled in once someone like them has been found.
    who = forms.CharField(max_length=20, required=False, widget=forms.HiddenInput)


class KnownCustomerForm(KeyedForm):
    purpose = forms.ChoiceField(
        label="What they want",
        choices=[
            ("move", "To move to another address"),
            ("another", "Another service, billed on its own"),
            ("add", "Another service, on this account"),
        ],
        initial="move",
        widget=forms.RadioSelect,
    )


class IdentityForm(VersionedForm):
    kind = forms.ChoiceField(
        label="Kind of applicant",
        choices=[(kind.value, kind.capitalize()) for kind in CustomerKind],
        widget=forms.RadioSelect,
    )
    photo_id = text(100, "half", label="Photo ID seen", help_text="Its kind, not its number.")
    tax_id = text(20, "half", label="Social Security or federal ID number")
    signers = text(200, "half", label="Signer", required=True)
    title = text(100, "half", label="Their title", help_text="For a business, such as President.")
    second_signer = text(200, "half")
    second_title = text(100, "half", label="Second signer's title")


class _WhenForm(VersionedForm):
    wanted_date = DayField(label="Service is wanted from", within=NEAR)
    occupancy = forms.ChoiceField(
        label="The applicant",
        choices=[("owner", "Owns the place"), ("renter", "Rents it")],
        widget=forms.RadioSelect,
    )
    mail_here = tick("Send their mail to this address")


class LocationForm(_WhenForm):
    point = forms.ChoiceField(label="Service", widget=forms.RadioSelect)
    occupant_has_left = tick("The customer there has left without telling us")
    field_order = ["point"]

    def __init__(self, *args: Any, locations: QuerySet[Location], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        existing, new = [], []
        for place in locations:
            where = ", ".join(filter(None, (place.address, place.city)))
            for point in place.points.order_by("id"):
                meter = point.installations.filter(end_date=None).first()
                label = f"{where} · {f'meter {meter.meter}' if meter else 'no meter'}"
                existing.append((f"point:{point.id}", f"{label} · {_occupancy(point.id)}"))
            new.append((f"location:{place.id}", f"{where} · a further, new service"))
        self.fields["point"].choices = [*existing, *new]  # type: ignore[attr-defined]
        if len(existing) == 1:
            self.initial.setdefault("point", existing[0][0])


def _occupancy(point_id: int) -> str:
    if (service := last_service_at(point_id)) is None:
        return "never served"
    if service.end_date:
        return f"vacant since {spoken(service.end_date)}"
    return f"now {service.account.customer.name}"


class NewLocationForm(_WhenForm):
    address = text(200, required=True)
    city = text(60, "third")
    state = text(30, "third")
    zip = text(12, "third", label="ZIP")
    map_reference = text(60, help_text="The pole number, or township and range.")
    jurisdictions = forms.MultipleChoiceField(
        label="Taxes", required=False, widget=forms.CheckboxSelectMultiple
    )
    field_order = [*NEW_PLACE, "jurisdictions"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        book = current_rulebook()
        names = [(c, book.versions(JURISDICTIONS, c)[-1].name) for c in book.codes(JURISDICTIONS)]
        self.fields["jurisdictions"].choices = names  # type: ignore[attr-defined]
        if not names:
            del self.fields["jurisdictions"]


class RateForm(VersionedForm):
    use = forms.ChoiceField(label="It is for", choices=list(USES.items()), widget=forms.RadioSelect)
    phase = forms.TypedChoiceField(
        choices=[(1, "Single phase"), (3, "Three phase")], coerce=int, widget=forms.RadioSelect
    )
    amps = _count(label="Panel size in amps")
    kw = NumberField(label="Expected demand in kW", required=False)
    fixture = forms.ChoiceField(
        label="Light", required=False, widget=forms.Select({"class": "half"})
    )
    fixtures = _count(label="How many lights")
    rate = forms.ChoiceField(required=False, widget=forms.Select({"class": "half"}))
    cycle = forms.ChoiceField(label="Billing cycle", widget=forms.Select({"class": "half"}))
    net_metered = tick("It is net metered")

    def __init__(self, *args: Any, today: date, has_cycle: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        book = current_rulebook()
        found = {code: book.find(RATES, today, code) for code in book.codes(RATES)}
        rates = {c: r for c, r in found.items() if r and not (r.withdrawn or r.comparison_only)}
        lights = dict.fromkeys(code for rate in rates.values() for code in rate.fixture_codes)
        fields: dict[str, Any] = self.fields
        fields["rate"].choices = [("", "As suggested"), *((c, r.name) for c, r in rates.items())]
        fields["fixture"].choices = [("", "None"), *((code, code) for code in lights)]
        fields["cycle"].choices = [(code, code) for code in book.codes(CYCLES)]
        unwanted = [
            *(() if lights else ("fixture", "fixtures")),
            *(["cycle"] if has_cycle or len(book.codes(CYCLES)) == 1 else ()),
            *(() if any(rate.net_metering for rate in rates.values()) else ["net_metered"]),
        ]
        for name in unwanted:
            del fields[name]


class ChecksForm(VersionedForm):
    shared_household = tick("They lived here with the last customer, or are family")
    succeeds_deceased = tick("They are taking over the service of a customer who has died")
    spouse_account = AccountField(
        label="Spouse's account", required=False, help_text="Leave it out if a divorce is pending."
    )
    arrangement = text(300, label="Payment arrangement accepted for an earlier debt")
    inspection = text(300, label="Inspection passed, or certificate of exemption")

    def __init__(self, *args: Any, policy: Starting, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        debt = policy.prior_debt
        asked = {
            "spouse_account": debt and debt.spouse,
            "arrangement": debt and debt.arrangement_suffices,
            "inspection": policy.inspection,
            "succeeds_deceased": current_rulebook().versions(DECEASED_DEBTS),
        }
        for name in (name for name, is_asked in asked.items() if not is_asked):
            del self.fields[name]


class SecurityForm(VersionedForm):
    security = forms.ChoiceField(label="They will give", widget=forms.RadioSelect)
    monthly_estimate = MoneyField(label="Deposit: a month's estimated bill", required=False)
    guarantor = AccountField(
        label="Co-signer's or landlord's account", required=False, widget=text_box()
    )
    detail = text(300, label="Credit reference: which utility")
    reference_months = _count(label="Months that it covers")
    reference_end_date = DayField(label="Its last day of service", required=False)

    def __init__(
        self, *args: Any, choices: list[Application.Security], asks_estimate: bool, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.fields["security"].choices = [(c.value, c.label) for c in choices]  # type: ignore[attr-defined]
        if not asks_estimate:
            del self.fields["monthly_estimate"]
        if not {"co_signer", "landlord"} & set(choices):
            del self.fields["guarantor"]
        if "credit_reference" not in choices:
            for name in ("detail", "reference_months", "reference_end_date"):
                del self.fields[name]


class SigningForm(VersionedForm):
    signed_date = DayField(label="Everyone named signed it on", within=NEAR)


class ConnectForm(VersionedForm):
    same_day = tick("Connect today, with any same-day fee")
    instructions = text(MAX_TEXT, label="Instructions for the field")


class RefusalForm(VersionedForm):
    ground = forms.ChoiceField(label="Another ground", required=False, widget=forms.RadioSelect)

    def __init__(self, *args: Any, policy: Starting, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        others = [(code, f"{g.label} ({g.source})") for code, g in policy.other_grounds.items()]
        self.fields["ground"].choices = [("", "None"), *others]  # type: ignore[attr-defined]


class WithdrawalForm(VersionedForm):
    reason = reason_field()
