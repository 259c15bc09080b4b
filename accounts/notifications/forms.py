from django import forms

from accounts.notifications import rules
from accounts.notifications.models import TOPIC_LABELS, Notification
from accounts.notifications.preferences import PAPERLESS_TERMS, TEXT_TERMS, WAYS_TO_ASK
from core.languages.codes import LANGUAGES
from core.web.forms import text_box


def _topics(label: str) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label,
        choices=list(TOPIC_LABELS.items()),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


def _limit(label: str, limits: range) -> forms.IntegerField:
    return forms.IntegerField(
        label=label,
        min_value=limits[0],
        max_value=limits[-1],
        widget=forms.NumberInput({"class": "half"}),
    )


class PreferenceForm(forms.Form):
    language = forms.ChoiceField(
        label="Language of bills, letters and notifications",
        choices=list(LANGUAGES.items()),
        widget=forms.RadioSelect,
    )
    paperless = forms.BooleanField(
        label="Paperless bills", required=False, help_text=PAPERLESS_TERMS
    )
    email_topics = _topics("Email when")
    mobile = forms.CharField(
        label="Mobile number for texts",
        max_length=30,
        required=False,
        widget=text_box(),
        help_text=TEXT_TERMS,
    )
    text_topics = _topics("Text when")
    due_soon_days = _limit("“Due soon” is this many days ahead", rules.DUE_SOON_DAYS)
    high_use_percent = _limit("“High” is this percent more", rules.HIGH_USE_PERCENTS)
    how = forms.ChoiceField(
        label="How the customer asked",
        choices=[(how.value, how.label) for how in WAYS_TO_ASK],
        widget=forms.RadioSelect,
    )


class BounceForm(forms.Form):
    file = forms.FileField(
        label="The bounce",
        help_text="The mail server's report, saved from the sender's mailbox as an .eml file.",
    )


class LogFilter(forms.Form):
    q = forms.CharField(
        label="Account or address", max_length=254, required=False, widget=text_box("third")
    )
    topic = forms.ChoiceField(
        required=False,
        choices=[("", "Any"), *TOPIC_LABELS.items()],
        widget=forms.Select({"class": "third"}),
    )
    status = forms.ChoiceField(
        label="Delivery",
        required=False,
        choices=[("", "Any"), *Notification.Status.choices],
        widget=forms.Select({"class": "third"}),
    )
