"""One household is paperless and gets texts, and another reads Spanish. Nothing is sent."""

from collections.abc import Iterator
from datetime import date

from accounts.customers.models import Account
from accounts.notifications.preferences import choose
from accounts.notifications.rules import Topic
from core.languages.codes import SPANISH
from core.permissions import Role
from meterbook.demo.world import Scene

_DAYS_AGO = 50


class Notifications(Scene):
    def cast(self) -> None:
        self.paperless = self.world.cast("paperless")
        self.spanish = self.world.cast("spanish")

    def each_day(self, day: date) -> None:
        if day != self.world.days_ago(_DAYS_AGO):
            return
        by = self.world.staff(Role.REPRESENTATIVE)
        if self.spanish:
            account = Account.objects.get(number=self.spanish.number)
            choose(account=account, language=SPANISH, how="in_person", today=day, by=by)
        if self.paperless:
            account = Account.objects.get(number=self.paperless.number)
            has_email = bool(account.customer.email)
            choose(
                account=account,
                paperless=has_email,
                email_topics=list(Topic) if has_email else [],
                mobile="406-555-0142",
                text_topics=[Topic.BILL_READY, Topic.DUE_SOON],
                how="phone",
                today=day,
                by=by,
            )

    def at_end(self) -> Iterator[str]:
        if self.paperless:
            yield f"See the emails and texts of account {self.paperless}, under Notifications."
        if self.spanish:
            yield f"Open the latest bill of account {self.spanish} as a PDF: it is in Spanish."
