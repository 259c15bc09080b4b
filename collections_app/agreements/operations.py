"""Make, change, end or refuse an agreement. `by` is None when customers act for themselves."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import zip_longest

from accounts.contracts.queries import signers
from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.inputs import given_amount, given_reason
from accounts.fees.operations import PREPAY_ACCOUNTS
from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, Draft, EntryKind, Leg
from accounts.notices.operations import hand_over, send
from collections_app.agreements import judging, letters, offers, queries, rules
from collections_app.agreements.models import Agreement, Denial
from collections_app.agreements.offers import Offer
from collections_app.agreements.rules import AGREEMENTS, Plan, Promise
from collections_app.ladder.short_notice import withdraw_short_notice
from collections_app.protections.operations import protect
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.events.operations import Fact, publish
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, dollars
from core.periods import add_months, spoken
from core.permissions import Permission


def make_agreement(
    *,
    account: Account,
    key: str,
    today: date,
    months: int | None = None,
    promises: Sequence[Promise] = (),
    signer: str = "",
    in_person: bool = False,
    exception: str = "",
    by: User | None = None,
) -> Agreement:
    """Once for each key. The rulebook says whether it takes `months` or `promises`."""
    with locked(account.id):
        take_turn(f"agreement:{key}")
        if earlier := Agreement.objects.filter(key=key).first():
            if earlier.account_id != account.id:
                raise Conflict("This was already recorded as another account's agreement.")
            return earlier
        offer = _offer(account, today)
        exception = _excused(offer, exception, by)
        _check_style(offer.plan, months, promises)
        charges = offer.charges(promises[0].due_date if promises else today)
        amount = sum((charge.amount for charge in charges), ZERO)
        last_due = max(charge.due_date or today for charge in charges)
        if promises:
            if today <= promises[-1].due_date < last_due:
                message = f"The bill is not due until {spoken(last_due)}. Give that day or later."
                raise Refusal(message, field="promises")
            amounts = rules.promised(amount, promises, today=today, last_date=offer.last_date)
            days = [promise.due_date for promise in promises]
        else:
            count = offer.months if months is None else months
            most = offer.plan.most_months
            amounts = rules.evenly(amount, count, least=offer.least_months, most=most)
            days = [] if offer.gets_bills else _monthly(today, len(amounts))
        agreement = Agreement.objects.create(
            key=key,
            account=account,
            plan=offer.code,
            source=offer.plan.citation,
            ordinal=offer.follows.ordinal + 1 if offer.follows else 1,
            start_date=today,
            amount=amount,
            amounts=amounts,
            due_dates=days,
            charge_ids=[charge.entry_id for charge in charges],
            debts_due_by=last_due if promises else date.max,
            after_entry_id=account.entries.latest("id").id,
            signer=_signer(account, signer, today),
            exception=exception,
            made_by=by,
        )
        if offer.follows:
            why = "A new payment agreement was made."
            withdraw_short_notice(
                account=account, key=offer.follows.subject, reason=why, today=today
            )
        if agreement.is_on_bills:
            ledger.post(_putting_off(agreement), by=by)
        _write_terms(agreement, amounts, days, in_person=in_person, today=today, by=by)
        publish(Fact("agreement.made", account.id, today, {"agreement": agreement.id}))
    return agreement


def change_agreement(
    *,
    agreement: Agreement,
    key: str,
    today: date,
    months: int | None = None,
    promises: Sequence[Promise] = (),
    in_person: bool = False,
    by: User | None = None,
) -> Agreement:
    """Give what is left new dates, or a new number of months. Once for each key."""
    with locked(agreement.account_id):
        agreement.refresh_from_db()
        if key in agreement.change_keys:
            return agreement
        _check_active(agreement)
        plan, (standing,) = queries.plan_of(agreement), queries.progress([agreement], today=today)
        if plan.changes is not None and len(agreement.change_keys) >= plan.changes:
            raise Refusal(f"It has had every change that it may: {plan.changes} ({plan.citation}).")
        if standing.missed(today):
            raise Refusal("A payment is already late. A change must be asked for beforehand.")
        _check_style(plan, months, promises)
        rest = standing.held if agreement.is_on_bills else standing.left
        if not rest:
            raise Refusal("Every installment has been billed, so there is nothing left to change.")
        if promises:
            last = offers.last_date(agreement.account, plan, standing.owing, agreement.start_date)
            amounts = rules.promised(rest, promises, today=today, last_date=last)
            days = [promise.due_date for promise in promises]
        else:
            amounts = rules.evenly(rest, months or 0, least=1, most=plan.most_months)
            days = [] if agreement.is_on_bills else _monthly(today, len(amounts))
        done = _first(agreement.amounts, agreement.amount - rest)
        agreement.due_dates = [*agreement.due_dates[: len(done)], *days]
        agreement.amounts = [*done, *amounts]
        agreement.change_keys.append(key)
        _write_terms(agreement, amounts, days, in_person=in_person, today=today, by=by)
    return agreement


def end_agreement(
    *, agreement: Agreement, reason: str, today: date, by: User | None = None
) -> Agreement:
    """Without default, as when the customer declines its terms. The next bill asks for the rest."""
    reason = given_reason(reason)
    with locked(agreement.account_id):
        agreement.refresh_from_db()
        _check_active(agreement)
        judging.finish(agreement, Agreement.Status.ENDED, reason, today=today, by=by)
    return agreement


def deny_agreement(
    *, account: Account, offer: str, reason: str, key: str, today: date, by: User | None = None
) -> Denial:
    """Refuse the customer's offer, in writing. Once for each key."""
    offer, reason = given_reason(offer, "offer"), given_reason(reason)
    with locked(account.id):
        take_turn(f"denial:{key}")
        if earlier := Denial.objects.filter(key=key).first():
            if earlier.account_id != account.id:
                raise Conflict("This was already recorded as another account's refusal.")
            return earlier
        ours = _offer(account, today)
        notice = send(
            account=account,
            kind=letters.DENIED,
            key=key,
            context={"offer": offer, "reason": reason, "ours": ours},
            clause=ours.plan.citation,
            summary=reason,
            today=today,
            by=by,
        )
        return account.denials.create(
            key=key,
            plan=ours.code,
            denied_date=today,
            offer=offer,
            reason=reason,
            notice=notice,
            denied_by=by,
        )


