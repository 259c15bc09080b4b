"""Identities, staff and control totals, and their pages."""

from datetime import UTC, date, datetime
from decimal import Decimal

from django.urls import reverse

from accounts.identity.authorizing import authorize
from accounts.identity.operations import record_identity, reveal_tax_id
from accounts.identity.rules import Signer
from billing.conversion.operations import enter_control_totals
from core.staff.keys import add_key
from core.staff.management import add_staff
from core.webhooks.operations import add_webhook, queue_test

_TODAY = date(2026, 1, 20)


def people_pages(account, text):
    customer = account.customer
    person, _ = add_staff(username="sam", roles=["manager"], first_name=text)
    key, _ = add_key(user=person, name=text, by=person)
    add_key(user=person, name=text, is_read_only=True, account_number=account.number)
    for _ in "12":
        webhook, _ = add_webhook(name=text, url="https://example.org/hook", by=person)
        message = queue_test(webhook=webhook, now=datetime(2026, 1, 20, tzinfo=UTC))
    done = {"customer": customer, "today": _TODAY, "by": person}
    record_identity(
        kind="business", photo_id=text, tax_id="000123456", signers=[Signer(text, text)], **done
    )
    other = authorize(
        capacity="third_party", name=text, mailing_address=text, evidence=text, **done
    )
    reveal_tax_id(customer=customer, reason=text, by=person)
    figures = {"accounts": Decimal(3), "services": Decimal(1), "balance": Decimal("40.00")}
    enter_control_totals(as_of_date=_TODAY, figures=figures, note=text, by=person)
    pages = {
        "people": ("identity:account", account.id),
        "identity": ("identity:record", account.id),
        "reveal-tax-id": ("identity:reveal", account.id),
        "remove-tax-id": ("identity:remove", account.id),
        "authorize": ("identity:authorize", account.id),
        "end-authorization": ("identity:end", account.id, other.id),
        "tax-id-log": ("identity:log",),
        "changes": ("desk:changes", account.id),
        "staff": ("staff:list",),
        "person": ("staff:person", person.id),
        "add-person": ("staff:add",),
        "edit-person": ("staff:edit", person.id),
        "roles": ("staff:roles",),
        "keys": ("staff:keys",),
        "add-key": ("staff:add_key", person.id),
        "webhooks": ("webhooks:list",),
        "webhook": ("webhooks:webhook", webhook.id),
        "edit-webhook": ("webhooks:edit", webhook.id),
        "webhook-message": ("webhooks:delivery", message.id),
        "revoke-key": ("staff:revoke_key", key.id),
        "sign-in-policy": ("staff:policy",),
        "two-factor": ("mfa_index",),
        "confirm-password": ("account_reauthenticate",),
        "conversion": ("conversion:compare",),
        "control-totals": ("conversion:enter",),
    }
    return {name: reverse(view, args=arguments) for name, (view, *arguments) in pages.items()}
