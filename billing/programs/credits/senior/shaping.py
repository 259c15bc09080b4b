"""Put the senior and disabled credit on the season's bills. It is canceled with its bill."""

from collections.abc import Sequence
from datetime import date

from accounts.ledger.rules import EntryKind
from billing.bills.models import Bill
from billing.bills.shaping import BillDraft
from billing.programs.credits.common import credit_draft
from billing.programs.credits.models import SeniorCredit
from billing.programs.credits.rules import SENIOR_CREDIT, SeniorPolicy
from core.db import id_array, in_force
from core.money import dollars
from core.rulebook.book import Rulebook


def shape_bills(rulebook: Rulebook, bill_date: date, drafts: Sequence[BillDraft]) -> None:
    policy = rulebook.find(SENIOR_CREDIT, bill_date)
    if policy is None or policy.season_from(bill_date).start > bill_date:
        return
    ids = id_array(draft.account_id for draft in drafts)
    credits = SeniorCredit.objects.filter(in_force(bill_date), account__in=ids)
    enrolled = set(credits.values_list("account", flat=True))
    for draft in drafts:
        if draft.account_id in enrolled:
            _add(draft, policy, first_date=bill_date, today=bill_date)


def shape_rebills(rulebook: Rulebook, bill_date: date, drafts: Sequence[BillDraft]) -> None:
    """A corrected bill is judged by the date of the first one, and by its own charges."""
    if not rulebook.versions(SENIOR_CREDIT):
        return
    ids = id_array(draft.account_id for draft in drafts)
    if not (credits := list(SeniorCredit.objects.filter(account__in=ids))):
        return
    enrolled = {credit.account_id for credit in credits}
    bills = Bill.objects.filter(account__in=enrolled).order_by("id")
    first_dates: dict[int | None, date] = {}
    for id, replaces_id, day in bills.values_list("id", "replaces", "bill_date"):
        first_dates[id] = first_dates.get(replaces_id, day)
    for draft in (each for each in drafts if each.account_id in enrolled):
        day = first_dates[draft.replaces_id]
        others = [entry for entry in draft.entries if entry.kind != EntryKind.SENIOR_CREDIT]
        # The credit may have been ended later on the day of the bill.
        had_it = len(others) < len(draft.entries)
        draft.entries[:] = others
        if had_it or any(
            each.account_id == draft.account_id and each.start_date <= day < each.end_date
            for each in credits
        ):
            _add(draft, rulebook.get(SENIOR_CREDIT, day), first_date=day, today=bill_date)


def _add(draft: BillDraft, policy: SeniorPolicy, *, first_date: date, today: date) -> None:
    amount = policy.credit(first_date, draft.charges)
    if not amount or not any(priced.rate in policy.rates for priced in draft.periods):
        return
    draft.entries.append(
        credit_draft(
            EntryKind.SENIOR_CREDIT,
            draft.account_id,
            amount,
            key="senior-credit",
            memo=policy.name,
            source=policy.citation,
            today=today,
        )
    )
    message = f"We took {dollars(amount)} off this bill for your credit ({policy.citation})."
    if amount < policy.amount:
        message += " The credit is never more than the bill's charges for service."
    draft.messages.append(message)
