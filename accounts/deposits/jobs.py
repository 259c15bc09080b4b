"""The nightly review: credit deposits and release co-signers after enough good months."""

from collections.abc import Collection, Sequence
from datetime import date

from accounts.customers.locks import locked
from accounts.deposits import queries, releasing, rules
from accounts.deposits.holding import held_to_the_end
from accounts.deposits.interest import pay_waiting_interest
from accounts.deposits.models import DepositAlternative
from accounts.deposits.operations import credit_draft
from accounts.deposits.rules import DEPOSITS, DepositPolicy, Lot, Release
from accounts.ledger import operations as ledger
from accounts.ledger.models import Entry, Posting
from accounts.ledger.rules import Book
from accounts.notices.operations import Letter, send_all
from accounts.notices.rules import Kind
from core.installation import current_rulebook
from core.jobs import Job, Night
from core.money import dollars
from core.periods import add_months, day_of_month

_ACCOUNTS_PER_CHUNK = 500
_CREDITED = Kind("deposit-credited", "Deposit returned", "print/letters/deposit_credited.html")
_RELEASED = Kind(
    "co-signer-released", "Co-signer released", "print/letters/co_signer_released.html"
)


def _run(night: Night) -> str:
    policy = current_rulebook().find(DEPOSITS, night.business_date)
    if policy is None:
        return ""
    credited = released = 0
    if policy.release:
        due = _due_for_review(policy.release, night.business_date)
        for start in range(0, len(due), _ACCOUNTS_PER_CHUNK):
            deposits, signers = _review(due[start : start + _ACCOUNTS_PER_CHUNK], policy, night)
            credited, released = credited + deposits, released + signers
    paid = pay_waiting_interest(today=night.today) if policy.pays_interest else 0
    counts = {"Deposits credited": credited, "Co-signers released": released, "Interest paid": paid}
    return " ".join(f"{what}: {count:,}." for what, count in counts.items() if count)


def _co_signers(account_ids: Collection[int] | None = None) -> list[DepositAlternative]:
    rows = DepositAlternative.objects.filter(kind=DepositAlternative.Kind.CO_SIGNER, end_date=None)
    return list(rows if account_ids is None else rows.filter(account__in=account_ids))


def _due_for_review(release: Release, day: date) -> list[int]:
    """Those old enough, on their day of the month or a day when their ledger moved."""
    starts = [(id, lot.since_date) for id, lots in queries.holdings().items() for lot in lots]
    starts += [(signer.account_id, signer.start_date) for signer in _co_signers()]
    old = [(id, since) for id, since in starts if add_months(since, release.good_months) <= day]
    due = {id for id, since in old if day_of_month(day, since.day) == day}
    if old and release.review == "continuous":
        active = set(Entry.objects.filter(entry_date=day).values_list("account", flat=True))
        due |= {id for id, _ in old if id in active}
    return sorted(due)


def _review(account_ids: Sequence[int], policy: DepositPolicy, night: Night) -> tuple[int, int]:
    release, day = policy.release, night.business_date
    assert release is not None
    with locked(*account_ids):
        records = queries.payment_records(account_ids, release, today=day)

        def has_earned(account_id: int, since: date) -> bool:
            return rules.has_earned_release(release, records[account_id], since)

        letters = []
        releasable = set(account_ids) - held_to_the_end(account_ids, today=day)
        for id, lots in queries.holdings(releasable).items():
            if earned := [lot for lot in lots if lot.amount > 0 and has_earned(id, lot.since_date)]:
                letters.append(_credit(id, earned, policy, release, night))
        credited = len(letters)
        signers = [s for s in _co_signers(account_ids) if has_earned(s.account_id, s.start_date)]
        DepositAlternative.objects.filter(id__in=[s.id for s in signers]).update(end_date=day)
        letters += (
            Letter(
                account=account_id,
                kind=_RELEASED,
                key=f"co-signer:{signer.id}",
                context={"signer": signer, "months": release.good_months},
                clause=policy.release_citation,
                summary=f"The co-signer of account {signer.account.number} is released.",
            )
            for signer in signers
            for account_id in (signer.account_id, signer.guarantor_id)
        )
        send_all(letters, today=night.today)
    return credited, len(signers)


def _credit(
    account_id: int, lots: Sequence[Lot], policy: DepositPolicy, release: Release, night: Night
) -> Letter:
    draft = credit_draft(
        account_id,
        lots,
        key=f"deposit-credited:{account_id}:{night.business_date}:{lots[0].since_date}",
        memo=f"Deposit returned after {release.good_months} months of prompt payment",
        source=policy.release_citation,
        today=night.today,
    )
    entry = ledger.post(draft)
    releasing.credit_interest(entry, lots, until=night.today, today=night.today, by=None)
    amount = queries.total(lots)
    return Letter(
        account=account_id,
        kind=_CREDITED,
        key=f"entry:{entry.id}",
        context={"amount": amount, "policy": policy},
        clause=policy.release_citation,
        summary=f"{dollars(amount)} was credited to the account.",
    )


REVIEW_DEPOSITS = Job(
    "review-deposits",
    "Review deposits",
    _run,
    works_on=lambda: [
        Posting.objects.filter(book=Book.DEPOSITS),
        DepositAlternative.objects.filter(end_date=None),
    ],
)
