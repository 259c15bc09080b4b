"""A visit to the counter: several things paid with several tenders, on one receipt."""

from collections.abc import Collection, Sequence
from datetime import date
from hashlib import sha256
from typing import Any

from django.db.models import Max

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.deposits.models import DepositRequirement
from accounts.ledger.queries import balance_of
from billing.counter import drawers, queries, rules
from billing.counter.items import Item, Toward, accounts_of, spread, work_orders
from billing.counter.models import Receipt, ReceiptLine
from billing.counter.rules import Tender
from billing.deposits.operations import receive_deposit
from billing.dishonor.queries import unredeemed, ways_to_redeem
from billing.dishonor.rules import dishonor_policy
from billing.payments.acceptance import NotAccepted
from billing.payments.models import Payment
from billing.payments.operations import check_amount, take_payment, void_payment
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, dollars, to_cents
from core.permissions import Permission

MAX_ITEMS = 50
MAX_TENDERS = 10


def take_at_counter(
    *, items: Sequence[Item], tenders: Sequence[Tender], key: str, today: date, by: User
) -> tuple[Receipt, bool]:
    """Into `by`'s open drawer, all or nothing. Returns the receipt, and whether it is new."""
    _check(items, tenders)
    asked: dict[str, Any] = {
        "items": [[item.toward.value, item.id, str(to_cents(item.amount))] for item in items],
        "tenders": [
            {"method": t.method, "amount": str(to_cents(t.amount)), "reference": t.reference}
            for t in tenders
        ],
    }
    accounts = accounts_of(items)
    with locked(*{id for ids in accounts for id in ids}):
        take_turn(f"receipt:{key}")
        if earlier := Receipt.objects.filter(key=key).first():
            if {"items": earlier.items, "tenders": earlier.tenders} != asked:
                raise Conflict(
                    f"This was already recorded as receipt {earlier.number}, for "
                    f"{dollars(earlier.total)}. Start a new payment to take more."
                )
            return earlier, False
        drawer = queries.open_drawer_of(by)
        if drawer is None or drawers.hold(drawer.id).closed_date:
            raise Refusal("Open your drawer before you take a payment.")
        parts = [
            (item, account_id, amount)
            for item, amounts in zip(items, spread(items, accounts, today=today), strict=True)
            for account_id, amount in amounts.items()
        ]
        shares, change = rules.split([amount for *_, amount in parts], tenders)
        offers = {(parts[share.item][1], tenders[share.tender].method) for share in shares}
        _check_redeems(offers, today)
        prefix, payments = f"counter:{sha256(key.encode()).hexdigest()[:32]}", []
        for share in shares:
            (item, account_id, _), tender = parts[share.item], tenders[share.tender]
            details = {
                "amount": share.amount,
                "method": tender.method,
                "reference": tender.reference,
                "tender": f"{prefix}:{share.tender}",
                "key": f"{prefix}:{share.tender}:{share.item}",
            }
            payments.append(_pay(item, account_id, today=today, by=by, **details))
        # A sequence would leave a gap wherever a payment was refused.
        take_turn("receipt numbers")
        receipt = Receipt.objects.create(
            number=Receipt.objects.aggregate(last=Max("number", default=0))["last"] + 1,
            key=key,
            drawer=drawer,
            receipt_date=today,
            total=sum((payment.amount for payment in payments), ZERO),
            change=to_cents(change),
            **asked,
        )
        _add_lines(receipt, payments)
    return receipt, True


def void_receipt(*, receipt: Receipt, reason: str, today: date, by: User) -> None:
    """A cashier voids their own until the drawer is counted. Otherwise it takes a supervisor."""
    payments = Payment.objects.filter(receipt_line__receipt=receipt).order_by("id")
    with locked(*payments.values_list("account", flat=True)):
        drawer = drawers.hold(receipt.drawer_id)
        if not by.may(Permission.VOID_PAYMENTS):
            if drawer.cashier_id != by.id:
                raise Refusal("This is another cashier's receipt. Only a supervisor can void it.")
            if drawer.closed_date:
                raise Refusal("The drawer has been counted. Only a supervisor can void this now.")
        for payment in payments:
            void_payment(payment=payment, reason=reason, today=today, by=by)


def _check(items: Sequence[Item], tenders: Sequence[Tender]) -> None:
    if not 1 <= len(items) <= MAX_ITEMS:
        raise Refusal(f"A receipt pays from 1 to {MAX_ITEMS} things. Give an amount to pay.")
    if not 1 <= len(tenders) <= MAX_TENDERS:
        raise Refusal(f"Say how the customer is paying, in 1 to {MAX_TENDERS} tenders.")
    for amount in (*(item.amount for item in items), *(tender.amount for tender in tenders)):
        check_amount(amount)
    if any(tender.method not in rules.AT_COUNTER for tender in tenders):
        raise Refusal(f"The counter takes {', '.join(rules.AT_COUNTER)}.", field="method")


def _check_redeems(offers: Collection[tuple[int, str]], today: date) -> None:
    rulebook = current_rulebook()
    for each in unredeemed(today=today, account_ids={account_id for account_id, _ in offers}):
        part = each.part
        policy = dishonor_policy(rulebook, part.dishonor.returned_date)
        methods = {method for account_id, method in offers if account_id == part.account_id}
        if part.dishonor.counts and policy.redeem_in and not methods <= set(policy.redeem_in):
            raise NotAccepted(
                f"Account {part.account.number} must first make good {dollars(each.amount)} of a "
                f"returned payment, by {ways_to_redeem(policy)} ({policy.citation}).",
                field="method",
            )


def _pay(item: Item, account_id: int, **details: Any) -> Payment:
    account = Account.objects.get(id=account_id)
    try:
        if item.toward == Toward.DEPOSIT:
            requirement = DepositRequirement.objects.get(id=item.id)
            return receive_deposit(requirement=requirement, **details)
        if item.toward == Toward.WORK_ORDER:
            return work_orders().pay(item.id, **details)
        subject = f"summary:{item.id}" if item.toward == Toward.SUMMARY else ""
        return take_payment(account=account, subject=subject, **details)[0]
    except NotAccepted as refusal:
        raise NotAccepted(f"Account {account.number}: {refusal}", field=refusal.field) from None


def _add_lines(receipt: Receipt, payments: Sequence[Payment]) -> None:
    paid = Account.objects.filter(id__in=[payment.account_id for payment in payments])
    accounts = paid.select_related("customer").annotate(balance=balance_of()).in_bulk()
    ReceiptLine.objects.bulk_create(
        ReceiptLine(
            receipt=receipt,
            payment=payment,
            name=accounts[payment.account_id].customer.name,
            balance_after=accounts[payment.account_id].balance,
        )
        for payment in payments
    )
