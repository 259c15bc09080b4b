"""What letters and notifications share when they go by email."""

from datetime import date, datetime
from email.utils import formataddr
from hashlib import sha256
from smtplib import SMTPRecipientsRefused, SMTPResponseException

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.core.validators import validate_email

from core.installation import current_rulebook
from core.utility import UTILITY

RETRY_MINUTES = (10, 30, 60, 180)


def message(
    *, name: str, created_at: datetime, to: str, subject: str, body: str, today: date
) -> EmailMultiAlternatives:
    """Raises ValidationError for an address that cannot be used."""
    validate_email(to)
    sender, utility = settings.DEFAULT_FROM_EMAIL, current_rulebook().get(UTILITY, today)
    # The same on every attempt, so that a mailbox can drop a repeat.
    mark = sha256(f"{name} {created_at.timestamp()}".encode()).hexdigest()[:16]
    return EmailMultiAlternatives(
        subject=one_line(subject),
        body=body,
        from_email=formataddr((one_line(utility.name), sender)),
        to=[to],
        headers={
            "Message-ID": f"<{name}.{mark}@{sender.rpartition('@')[2]}>",
            "Auto-Submitted": "auto-generated",
        },
    )


def one_line(text: str) -> str:
    return " ".join(text.split())


def code(error: Exception) -> int:
    if isinstance(error, SMTPRecipientsRefused):
        return max(number for number, _ in error.recipients.values())
    return error.smtp_code if isinstance(error, SMTPResponseException) else 0


def why(error: Exception) -> str:
    if number := code(error):
        return f"The mail server refused it, with code {number}."
    return f"The mail server could not be reached ({type(error).__name__})."
