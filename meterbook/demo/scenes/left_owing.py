"""A household moves out and never pays its final bill, so the account becomes a claim."""

from collections.abc import Iterator
from datetime import date, timedelta

from accounts.customers.models import Account
from accounts.ledger.queries import owing
from accounts.orders.kinds import Report
from accounts.orders.operations import complete_order
from billing.metering.models import Read
from billing.moves.stopping import request_stop
from billing.payments.operations import take_payment
from collections_app.closed.queries import open_claims
from meterbook.demo.world import Scene

# Long enough for the final bill to fall due, the letter to go and its time to run.
_LEFT_DAYS_AGO = 170


class LeftOwing(Scene):
    def cast(self) -> None:
        world = self.world
        self.sample = None
        self.left_date = world.days_ago(_LEFT_DAYS_AGO)
        if self.left_date - timedelta(days=60) > world.first_day:
            self.sample = world.cast("left owing")
        if self.sample:
            self.sample.habit = "never"
            self.left_date = world.read_before(self.sample.cycle, self.left_date)

    def each_day(self, day: date) -> None:
        if not self.sample or day > self.left_date or (self.left_date - day).days % 14:
            return
        account = Account.objects.get(number=self.sample.number)
        if (balance := owing(account.id, today=day).balance) > 0:
            key = f"demo:left-owing:{day}"
            take_payment(account=account, amount=balance, method="check", key=key, today=day)
        if day == self.left_date:
            self._move_out(account, day)

    def at_end(self) -> Iterator[str]:
        if self.sample and (
            claim := open_claims().filter(account__number=self.sample.number).first()
        ):
            yield f"Account {claim.account} left without paying. Refer it under Closed accounts."

    def _move_out(self, account: Account, day: date) -> None:
        services, name = list(account.services.all()), account.customer.name
        request_stop(services=services, wanted_date=day, asker_name=name, today=day)
        for order in account.orders.filter(status="open", kind="disconnect"):
            reads = Read.objects.filter(meter__installations__point__services=order.service_id)
            read = reads.filter(read_date=day, set_aside_at=None).first()
            report = Report(done_date=day, readings=read.readings if read else {})
            complete_order(order=order, report=report, today=day)
