"""The debts that may be listed without climbing the whole ladder."""

from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.deposits.models import DepositRequirement
from accounts.deposits.queries import comply_by, outstanding
from accounts.ledger.queries import owing
from accounts.notices.models import Notice
from billing.dishonor.models import DishonorPart
from billing.dishonor.queries import overdue
from collections_app.ladder import rules
from collections_app.ladder.cases import Origin
from collections_app.ladder.deposits import season_holds
from collections_app.ladder.letters import demand_payment
from collections_app.ladder.models import Demand, Ladder
from collections_app.ladder.operations import clear_listing, list_if_ready
from collections_app.ladder.policy import COLLECTIONS, UNPAID_DEPOSITS, Policy, Wait
from collections_app.lists.releasing import release_usual
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.money import ZERO
from core.periods import spoken


def list_on_short_notice(
    *,
    account: Account,
    key: str,
    reason: str,
    clause: str,
    charge_ids: Collection[int],
    pay_by_date: date,
    today: date,
    notice: Notice | None = None,
    spare: Decimal = ZERO,
) -> Ladder:
    """List the account once `pay_by_date` has passed and nothing protects it. Once for each key.

    `reason` names the debt, as in "The installment due May 5, 2026". It stands while more than
    `spare` of the ledger's `charge_ids` is unpaid. `notice` is the letter that gave the warning;
    without one, a final notice is sent now, with no fee.
    """
    policy = current_rulebook().get(COLLECTIONS, today)
    with locked(account.id):
        row = Ladder(key=f"short:{key}", account=account, reason=reason[:300], source=clause)
        if earlier := Ladder.objects.valid().filter(key=row.key).first():
            return earlier
        standing = owing(account.id, today=today)
        if rules.unpaid_of(standing, charge_ids) <= spare:
            raise Refusal("These charges are paid, so there is nothing to list the account for.")
        row.charge_ids, row.spare = list(charge_ids), spare
        amount = rules.to_clear(standing, charge_ids) - spare
        if notice:
            return _start(row, _demand(account.id, notice, amount, pay_by_date), today)
        if pay_by_date <= today:
            raise Refusal("A new notice must give at least a day to pay.", field="pay_by_date")
        return _start(row, _final_notice(policy, row, amount, pay_by_date, today), today)


def give_deposit_notice(*, requirement: DepositRequirement, today: date) -> Ladder:
    """Send the disconnect notice for an overdue deposit, once. The listing follows by itself."""
    rulebook, account_id = current_rulebook(), requirement.account_id
    if (rule := rulebook.find(UNPAID_DEPOSITS, today)) is None:
        raise Refusal("The rulebook allows no disconnection for an unpaid deposit.")
    with locked(account_id):
        if earlier := Ladder.objects.valid().filter(key=requirement.subject).first():
            return earlier
        if not (amount := outstanding(requirement)):
            raise Conflict("This deposit has been paid, or is no longer asked for.")
        if (last_day := comply_by(requirement)) is None:
            raise Refusal("No letter asking for this deposit has gone out.")
        if today <= last_day:
            raise Refusal(f"The customer has through {spoken(last_day)} to pay this deposit.")
        if hold := season_holds(rulebook, [account_id], today).get(account_id):
            raise Refusal(f"{hold.reason.rstrip('.')} ({hold.clause}). Send the notice then.")
        row = Ladder(
            key=requirement.subject,
            account_id=account_id,
            reason=f"The deposit asked for on {spoken(requirement.required_date)}",
            source=rule.citation,
            charge_ids=[],
        )
        policy, pay_by = rulebook.get(COLLECTIONS, today), today + timedelta(days=rule.notice_days)
        return _start(row, _final_notice(policy, row, amount, pay_by, today), today)


def list_dishonored(*, part: DishonorPart, today: date) -> Ladder:
    """For a dishonored payment whose time to make good has run, where the rules allow a cut."""
    dishonor, key = part.dishonor, f"dishonored:{part.id}"
    if not part.may_disconnect:
        raise Refusal(f"The rules allow no disconnection for this payment ({dishonor.source}).")
    with locked(part.account_id):
        if earlier := Ladder.objects.valid().filter(key=key).first():
            return earlier
        late = {u.part.id: u.amount for u in overdue(today=today, account_ids=[part.account_id])}
        if part.id not in late or dishonor.notice is None:
            raise Conflict("This payment has been made good, or its notice still gives time to.")
        if dishonor.notice.account_id != part.account_id:
            raise Refusal("Its notice went to another account, so this one has had no warning.")
        row = Ladder(
            key=key,
            account_id=part.account_id,
            reason=f"The payment returned {spoken(dishonor.returned_date)}",
            source=dishonor.source,
            charge_ids=[],
            dishonored=part,
        )
        demand = _demand(part.account_id, dishonor.notice, late[part.id], part.redeem_date)
        return _start(row, demand, today)


def withdraw_short_notice(*, account: Account, key: str, reason: str, today: date) -> None:
    """As when a broken agreement is taken up again. Fees that were charged stay."""
    with locked(account.id):
        rows = Ladder.objects.valid().filter(account=account, key=f"short:{key}")
        if rows.update(void_date=today, void_reason=reason[:300]):
            clear_listing(account_id=account.id, today=today)


def _final_notice(
    policy: Policy, row: Ladder, amount: Decimal, pay_by_date: date, today: date
) -> Demand:
    action = rules.Action(
        step=rules.Step.FINAL_NOTICE,
        account_id=row.account_id,
        label="Disconnect notice",
        clause=row.source,
        amount=amount,
        pay_by_date=pay_by_date,
    )
    wait, context = Wait(days=(pay_by_date - today).days), {"policy": policy, "ladders": [row]}
    return demand_payment([(action, row.key, wait, context)], today=today)[0]


def _demand(account_id: int, notice: Notice, amount: Decimal, pay_by_date: date) -> Demand:
    if notice.account_id != account_id:
        raise Refusal("That notice was written to another account.")
    return Demand.objects.create(
        account_id=account_id,
        kind=Demand.Kind.SHORT_NOTICE,
        notice=notice,
        amount=amount,
        pay_by_date=pay_by_date,
        days=min(max((pay_by_date - notice.notice_date).days, 0), 3650),
        in_working_days=False,
    )


def _start(row: Ladder, demand: Demand, today: date) -> Ladder:
    row.origin, row.final_notice = Origin.SHORT_NOTICE.value, demand
    row.start_date, row.due_date = today, demand.pay_by_date
    row.save()
    if list_if_ready(account_id=row.account_id, today=today):
        release_usual(today=today, account_id=row.account_id)
    row.refresh_from_db()
    return row
