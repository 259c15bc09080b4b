"""Two households are cut off on the last day that the rules allowed. One pays and is restored."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from accounts.customers.models import Account
from accounts.orders.kinds import Report
from accounts.orders.operations import complete_order
from billing.payments.operations import take_payment
from collections_app.disconnection import cutting, quotes, work
from collections_app.disconnection.models import Cut
from collections_app.lists import clearance
from collections_app.lists.operations import record_contact
from collections_app.lists.queries import open_listings
from collections_app.lists.rules import DISCONNECTION, ContactKind
from collections_app.protections.rules import rules_on
from core import clock
from core.calendars import CALENDAR
from core.periods import Period
from core.permissions import Role
from core.utility import time_zone
from meterbook.demo.scenes.weather import enter_forecasts, is_freezing
from meterbook.demo.world import Scene

_DAY = timedelta(days=1)
# Long enough for a bill to be made, fall due and climb the whole ladder.
_UNPAID_FOR = timedelta(days=85)
_CONTACTS = (
    (ContactKind.CALL, "No answer. Left a message."),
    (ContactKind.VISIT, "Nobody came to the door."),
    (ContactKind.POSTING, ""),
    (ContactKind.REVIEW, "No illness, assistance or dispute is on record."),
)


class Disconnections(Scene):
    def cast(self) -> None:
        world = self.world
        latest = world.made_date - 3 * _DAY
        days = (latest - back * _DAY for back in range((latest - world.first_day).days))
        self.cut_date = next(filter(self._allows_cuts, days), world.first_day)
        self.restored = self.gone = None
        if (stopped := self.cut_date - _UNPAID_FOR) < world.first_day:
            return
        self.gone, self.restored = world.cast("cut off"), world.cast("reconnected")
        if self.gone:
            self.gone.unpaid = Period(stopped, date.max)
            self.gone.meters[0].idle_from = self.cut_date
        if self.restored:
            self.restored.unpaid = Period(stopped, self.cut_date)

    def each_day(self, day: date) -> None:
        if not self.gone or day not in (self.cut_date - _DAY, self.cut_date):
            return
        numbers = [each.number for each in (self.gone, self.restored) if each]
        listings = list(open_listings().filter(account__number__in=numbers).order_by("id"))
        if day < self.cut_date:
            for listing in listings:
                for kind, note in _CONTACTS:
                    record_contact(
                        listing=listing,
                        kind=kind,
                        note=note,
                        key=f"demo:{listing.id}:{kind}",
                        today=day,
                        by=self.world.staff(Role.REPRESENTATIVE),
                    )
            return
        enter_forecasts(self.world, day)
        opens = self.world.rulebook.get(DISCONNECTION, day).hours.opens
        morning = datetime.combine(day, max(opens, time(9)), time_zone(self.world.rulebook))
        with clock.stopped_at(morning):
            for listing in listings:
                self._cut(listing.account, morning)

    def at_end(self) -> Iterator[str]:
        if cut := Cut.objects.filter(status=Cut.Status.OFF).order_by("id").first():
            yield f"Account {cut.account} is off for non-payment. See what reconnecting costs."
        if cut := Cut.objects.filter(status=Cut.Status.RESTORED).order_by("id").first():
            yield f"Follow account {cut.account} from reminder to reconnection on its Timeline."

    def _allows_cuts(self, day: date) -> bool:
        rulebook = self.world.rulebook
        policy = rulebook.find(DISCONNECTION, day)
        seasons = [rule.season for rule in rules_on(rulebook, day).values() if rule.everyone]
        return bool(
            policy
            and policy.hours.allows_day(day, rulebook.get(CALENDAR, day))
            and not is_freezing(day)
            and not any(season and season.covers(day) for season in seasons)
        )

    def _cut(self, account: Account, now: datetime) -> None:
        if not clearance.check(account=account, at=now).allowed:
            return
        representative = self.world.staff(Role.REPRESENTATIVE)
        cutting.disconnect(account=account, now=now, by_field=True, by=representative)
        self._drive_out(account, work.CUT_ORDER, now.date())
        pays = self.restored and account.number == self.restored.number
        if pays and (quote := quotes.quote(account_id=account.id, at=now)):
            take_payment(
                account=account,
                amount=quote.total,
                method="cash",
                key="demo:reconnection",
                today=now.date(),
                by=self.world.staff(Role.CASHIER),
            )
            self._drive_out(account, work.RESTORE_ORDER, now.date())

    def _drive_out(self, account: Account, kind: str, day: date) -> None:
        worker = self.world.staff(Role.FIELD_WORKER)
        for order in account.orders.filter(status="open", kind=kind):
            complete_order(order=order, report=Report(done_date=day), today=day, by=worker)
