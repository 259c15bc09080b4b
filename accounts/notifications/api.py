from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from accounts.notifications import feedback, rules
from accounts.notifications.models import (
    Notification,
    NotificationConsent,
    NotificationPreference,
)
from accounts.notifications.preferences import WAYS_TO_ASK, choose, preferences_of
from accounts.notifications.rules import Topic, Way
from core.api.fields import Input, Output, Record, username
from core.api.filters import by_account, by_choice, by_day, by_id
from core.api.views import Endpoint, Resource, readable_with
from core.errors import Refusal
from core.languages.codes import LANGUAGES
from core.permissions import Permission

_TOPICS = [topic.value for topic in Topic]


class NotificationSerializer(Record):
    topic = serializers.CharField(help_text=f"One of {', '.join(Topic)}.")
    way = serializers.CharField(help_text=f"One of {', '.join(Way)}.")
    status = serializers.CharField(help_text=f"One of {', '.join(Notification.Status.values)}.")
    bill = serializers.IntegerField(source="bill_id", allow_null=True)

    class Meta:
        model = Notification
        fields = [
            *("id", "account", "topic", "way", "address", "subject", "body", "bill"),
            *("replaces_paper", "written_date", "status", "attempts", "retry_at", "sent_at"),
            *("reference", "detail"),
        ]


class NewBounce(Input):
    message_id = serializers.CharField(max_length=300, default="", help_text="Of our email.")
    reason = serializers.CharField(max_length=300, default="", allow_blank=True)
    report = serializers.CharField(
        default="", help_text="Instead of those, the whole delivery status notification."
    )


class RecordedBounce(Output):
    notification = NotificationSerializer(allow_null=True, help_text="None, if it was a letter.")


class Notifications(Resource):
    """The log of emails and texts."""

    queryset = Notification.objects.all()
    serializer_class = NotificationSerializer
    permissions = {**readable_with(Permission.VIEW_ACCOUNTS), "bounces": Permission.SEND_LETTERS}
    filters = {
        **by_account(),
        **by_day("written_date"),
        "topic": by_choice("topic", _TOPICS),
        "way": by_choice("way", [way.value for way in Way]),
        "status": by_choice("status", Notification.Status.values),
        "bill": by_id("bill_id"),
    }

    @extend_schema(request=NewBounce, responses=RecordedBounce)
    @action(detail=False, methods=["post"])
    def bounces(self, request: Request) -> Response:
        """Report an email that came back. Its bill or letter is printed. Safe to repeat."""
        given = self.parsed(NewBounce)
        report = given.pop("report")
        if bool(report) == bool(given["message_id"]):
            raise Refusal("Give either message_id or report.", field="message_id")
        if report:
            item = feedback.record_report(content=report.encode(), today=self.today)
        else:
            item = feedback.record_bounce(**given, today=self.today)
        return Response(RecordedBounce({"notification": item}).data)


class NotificationConsentSerializer(Record):
    subject = serializers.CharField(help_text="One of paperless, texts.")
    how = serializers.CharField(help_text=f"One of {', '.join(NotificationConsent.How.values)}.")
    entered_by = username("entered_by")

    class Meta:
        model = NotificationConsent
        fields = [
            *("id", "account", "subject", "is_given", "address", "how", "wording"),
            *("consent_date", "entered_by", "created_at"),
        ]


class NotificationConsents(Resource):
    """Each time that texts or paperless bills were agreed to, or ended."""

    queryset = NotificationConsent.objects.select_related("entered_by")
    serializer_class = NotificationConsentSerializer
    permissions = readable_with(Permission.VIEW_ACCOUNTS)
    filters = by_account()


class NotificationPreferenceSerializer(Record):
    language = serializers.CharField(source="account.customer.language")

    class Meta:
        model = NotificationPreference
        fields = [
            *("account", "language", "paperless", "email_topics", "text_topics", "mobile"),
            *("texts_stopped", "bounced_email", "due_soon_days", "high_use_percent"),
        ]


def _topics() -> serializers.ListField:
    topic = serializers.ChoiceField(_TOPICS)
    return serializers.ListField(child=topic, max_length=len(_TOPICS), required=False)


def _limit(limits: range) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=limits[0], max_value=limits[-1], required=False)


class NotificationChoices(Input):
    asked = serializers.ChoiceField(
        [how.value for how in WAYS_TO_ASK], help_text="How the customer asked."
    )
    language = serializers.ChoiceField(list(LANGUAGES), required=False)
    paperless = serializers.BooleanField(required=False)
    mobile = serializers.CharField(
        max_length=30, required=False, allow_blank=True, help_text="Records consent to texts."
    )
    email_topics = _topics()
    text_topics = _topics()
    due_soon_days = _limit(rules.DUE_SOON_DAYS)
    high_use_percent = _limit(rules.HIGH_USE_PERCENTS)


class AccountPreferences(Endpoint):
    queryset = Account.objects.select_related("customer")
    serializer_class = NotificationPreferenceSerializer
    permissions = {"preferences": Permission.VIEW_ACCOUNTS, "choose": Permission.EDIT_CONTACTS}

    @action(detail=True)
    def preferences(self, request: Request, pk: str) -> Response:
        """The customer's language, and the account's paperless and notification choices."""
        return Response(self.get_serializer(preferences_of(self.get_object())).data)

    @extend_schema(request=NotificationChoices)
    @preferences.mapping.post
    def choose(self, request: Request, pk: str) -> Response:
        """Change the choices that are given, and leave the rest."""
        account = self.get_object()
        given: dict[str, Any] = self.parsed(NotificationChoices)
        how = given.pop("asked")
        chosen = choose(account=account, **given, how=how, today=self.today, by=self.user)
        return Response(self.get_serializer(chosen).data)
