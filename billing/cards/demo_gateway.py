"""The demo's pretend gateway. It keeps nothing: a token or reference spells out its own fate."""

import re
from datetime import date
from decimal import Decimal

from billing.cards.gateway import Card, Credit, Dispute, Message, NoAnswer, Outcome, State
from billing.cards.rules import CURRENCY
from core.errors import Refusal
from core.installation import current_installation
from core.periods import add_months

CODE = "demo"
# Each kind of card: its last digits, and what it does.
KINDS = {
    "good": ("4242", "Pays"),
    "declined": ("0002", "Is declined"),
    "slow": ("0408", "Pays, but the answer is lost"),
}
_TOKEN = re.compile(rf"demo-({'|'.join(KINDS)})-(2[0-9]{{3}})-(0[1-9]|1[0-2])")


def is_demo() -> bool:
    installation = current_installation()
    return installation is not None and installation.is_demo


def demo_token(kind: str, *, expires: date) -> str:
    return f"demo-{kind}-{expires:%Y-%m}"


class DemoGateway:
    code = CODE
    test_label = "Demo test gateway"
    publishable_key = ""

    def __init__(self) -> None:
        if not is_demo():
            raise Refusal("The test gateway works only in the demo.")

    def check_token(self, token: str) -> None:
        self.card(token)

    def card(self, token: str) -> Card:
        if not (match := _TOKEN.fullmatch(token)):
            raise Refusal("Choose one of the demo's test cards.", field="token")
        last_month = date(int(match[2]), int(match[3]), 1)
        return Card(token, f"test card ending {KINDS[match[1]][0]}", add_months(last_month, 1))

    def save(self, token: str, *, account_number: str) -> Card:
        return self.card(token)

    def forget(self, token: str) -> None:
        """Nothing was kept."""

    def prepare(
        self, *, key: str, amount: Decimal, token: str, holder: str, account_number: str
    ) -> str:
        return f"demo_{token.split('-')[1]}_{amount}_{key[:13]}"

    def confirm(self, reference: str, *, key: str, is_recurring: bool) -> Outcome:
        if reference.startswith("demo_slow_"):
            raise NoAnswer("The gateway did not answer in time.")
        return self.look_up(reference)

    def look_up(self, reference: str) -> Outcome:
        _, kind, amount, _ = reference.split("_")
        if kind == "declined":
            reason = "The card has insufficient funds."
            return Outcome(State.DECLINED, Decimal(amount), CURRENCY, reason, "insufficient_funds")
        return Outcome(State.PAID, Decimal(amount), CURRENCY)

    def cancel(self, reference: str) -> Outcome:
        return self.look_up(reference)

    def refund(self, reference: str, *, key: str, amount: Decimal) -> Credit:
        return Credit(f"demo_refund_{key[:13]}", key, amount, has_failed=False)

    def refunds(self, reference: str) -> list[Credit]:
        return []

    def dispute(self, dispute: str) -> Dispute:
        raise NoAnswer("The test gateway has no disputes.")

    def read_message(self, body: bytes, signature: str) -> Message | None:
        raise Refusal("The test gateway sends no webhooks.")
