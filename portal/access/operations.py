"""Prove a right to an account, and give or take away the way in."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q
from django.utils.crypto import get_random_string
from django.utils.translation import gettext as _
from django.utils.translation import override

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.inputs import given_reason
from accounts.identity.models import Authorization
from accounts.identity.queries import authorized
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from core import secrets
from core.errors import Refusal
from core.models import User
from portal.access import queries
from portal.access.models import Access, SignIn
from portal.access.rules import REACHES, Reach, reach_of

_OPENED = Kind("portal-access", "Online access to your account", "print/letters/portal_access.html")
_RECENT_BILLS = 3
_CODE_DAYS = 14
# Nothing that is easily misheard or misread.
_CODE_LETTERS = "ACDEFHJKMNPQRTUVWXY34679"


@dataclass(frozen=True, slots=True)
class Claim:
    """An account number, with either an access code or two figures from a bill."""

    account_number: str
    bill_date: date | None = None
    amount: Decimal | None = None
    code: str = ""


def proven(claim: Claim, *, today: date) -> Access:
    """The access that the claim earns, not yet anyone's. Every failure reads the same."""
    if claim.code:
        unused = queries.in_effect(today).filter(sign_in=None, code_end_date__gt=today)
        coded = unused.filter(account__number=claim.account_number, code_digest=_digest(claim.code))
        if access := coded.first():
            return access
        raise Refusal(_("That code does not match the account number, or has run out."))
    account = queries.with_since(Account.objects.filter(number=claim.account_number), "id").first()
    access = Access(
        account_id=account.id if account else 0,
        customer_id=account.customer_id if account else 0,
        proof=Access.Proof.BILL,
    )
    access.since_date = vars(account)["since_date"] if account else date.min
    recent = queries.bills_of(access).order_by("-id")[:_RECENT_BILLS]
    for bill_date, *amounts in recent.values_list("bill_date", "amount_due", "charges"):
        # Anyone could guess that nothing is due.
        if claim.amount and bill_date == claim.bill_date and claim.amount in amounts:
            if _others_know_its_bills(access.account_id):
                raise Refusal(_("This account needs an access code. Call us for one."))
            return access
    raise Refusal(
        _("Those details do not match one of the last three bills. Check each against the bill.")
    )


def add_account(*, sign_in: SignIn, claim: Claim, today: date) -> Access:
    """The customer is told by letter. Adding an account again changes nothing."""
    with locked(proven(claim, today=today).account_id):
        access = proven(claim, today=today)
        held = sign_in.accesses.filter(account=access.account_id, end_date=None)
        working = queries.in_effect(today).filter(id__in=held).first()
        if working and working.reach >= access.reach:
            return working
        held.update(end_date=today, end_reason="Replaced by new proof")
        access.sign_in, access.start_date, access.code_digest = sign_in, today, ""
        access.save()
        with override(None):
            send(
                account=access.account_id,
                kind=_OPENED,
                key=str(access.id),
                context={"access": access},
                summary=f"{sign_in.email} can now use the account online.",
                today=today,
            )
    return access


def give_code(
    *,
    account: Account,
    authorization: Authorization | None = None,
    today: date,
    by: User | None = None,
) -> tuple[Access, str]:
    """For the customer, or someone authorized. It works once, and only its digest is kept."""
    if authorization and authorization not in may_have_codes(account, today):
        raise Refusal("That person may not see this account online.", field="authorization")
    code = "-".join(get_random_string(4, _CODE_LETTERS) for _group in range(3))
    access = Access.objects.create(
        account=account,
        customer_id=account.customer_id,
        authorization=authorization,
        proof=Access.Proof.CODE,
        code_digest=_digest(code),
        code_end_date=today + timedelta(days=_CODE_DAYS),
        given_by=by,
        start_date=today,
    )
    return access, code


def may_have_codes(account: Account, today: date) -> list[Authorization]:
    people = authorized([account.id], today=today)[account.id]
    return [person for person in people if reach_of(person.capacity) > Reach.NOTHING]


def end_access(*, access: Access, reason: str, today: date, by: User | None = None) -> Access:
    """At once. After staff end a sign-in's access, a bill is no longer proof for that account."""
    Access.objects.filter(id=access.id, end_date=None).update(
        end_date=today, end_reason=given_reason(reason), ended_by=by
    )
    access.refresh_from_db()
    return access


def _others_know_its_bills(account_id: int) -> bool:
    """Someone who was shut out, or let in only so far, could otherwise register as the customer."""
    used = Access.objects.filter(account=account_id, sign_in__isnull=False)
    shown_bills = [capacity for capacity, reach in REACHES.items() if reach >= Reach.DETAILS]
    return used.filter(
        Q(ended_by__isnull=False) | Q(authorization__capacity__in=shown_bills)
    ).exists()


def _digest(code: str) -> str:
    return secrets.digest(re.sub(r"[\s-]", "", code).upper(), purpose="portal access code")
