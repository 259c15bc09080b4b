"""Roles and permissions in the words that a manager reads."""

from core.permissions import Permission, Role

PURPOSES = {
    Role.REPRESENTATIVE: "Answers customers: service, contact details, fees and deposits",
    Role.CASHIER: "Takes payments",
    Role.BILLING_CLERK: "Imports reads, runs and corrects bills, and pays refunds",
    Role.ENGINEER: "Looks after meters and field work",
    Role.FIELD_WORKER: "Completes orders, and sees no account or money",
    Role.PAYMENT_SYSTEM: "For a program that takes payments, by API key",
    Role.MANAGER: "Everything, including approvals and staff",
    Role.AUDITOR: "Reads the records and logs, and changes nothing",
}

# For those whose names do not say enough.
_WORDS = {
    Permission.USE_DESK: "Sign in",
    Permission.VIEW_ACCOUNTS: "See accounts, bills, balances and the rulebook",
    Permission.VIEW_COUNTER: "See drawers, mail, bank deposits, cards and returned payments",
    Permission.VIEW_MONEY_LISTS: "See the lists of refunds, deposits, suspense and arrears",
    Permission.EDIT_CONTACTS: "Edit contact details",
    Permission.VIEW_BILLING: "See bill runs, exceptions and nightly jobs",
    Permission.CHANGE_TERMS: "Change a service's rate and options",
    Permission.ENTER_PRICES: "Enter monthly prices and taxes",
    Permission.MANAGE_SUMMARIES: "Set up summary bills",
    Permission.REHEARSE: "Rehearse a story",
    Permission.APPROVE_MONEY: "Approve large adjustments and refunds",
    Permission.DRAFT_RULES: "Draft rate changes",
    Permission.APPROVE_RULES: "Approve rate changes",
    Permission.RECLASSIFY: "Move a service to another rate class",
    Permission.RECORD_IDENTITY: "Record identity, and who may be told",
    Permission.REVEAL_TAX_IDS: "Reveal a tax ID, with a reason",
    Permission.MANAGE_STAFF: "Manage staff and API keys",
    Permission.VIEW_STAFF: "See staff and API keys",
    Permission.VIEW_AUDIT: "Run the audit, and see who revealed tax IDs",
}


def described(permission: Permission) -> str:
    return _WORDS.get(permission, permission.replace("_", " ").capitalize())