def record_review(
    *,
    denial: Denial,
    evidence: str,
    today: date,
    asked_date: date | None = None,
    by: User | None = None,
) -> Denial:
    """The customer has appealed a refusal, and cannot be disconnected until the review ends."""
    plan = current_rulebook().get(AGREEMENTS, denial.denied_date, denial.plan)
    if plan.review is None:
        raise Refusal(f"The rules give no review of a refusal ({plan.citation}).")
    asked, sent = asked_date or today, denial.notice.sent_date
    last = min((sent or today) + timedelta(days=plan.review.days), today)
    if not denial.denied_date <= asked <= last:
        raise Refusal(
            f"A review must have been asked for from {spoken(denial.denied_date)} through "
            f"{spoken(last)} ({plan.citation}). If it is heard anyway, record a protection.",
            field="asked_date",
        )
    with locked(denial.account_id):
        denial.review = protect(
            account=denial.account,
            kind=plan.review.protection,
            evidence=evidence,
            key=f"denial:{denial.id}",
            today=today,
            by=by,
        )
        denial.save()
    return denial


def _offer(account: Account, today: date) -> Offer:
    if any(prepay([account.id], today) for prepay in PREPAY_ACCOUNTS.all()):
        raise Refusal("A prepay account gets no bills to put installments on.")
    if (offer := offers.offer_for(account, today=today)) is None:
        raise Refusal("The rulebook has no payment agreement for this kind of account.")
    return offer


def _excused(offer: Offer, exception: str, by: User | None) -> str:
    if not offer.unmet:
        return ""
    why = f"{' '.join(each.text for each in offer.unmet).rstrip('.')} ({offer.plan.citation})."
    if not offer.is_possible:
        raise Refusal(why)
    if not (exception.strip() and by and by.may(Permission.APPROVE_MONEY)):
        raise Refusal(f"{why} A manager may make an exception, with a reason.", field="exception")
    return given_reason(exception, "exception")


def _check_style(plan: Plan, months: int | None, promises: Sequence[Promise]) -> None:
    if plan.style == "installments" and promises:
        raise Refusal("This agreement is paid monthly, so give months, not dates.", field="months")
    if plan.style == "promises" and (months is not None or not promises):
        raise Refusal("Give the dates that the customer promises to pay on.", field="promises")
    for promise in promises:
        if promise.amount is not None:
            given_amount(promise.amount, "promises")


def _check_active(agreement: Agreement) -> None:
    if agreement.end_date:
        raise Conflict(f"This agreement was {agreement.status} on {spoken(agreement.end_date)}.")


def _signer(account: Account, name: str, today: date) -> str:
    names = {signer.name.casefold(): signer.name for signer in signers(account, today)}
    if found := names.get(name.strip().casefold() or next(iter(names))):
        return found
    message = f"Only someone who signed the contract can agree: {', '.join(names.values())}."
    raise Refusal(message, field="signer")


def _monthly(start: date, count: int) -> list[date]:
    return [add_months(start, number) for number in range(1, count + 1)]


def _first(amounts: Sequence[Decimal], total: Decimal) -> list[Decimal]:
    """The leading amounts that make up `total`, the last of them perhaps in part."""
    taken = []
    for amount in amounts:
        if part := min(amount, total):
            taken.append(part)
            total -= part
    return taken


def _putting_off(agreement: Agreement) -> Draft:
    return Draft(
        key=agreement.subject,
        kind=EntryKind.DEFERRAL,
        account_id=agreement.account_id,
        entry_date=agreement.start_date,
        memo="Moved to your payment agreement",
        legs=(
            Leg(Book.DEFERRED, agreement.amount, agreement.subject),
            Leg(Book.RECEIVABLE, -agreement.amount),
        ),
        subject=agreement.subject,
        source=agreement.source,
    )


def _write_terms(
    agreement: Agreement,
    amounts: Sequence[Decimal],
    days: Sequence[date],
    *,
    in_person: bool,
    today: date,
    by: User | None,
) -> None:
    total = sum(amounts, ZERO)
    parts = "one payment" if len(amounts) == 1 else f"{len(amounts)} payments"
    agreement.notice = (hand_over if in_person else send)(
        account=agreement.account,
        kind=letters.TERMS,
        key=f"{agreement.subject}:{len(agreement.change_keys)}",
        context={
            "agreement": agreement,
            "plan": queries.plan_of(agreement),
            "grace": queries.grace_of(agreement),
            "total": total,
            "rows": list(zip_longest(amounts, days)),
            "in_person": in_person,
        },
        clause=agreement.source,
        summary=f"{dollars(total)} in {parts}.",
        today=today,
        by=by,
    )
    agreement.save()
