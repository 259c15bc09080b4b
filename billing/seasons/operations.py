"""Keep what a season holds in step with payments and corrections, and see that it falls due."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from accounts.customers.locks import lock_accounts
from accounts.ledger import operations as ledger
from accounts.ledger.models import Entry
from accounts.ledger.rules import Book, Draft, EntryKind, Leg
from billing.payments.models import Payment
from billing.runs.cycles import occasion
from billing.seasons.queries import on_seasonal_rates, seasonal
from billing.seasons.rules import PAID_BY, Season, seasons_on
from billing.seasons.shaping import closing_bill
from core.events.models import Event
from core.events.operations import operation
from core.installation import current_rulebook
from core.money import ZERO


def apply_credits(events: Sequence[Event]) -> None:
    """Money beyond what is asked for goes toward the season, so it never stands as a credit."""
    rulebook = current_rulebook()
    latest = {event.account_id: event for event in events if event.account_id}
    drafts = []
    for account in seasonal(rulebook, list(latest)).values():
        event, credit = latest[account.id], -account.balance
        day = event.business_date
        for plan, season in seasons_on(rulebook, day).items():
            if (amount := min(credit, account.held.get(plan, ZERO))) > 0:
                credit -= amount
                closing = closing_bill(rulebook, account.cycle, season.end_after(day) or day)
                drafts.append(
                    _move(
                        account.id,
                        plan,
                        season,
                        amount,
                        day=day,
                        key=f"paid:{event.id}",
                        memo=f"Put toward the {season.name}",
                        due_date=closing.due_date,
                        subject=_paid_by(event.data["entry"]),
                    )
                )
    ledger.post_all(drafts)


def restore_unpaid(events: Sequence[Event]) -> None:
    """A payment that is undone while its season lasts is put off again; it is not late."""
    rulebook = current_rulebook()
    accounts = seasonal(rulebook, [event.account_id for event in events if event.account_id])
    for event in events:
        account, day = accounts.get(event.account_id or 0), event.business_date
        if account is None or account.served_until <= day:
            continue
        paid = Payment.objects.get(id=event.data["payment"])
        moves = Entry.objects.filter(
            account=account.id, subject=_paid_by(paid.entry_id), reverses=None, reversal=None
        )
        for plan, season in seasons_on(rulebook, day).items():
            end = season.end_after(day)
            for move in moves.filter(postings__detail=plan):
                if end and end == season.end_after(move.entry_date):
                    memo = f"Put back on the {season.name}, because its payment was undone"
                    ledger.post(ledger.reversal_of(move, memo=memo, today=day))


def return_overpaid(events: Sequence[Event]) -> None:
    """Cancelling a bill can leave a season with less than was paid or asked for it."""
    rulebook = current_rulebook()
    latest = {event.account_id: event for event in events if event.account_id}
    ledger.post_all(
        [
            _move(
                account.id,
                plan,
                season,
                account.held[plan],
                day=latest[account.id].business_date,
                key=f"overpaid:{latest[account.id].id}",
                memo=f"Credit from correcting the {season.name}",
            )
            for account in seasonal(rulebook, list(latest)).values()
            for plan, season in seasons_on(rulebook, latest[account.id].business_date).items()
            if account.held.get(plan, ZERO) < 0
        ]
    )


def ask_without_bills(*, cycles: Collection[str], today: date) -> list[Decimal]:
    """Out of season, once these cycles are billed: ask for whatever no bill has asked for."""
    rulebook = current_rulebook()
    ended = {plan: s for plan, s in seasons_on(rulebook, today).items() if not s.end_after(today)}
    if not ended:
        return []
    with operation():
        account_ids = lock_accounts(on_seasonal_rates(rulebook).filter(cycle__in=cycles))
        asked = set(
            Entry.objects.filter(account__in=account_ids, entry_date=today).values_list(
                "key", flat=True
            )
        )
        drafts = [
            _move(
                account.id,
                plan,
                season,
                account.held[plan],
                day=today,
                key=f"due:{account.id}:{today}",
                memo=f"The {season.name} is over, and its charges are now due",
                due_date=occasion(rulebook, account.cycle, today).due_date,
            )
            for account in seasonal(rulebook, account_ids).values()
            for plan, season in ended.items()
            if account.held.get(plan, ZERO) > 0
        ]
        drafts = [draft for draft in drafts if draft.key not in asked]
        ledger.post_all(drafts)
    return [draft.balance_change for draft in drafts]


def _paid_by(entry_id: int) -> str:
    return f"{PAID_BY}{entry_id}"


def _move(
    account_id: int,
    plan: str,
    season: Season,
    amount: Decimal,
    *,
    day: date,
    key: str,
    memo: str,
    due_date: date | None = None,
    subject: str = "",
) -> Draft:
    """From the season to the balance."""
    return Draft(
        key=f"{plan}:{key}",
        kind=EntryKind.DEFERRAL,
        account_id=account_id,
        entry_date=day,
        due_date=due_date,
        memo=memo,
        legs=(Leg(Book.RECEIVABLE, amount), Leg(Book.DEFERRED, -amount, plan)),
        subject=subject,
        source=season.citation,
    )
