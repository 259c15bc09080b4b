"""Compare a month's bills with the previous system's. Only the comparison itself is written."""

from dataclasses import replace
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.db.models.functions import Now

from accounts.customers.models import Account
from billing.parallel.models import OldBill, ParallelItem, ParallelRun
from billing.parallel.ours import Ours, our_bills
from billing.parallel.rules import Cause, Gap, Side, Verdict, judge, patterns
from billing.rating.rules import rate_codes
from core.db import copy_in, id_array, take_turn
from core.errors import Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO
from core.overlapping import without_garbage_collection

_CHUNK_SIZE = 500


@transaction.atomic
def start_comparison(*, billing_month: date, by: User | None = None) -> ParallelRun:
    """It replaces the month's earlier comparison. `work_on` does the work."""
    month = billing_month.replace(day=1)
    numbers = OldBill.objects.filter(billing_month=month).values("account_number")
    if not numbers.exists():
        raise Refusal(
            f"None of the old system's bills for {month:%B %Y} are loaded. Import them first.",
            field="billing_month",
        )
    cycles = Account.objects.filter(number__in=numbers).values_list("cycle", flat=True).distinct()
    take_turn("parallel run")
    earlier = ParallelRun.objects.select_for_update().filter(billing_month=month)
    ParallelItem.objects.filter(run__in=list(earlier)).delete()
    afresh = {
        "through_account_id": 0,
        "compared": 0,
        "matched": 0,
        "error": "",
        "finished_at": None,
    }
    run, _ = ParallelRun.objects.update_or_create(
        billing_month=month,
        defaults=afresh
        | {"cycles": sorted(cycles), "started_by": by, "started_at": Now(), "moved_at": Now()},
    )
    run.refresh_from_db()
    return run


@without_garbage_collection()
@transaction.atomic
def work_on(*, run_id: int, chunk_size: int = _CHUNK_SIZE) -> bool:
    """Compare the next accounts, and say whether there is more to do. Safe to repeat."""
    run = ParallelRun.objects.select_for_update().get(id=run_id)
    if not run.is_working:
        return False
    waiting = Account.objects.filter(cycle__in=run.cycles, id__gt=run.through_account_id)
    if accounts := list(waiting.order_by("id").values_list("id", "number", "cycle")[:chunk_size]):
        _save(run, _compared(run.billing_month, accounts))
        run.through_account_id = accounts[-1][0]
    else:
        _save(run, _strangers(run.billing_month))
        _name_patterns(run)
        run.finished_at = Now()
    run.moved_at = Now()
    run.save()
    return bool(accounts)


def compare_month(*, billing_month: date, by: User | None = None) -> ParallelRun:
    """The whole comparison, in this process."""
    run = start_comparison(billing_month=billing_month, by=by)
    while work_on(run_id=run.id):
        pass
    run.refresh_from_db()
    return run


def _compared(month: date, accounts: list[tuple[int, str, str]]) -> list[dict[str, Any]]:
    rulebook = current_rulebook()
    codes = {name.casefold(): code for name, code in rate_codes(rulebook).items()}
    old_bills = OldBill.objects.filter(
        billing_month=month, account_number__in=[number for _, number, _ in accounts]
    )
    theirs = {old.account_number: _in_our_codes(side_of(old), codes) for old in old_bills}
    ours = our_bills(rulebook, month, {id: cycle for id, _, cycle in accounts})
    return [
        _item(id, number, theirs.get(number), ours[id], verdict)
        for id, number, _ in accounts
        if (verdict := _verdict(theirs.get(number), ours[id]))
    ]


def side_of(old: OldBill) -> Side:
    return Side(
        old.amount, old.kwh, old.kw, old.start_date, old.end_date, old.tax, tuple(old.rates)
    )


def _in_our_codes(side: Side, codes: dict[str, str]) -> Side:
    """A code that the rulebook does not know says nothing about whether the rate differs."""
    known = {codes.get(rate.casefold(), "") for rate in side.rates}
    return replace(side, rates=() if "" in known else tuple(sorted(known)))


def _verdict(theirs: Side | None, ours: Ours) -> Verdict | None:
    if ours.held:
        return Verdict(Cause.HELD, ours.held)
    if ours.side is None:
        why = f"Meterbook has nothing to bill for the month. {ours.not_due}".strip()
        return Verdict(Cause.ONLY_THEIRS, why) if theirs else None
    if theirs is None:
        return Verdict(Cause.ONLY_OURS, "The old system's file has no bill for the month.")
    verdict = judge(theirs, ours.side)
    if ours.is_estimated and verdict.cause is not Cause.MATCH:
        return verdict._replace(why=f"{verdict.why} Meterbook's use is an estimate.")
    return verdict


def _strangers(month: date) -> list[dict[str, Any]]:
    unknown = OldBill.objects.filter(billing_month=month).exclude(
        Exists(Account.objects.filter(number=OuterRef("account_number")))
    )
    verdict = Verdict(Cause.ONLY_THEIRS, "Meterbook has no account with this number.")
    return [
        _item(None, old.account_number, side_of(old), Ours(), verdict)
        for old in unknown.order_by("account_number").iterator()
    ]


def _item(
    account_id: int | None, number: str, theirs: Side | None, ours: Ours, verdict: Verdict
) -> dict[str, Any]:
    side = ours.side
    lines = side.lines if side and verdict.cause is not Cause.MATCH else ()
    return {
        "account_id": account_id,
        "account_number": number,
        "cause": verdict.cause.value,
        "group": verdict.group,
        "why": verdict.why,
        "old_amount": theirs and theirs.amount,
        "our_amount": side and side.amount,
        "difference": (side.amount if side else ZERO) - (theirs.amount if theirs else ZERO),
        "old_kwh": theirs and theirs.kwh,
        "our_kwh": side and side.kwh,
        "is_issued": ours.is_issued,
        "lines": [{"label": x.label, "amount": x.amount, "working": x.working} for x in lines],
    }


def _save(run: ParallelRun, items: list[dict[str, Any]]) -> None:
    for item in items:
        item["run_id"] = run.id
    copy_in(ParallelItem, items)
    run.compared += len(items)
    run.matched += sum(item["cause"] == Cause.MATCH for item in items)


def _name_patterns(run: ParallelRun) -> None:
    left = run.items.filter(cause=Cause.UNEXPLAINED).order_by("id")
    rows = left.values_list("id", "difference", "our_amount", "our_kwh").iterator()
    gaps = [Gap(id, -difference, amount or ZERO, kwh) for id, difference, amount, kwh in rows]
    for verdict, ids in patterns(gaps):
        ParallelItem.objects.filter(id__in=id_array(ids)).update(**verdict._asdict())
