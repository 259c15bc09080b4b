"""What is being paid: a balance, a deposit, a summary bill or a work order."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from accounts.customers.models import Account
from accounts.deposits.models import DepositRequirement
from accounts.ledger.queries import owings
from billing.payments.models import Payment
from billing.printing.rules import parse_stub_code
from billing.summaries.models import Summary, SummaryMember
from billing.summaries.rules import shares
from core.errors import Refusal
from core.money import ZERO
from core.providers import Slot


class Toward(StrEnum):
    ACCOUNT = "account"
    DEPOSIT = "deposit"
    SUMMARY = "summary"
    WORK_ORDER = "work_order"


@dataclass(frozen=True, slots=True)
class WorkOrders:
    """What the counter asks of work orders, which belong to a higher layer."""

    # Order ids to their accounts' ids.
    accounts: Callable[[Collection[int]], dict[int, int]]
    # An account's id to what is due on each of its orders that owes anything.
    due: Callable[[int], dict[int, Decimal]]
    # Takes an order's id, then what take_payment takes besides the account.
    pay: Callable[..., Payment]


_WORK_ORDERS: Slot[WorkOrders] = Slot("work order payments")


def work_orders() -> WorkOrders:
    return _WORK_ORDERS.all()[0]


@dataclass(frozen=True, slots=True)
class Item:
    toward: Toward
    # Of the account, the deposit requirement, the summary or the work order.
    id: int
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Payer:
    account: Account
    summary: Summary | None = None
    # What the stub asks for. None when a number was typed.
    amount: Decimal | None = None


def find_payer(text: str, *, field: str) -> Payer:
    """`text` is an account number or a stub's code."""
    text, accounts = text.strip().replace("\0", ""), Account.objects.select_related("customer")
    if account := accounts.filter(number=text).first():
        return Payer(account)
    if text.count("-") < 2:
        raise Refusal(f"No account has the number “{text[:40]}”.", field=field)
    try:
        stub = parse_stub_code(text)
    except Refusal as refusal:
        raise Refusal(str(refusal), field=field) from None
    if stub.summary_id is not None:
        if summary := Summary.objects.filter(id=stub.summary_id).first():
            return Payer(summary.main_account, summary, stub.amount)
    else:
        by = {"number": stub.account_number} if stub.account_number else {"id": stub.account_id}
        if account := accounts.filter(**by).first():
            return Payer(account, amount=stub.amount)
    raise Refusal("This stub names no account of ours.", field=field)


def accounts_of(items: Sequence[Item]) -> list[list[int]]:
    """The ids of the accounts that each item may pay, the main one first."""

    def ids(toward: Toward) -> list[int]:
        return [item.id for item in items if item.toward == toward]

    found: dict[tuple[Toward, int], list[int]] = defaultdict(list)
    for id in Account.objects.filter(id__in=ids(Toward.ACCOUNT)).values_list("id", flat=True):
        found[Toward.ACCOUNT, id].append(id)
    asked = DepositRequirement.objects.filter(id__in=ids(Toward.DEPOSIT))
    for id, account_id in asked.values_list("id", "account"):
        found[Toward.DEPOSIT, id].append(account_id)
    for id, account_id in work_orders().accounts(ids(Toward.WORK_ORDER)).items():
        found[Toward.WORK_ORDER, id].append(account_id)
    members = SummaryMember.objects.filter(summary__in=ids(Toward.SUMMARY))
    for id, main_id, account_id in members.values_list(
        "summary", "summary__main_account", "account"
    ):
        found.setdefault((Toward.SUMMARY, id), [main_id]).append(account_id)
    for item in items:
        if item.toward == Toward.SUMMARY and not found[item.toward, item.id]:
            raise Refusal("This summary bill has ended. Take a payment on each of its accounts.")
        if not found[item.toward, item.id]:
            raise Refusal(f"No {item.toward.replace('_', ' ')} has the id {item.id}.")
    return [found[item.toward, item.id] for item in items]


def spread(
    items: Sequence[Item], accounts: Sequence[Sequence[int]], *, today: date
) -> list[dict[int, Decimal]]:
    """Each item's amount by account. A summary's goes to the oldest charges of its accounts."""
    pairs = list(zip(items, accounts, strict=True))
    members = {id for item, ids in pairs if item.toward == Toward.SUMMARY for id in ids}
    standings = owings(members, today=today)
    spent: dict[int, dict[int, Decimal]] = {}
    totals: dict[int, Decimal] = defaultdict(Decimal)
    spreads = []
    for item, ids in pairs:
        if item.toward != Toward.SUMMARY:
            spreads.append({ids[0]: item.amount})
            continue
        # A second check for one summary goes on from where the first stopped.
        totals[item.id] += item.amount
        before, theirs = spent.get(item.id, {}), {id: standings[id] for id in ids}
        spent[item.id] = after = shares(totals[item.id], theirs, rest_to=ids[0])
        spreads.append({id: n for id in after if (n := after[id] - before.get(id, ZERO))})
    return spreads
