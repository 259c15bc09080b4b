"""Order a disconnection, withdraw it, and record that the power went off."""

from collections.abc import Collection
from datetime import date, datetime

from django.db.models import Max

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.deposits import queries as deposits
from accounts.deposits.requiring import require_deposit
from accounts.fees.inputs import given_reason
from accounts.ledger.models import Entry
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from accounts.orders.kinds import NoLongerNeeded
from accounts.services.power import switch_off
from billing.cards.queries import accounts_in_doubt
from billing.metering.remote.switching import Action
from collections_app.disconnection import quotes, restoring, rules, work
from collections_app.disconnection.models import Cut
from collections_app.lists import clearance
from collections_app.lists.rules import DISCONNECTION, Reason
from core.errors import Conflict
from core.events.operations import Fact, publish
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO

_LETTER = Kind(
    "disconnected", "Your power has been disconnected", "print/letters/disconnected.html"
)
# Reasons that take away the grounds for a cut. Any other only stops it for now.
_FINAL = {"no-debt", "not-listed", "protected", "held", "prepay", "no-service"}
_IN_DOUBT = Reason("card-in-doubt", "A card payment may have gone through. Wait for its answer.")


def card_blockers(account_ids: Collection[int], at: datetime) -> dict[int, list[Reason]]:
    return {id: [_IN_DOUBT] for id in accounts_in_doubt(account_ids)}


def disconnect(
    *, account: Account, now: datetime, by_field: bool = False, by: User | None = None
) -> list[Cut]:
    """Each service that has power, by its switch if it has one. Asking again orders nothing."""
    with locked(account.id):
        cleared = clearance.check(account=account, at=now)
        cleared.refuse_unless_allowed()
        pending = account.cuts.filter(status=Cut.Status.PENDING, offense=None)
        for service_id in sorted(set(cleared.service_ids) - {cut.service_id for cut in pending}):
            cut = account.cuts.create(
                service_id=service_id,
                listing_id=cleared.listing_id,
                amount=cleared.amount,
                source=current_rulebook().get(DISCONNECTION, now.date()).citation,
                ordered_date=now.date(),
                ordered_by=by,
            )
            work.start(cut, now=now, by_field=by_field, by=by)
        return list(pending.order_by("id"))


def check(cut: Cut, *, now: datetime) -> None:
    """Guarantee 5, for the moment before the power goes off."""
    if cut.status != Cut.Status.PENDING:
        raise NoLongerNeeded(f"This disconnection no longer stands. {cut.note}")
    if cut.offense:
        if why := lost_grounds(cut, now=now):
            raise NoLongerNeeded(why)
        return
    cleared = clearance.check(account=cut.account, at=now)
    if why := _lost(cut, cleared):
        raise NoLongerNeeded(why)
    if cut.service_id not in cleared.service_ids:
        raise NoLongerNeeded("The power is already off, or the service has ended.")
    cleared.refuse_unless_allowed()


def lost_grounds(cut: Cut, *, now: datetime) -> str:
    """Why the cut must not happen at all, if so."""
    if cut.offense:
        return "The tampering offense was withdrawn." if cut.offense.withdrawn_date else ""
    return _lost(cut, clearance.check(account=cut.account, at=now))


def withdraw(*, cut: Cut, reason: str, now: datetime, by: User | None = None) -> Cut:
    reason = given_reason(reason)
    with locked(cut.account_id):
        cut.refresh_from_db()
        if cut.status == Cut.Status.PENDING:
            call_off(cut, why=reason, now=now, by=by)
        elif cut.status == Cut.Status.OFF:
            raise Conflict("The power is already off. Reconnect it instead.")
    return cut


def call_off(cut: Cut, *, why: str, now: datetime, by: User | None = None) -> None:
    cut.become(Cut.Status.WITHDRAWN, why)
    work.call_back(cut, why=why, today=now.date(), by=by)
    sent = cut.account.switch_commands.filter(subject=cut.subject, action=Action.DISCONNECT)
    # The switch may have opened and its report been lost, which would leave a home dark.
    if sent.filter(tries__gt=0).exists() and not restoring.other_shutoff(cut):
        restoring.undo(cut, why=why, now=now)


def report_off(*, cut: Cut, now: datetime, by: User | None = None) -> Cut:
    """A field worker had already cut when the order was withdrawn."""
    with locked(cut.account_id):
        cut.refresh_from_db()
        if cut.status != Cut.Status.WITHDRAWN:
            raise Conflict("Only a withdrawn disconnection can be reported this way.")
        went_off(cut, day=now.date(), now=now, by=by)
    return cut


def went_off(cut: Cut, *, day: date, now: datetime, by: User | None = None) -> None:
    """The power is off, rightly or not. The caller holds the account's lock."""
    if cut.status == Cut.Status.OFF:
        return
    if restoring.other_shutoff(cut):
        if cut.status == Cut.Status.PENDING:
            call_off(cut, why="The power was already off for another reason.", now=now)
        return
    is_pending = cut.status == Cut.Status.PENDING
    wrong = lost_grounds(cut, now=now) if is_pending else cut.note or "It no longer stood."
    if not cut.is_dark:
        cut.shutoff = switch_off(
            service=cut.service, reason=cut.reason, on_date=day, source=cut.source, by=by
        )
        data = {"cut": cut.id, "service": cut.service_id, "reason": cut.reason.value}
        publish(Fact("service.disconnected", cut.account_id, day, data | {"in_error": bool(wrong)}))
    if wrong:
        restoring.undo(cut, why=wrong, now=now)
        return
    entries = Entry.objects.filter(account=cut.account_id)
    cut.last_entry = entries.aggregate(last=Max("id"))["last"] or 0
    cut.become(Cut.Status.OFF, "")
    work.call_back(cut, why="The power is off.", today=now.date())
    if not cut.offense_id:
        _require_usual_deposit(cut, now.date())
        tell(cut, now)


def _lost(cut: Cut, cleared: clearance.Clearance) -> str:
    if cut.listing and cleared.listing_id != cut.listing_id:
        cut.listing.refresh_from_db()
        return f"{cut.listing.cleared_reason or 'The account is off the list'}."
    return " ".join(str(reason) for reason in cleared.reasons if reason.code in _FINAL)


def _require_usual_deposit(cut: Cut, today: date) -> None:
    policy, account = rules.policy_on(current_rulebook(), today), cut.account
    if policy.deposit != "usual":
        return
    usual = sum((s.amount or ZERO for _, s in deposits.suggestions(account, today=today)), ZERO)
    asked = deposits.unpaid_requirements().filter(account=account)
    covered = deposits.total(deposits.held(account.id)) + sum(
        map(deposits.outstanding, asked), ZERO
    )
    if usual > covered:
        require_deposit(
            account=account,
            amount=usual - covered,
            reason="Required before reconnection",
            key=quotes.deposit_key(cut),
            source=policy.citation,
            today=today,
        )


def tell(cut: Cut, now: datetime, *, key: str = "") -> None:
    """Write what it takes to be reconnected. Once for each cut and key."""
    if quote := quotes.quote(account_id=cut.account_id, at=now):
        send(
            account=cut.account,
            kind=_LETTER,
            key=f"{cut.subject}{key}",
            context={"quote": quote, "place": cut.service.point.location},
            clause=cut.source,
            summary="What to pay to be reconnected.",
            today=now.date(),
        )
