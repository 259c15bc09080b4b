"""Two deposits that were not paid in time: one has its disconnect notice, and one awaits it."""

from collections.abc import Iterator
from datetime import date

from accounts.customers.models import Account
from accounts.deposits.models import DepositRequirement
from accounts.deposits.queries import suggestions
from accounts.deposits.requiring import require_deposit
from billing.rating.schema import RATES
from collections_app.ladder.deposits import overdue_deposits, season_holds
from collections_app.ladder.models import Ladder
from collections_app.ladder.policy import UNPAID_DEPOSITS
from collections_app.ladder.short_notice import give_deposit_notice
from core.permissions import Role
from meterbook.demo.population import SampleAccount
from meterbook.demo.world import Scene

_KEY = "demo:unpaid"


class UnpaidDeposits(Scene):
    def cast(self) -> None:
        world, self.numbers = self.world, list[str]()
        if (rule := world.rulebook.find(UNPAID_DEPOSITS, world.made_date)) is None:
            return

        def is_metered(account: SampleAccount) -> bool:
            return bool(account.meters) and account.start_date < world.first_day

        def is_never_spared(account: SampleAccount) -> bool:
            rates = (
                world.rulebook.get(RATES, world.made_date, s.rate) for s in account.kind.services
            )
            return is_metered(account) and all(
                r.revenue_class not in rule.spared_classes for r in rates
            )

        for part in ("deposit notice sent", "deposit notice to send"):
            if account := world.cast(part, is_never_spared) or world.cast(part, is_metered):
                self.numbers.append(account.number)

    def each_day(self, day: date) -> None:
        if self.numbers and day == self.world.days_ago(28):
            for account in Account.objects.filter(number__in=self.numbers).order_by("id"):
                self._ask(account, day)
        if self.numbers and day == self.world.days_ago(2):
            for late in overdue_deposits(self.world.rulebook, day):
                is_spared = season_holds(self.world.rulebook, [late.account_id], day)
                if late.account.number == self.numbers[0] and not is_spared:
                    give_deposit_notice(requirement=late, today=day)

    def at_end(self) -> Iterator[str]:
        if not self.numbers:
            return
        asked = DepositRequirement.objects.filter(key__startswith=_KEY)
        if sent := Ladder.objects.filter(key__in=[each.subject for each in asked]).first():
            yield f"Read the disconnect notice for account {sent.account}'s unpaid deposit."
        if overdue_deposits(self.world.rulebook, self.world.today):
            yield "Send the notice for a deposit that was not paid in time, on the disconnect list."

    def _ask(self, account: Account, day: date) -> None:
        suggestion = next((each for _, each in suggestions(account, today=day)), None)
        if suggestion and suggestion.amount:
            require_deposit(
                account=account,
                amount=suggestion.amount,
                reason="The credit reference could not be confirmed",
                working=suggestion.working,
                source=suggestion.source,
                with_notice=True,
                key=f"{_KEY}:{account.number}",
                today=day,
                by=self.world.staff(Role.REPRESENTATIVE),
            )
