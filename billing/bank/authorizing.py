"""Set up the utility's bank, and take a customer's permission to draw on theirs."""

import re
from datetime import date
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.notices.operations import send
from accounts.notices.rules import Kind
from billing.autopay.models import Consent, Enrollment
from billing.autopay.operations import check_consent, enroll
from billing.autopay.rules import policy
from billing.autopay.tenders import Tender
from billing.bank import rules, vault
from billing.bank.models import BankAuthorization, Debit, Originator
from billing.bank.rules import BankDetails
from billing.payments.models import Payment
from billing.payments.operations import take_payment
from core import secrets
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import dollars

_ECHECK = Kind("e-check", "Your e-check", "print/letters/echeck.html")

TENDER = Tender(
    code="bank",
    action="Use a bank account",
    url_name="bank:enroll",
    is_ready=lambda: Originator.objects.exists(),
)


def set_up_bank(
    *,
    bank_name: str,
    bank_routing: str,
    company_name: str,
    company_id: str,
    origin: str = "",
    description: str = "ELECTRIC",
    lead_days: int = 1,
    uses_crlf: bool = False,
    uses_offset: bool = False,
    offset_account: str = "",
) -> Originator:
    """With `uses_offset` and no number, the offset account stays as it is."""
    if not 1 <= lead_days <= rules.MAX_LEAD_DAYS:
        raise Refusal(f"Give 1 to {rules.MAX_LEAD_DAYS} banking days.", field="lead_days")
    originator = Originator.objects.first() or Originator()
    originator.bank_routing = rules.routing_number(bank_routing, "bank_routing")
    originator.bank_name = _printable(bank_name, "bank_name", 1, 23)
    originator.company_name = _printable(company_name, "company_name", 1, 16)
    originator.company_id = _printable(company_id, "company_id", 9, 10)
    originator.origin = _printable(origin or company_id, "origin", 9, 10)
    originator.description = _printable(description, "description", 1, 10)
    originator.lead_days, originator.uses_crlf = lead_days, uses_crlf
    if not uses_offset:
        originator.offset_account = originator.offset_last_four = ""
    elif offset_account or not originator.offset_account:
        number = rules.account_number(offset_account, "offset_account")
        originator.offset_account = secrets.encrypt(number, purpose=vault.PURPOSE)
        originator.offset_last_four = number[-4:]
    originator.save()
    return originator


def enroll_bank_account(
    *,
    account: Account,
    details: BankDetails,
    authorized_by: str,
    consent: str,
    today: date,
    ceiling: Decimal | None = None,
    has_voided_check: bool = False,
    by: User | None = None,
) -> Enrollment:
    """Start autopay, in place of any other method. The same request again changes nothing."""
    details, rule = _accepted(details, authorized_by, consent), policy(current_rulebook(), today)
    if rule.voided_check and consent == Consent.SIGNED and not has_voided_check:
        message = f"A signed form must come with a voided check ({rule.citation})."
        raise Refusal(message, field="has_voided_check")
    with locked(account.id):
        same = account.enrollments.filter(
            end_date=None,
            customer=account.customer_id,
            ceiling=ceiling,
            consent=consent,
            authorized_by=authorized_by.strip(),
        ).filter(bank__isnull=False)
        if (running := same.first()) and vault.opened(running.bank) == details:
            return running
        enrollment = enroll(
            account=account,
            tender=TENDER.code,
            label=details.label,
            authorized_by=authorized_by,
            consent=consent,
            ceiling=ceiling,
            today=today,
            by=by,
        )
        _authorize(account, details, authorized_by, consent, by, enrollment)
    return enrollment


def pay_by_echeck(
    *,
    account: Account,
    details: BankDetails,
    amount: Decimal,
    authorized_by: str,
    consent: str,
    key: str,
    today: date,
    is_guest: bool = False,
    by: User | None = None,
) -> tuple[Debit, bool]:
    """Credit the account now, and draw the money with the next file. Once for each key."""
    details = _accepted(details, authorized_by, consent)
    channel = Payment.Channel.WEB if consent == Consent.ONLINE else Payment.Channel.COUNTER
    with locked(account.id):
        payment, is_new = take_payment(
            account=account,
            amount=amount,
            method=Payment.Method.BANK_DRAFT,
            channel=Payment.Channel.GUEST if is_guest else channel,
            key=f"e-check:{key}",
            reference=f"from {details.label}",
            today=today,
            by=by,
        )
        if not is_new:
            if payment.reference != f"from {details.label}":
                raise Conflict(f"This was already recorded as a payment {payment.reference}.")
            return payment.debit, False
        authorization = _authorize(account, details, authorized_by, consent, by)
        send(
            account=account,
            kind=_ECHECK,
            key=str(payment.id),
            context={"payment": payment, "authorization": authorization},
            summary=f"{dollars(amount)} will be drawn {payment.reference}.",
            today=today,
            by=by,
        )
        return Debit.objects.create(
            authorization=authorization,
            payment=payment,
            pay_date=today,
            status=Debit.Status.WAITING,
        ), True


def _accepted(details: BankDetails, authorized_by: str, consent: str) -> BankDetails:
    if not TENDER.is_ready():
        raise Refusal("Bank payments are not set up yet. A manager does that under Bank, Setup.")
    check_consent(authorized_by, consent)
    return rules.checked(details)


def _authorize(
    account: Account,
    details: BankDetails,
    authorized_by: str,
    consent: str,
    by: User | None,
    enrollment: Enrollment | None = None,
) -> BankAuthorization:
    authorization = BankAuthorization(
        account=account,
        enrollment=enrollment,
        authorized_by=authorized_by.strip(),
        consent=consent,
        entered_by=by,
    )
    return vault.seal(authorization, details)


def _printable(text: str, field: str, shortest: int, longest: int) -> str:
    if not re.fullmatch(f"[ -~]{{{shortest},{longest}}}", text := text.strip().upper()):
        raise Refusal(f"Give {shortest} to {longest} plain letters or digits.", field=field)
    return text
