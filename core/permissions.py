"""What each role may do. Anything not granted here is denied."""

from enum import StrEnum


class Permission(StrEnum):
    USE_DESK = "use_desk"
    VIEW_ACCOUNTS = "view_accounts"
    VIEW_COUNTER = "view_counter"
    VIEW_MONEY_LISTS = "view_money_lists"
    EDIT_CONTACTS = "edit_contacts"
    TAKE_PAYMENTS = "take_payments"
    VOID_PAYMENTS = "void_payments"
    CORRECT_PAYMENTS = "correct_payments"
    POST_REMOTE_PAYMENTS = "post_remote_payments"
    ENTER_READS = "enter_reads"
    MANAGE_METERS = "manage_meters"
    IMPORT_FILES = "import_files"
    VIEW_BILLING = "view_billing"
    RUN_BILLING = "run_billing"
    CHANGE_TERMS = "change_terms"
    ENTER_PRICES = "enter_prices"
    WRITE_NOTES = "write_notes"
    REMOVE_ATTACHMENTS = "remove_attachments"
    SEND_LETTERS = "send_letters"
    HANDLE_COMPLAINTS = "handle_complaints"
    ANSWER_REQUESTS = "answer_requests"
    DECIDE_COMPLAINTS = "decide_complaints"
    MANAGE_SUMMARIES = "manage_summaries"
    REHEARSE = "rehearse"
    CHARGE_FEES = "charge_fees"
    ADJUST_BALANCES = "adjust_balances"
    RESTRICT_CUSTOMERS = "restrict_customers"
    MANAGE_DEPOSITS = "manage_deposits"
    WORK_COLLECTIONS = "work_collections"
    RELEASE_LISTS = "release_lists"
    PAY_REFUNDS = "pay_refunds"
    MANAGE_PROGRAMS = "manage_programs"
    MANAGE_AUTOPAY = "manage_autopay"
    CLEAR_SUSPENSE = "clear_suspense"
    SEND_BANK_FILES = "send_bank_files"
    SET_UP_BANK = "set_up_bank"
    APPROVE_MONEY = "approve_money"
    DRAFT_RULES = "draft_rules"
    APPROVE_RULES = "approve_rules"
    RECLASSIFY = "reclassify"
    RECORD_IDENTITY = "record_identity"
    REVEAL_TAX_IDS = "reveal_tax_ids"
    MANAGE_STAFF = "manage_staff"
    MANAGE_WEBHOOKS = "manage_webhooks"
    MANAGE_BACKUPS = "manage_backups"
    VIEW_STAFF = "view_staff"
    VIEW_BOOKS = "view_books"
    CLOSE_BOOKS = "close_books"
    START_AND_STOP = "start_and_stop"
    APPROVE_MEMBERS = "approve_members"
    VIEW_ORDERS = "view_orders"
    DISPATCH_ORDERS = "dispatch_orders"
    COMPLETE_ORDERS = "complete_orders"
    APPLY_FOR_WORK = "apply_for_work"
    ENGINEER_WORK = "engineer_work"
    VIEW_AUDIT = "view_audit"


class Role(StrEnum):
    REPRESENTATIVE = "representative"
    CASHIER = "cashier"
    BILLING_CLERK = "billing-clerk"
    ENGINEER = "engineer"
    FIELD_WORKER = "field-worker"
    MANAGER = "manager"
    AUDITOR = "auditor"
    # A kiosk or phone system, not a person.
    PAYMENT_SYSTEM = "payment-system"

    @property
    def label(self) -> str:
        return self.replace("-", " ").capitalize()


_OFFICE = {Permission.USE_DESK, Permission.VIEW_ACCOUNTS, Permission.VIEW_ORDERS}
_MONEY_LISTS = {Permission.VIEW_COUNTER, Permission.VIEW_MONEY_LISTS}

GRANTS: dict[Role, set[Permission]] = {
    Role.REPRESENTATIVE: {
        *_OFFICE,
        *_MONEY_LISTS,
        Permission.CHARGE_FEES,
        Permission.ADJUST_BALANCES,
        Permission.RESTRICT_CUSTOMERS,
        Permission.MANAGE_DEPOSITS,
        Permission.WORK_COLLECTIONS,
        Permission.MANAGE_AUTOPAY,
        Permission.HANDLE_COMPLAINTS,
        Permission.ANSWER_REQUESTS,
        Permission.SEND_LETTERS,
        Permission.WRITE_NOTES,
        Permission.EDIT_CONTACTS,
        Permission.RECORD_IDENTITY,
        Permission.MANAGE_SUMMARIES,
        Permission.MANAGE_PROGRAMS,
        Permission.CHANGE_TERMS,
        Permission.TAKE_PAYMENTS,
        Permission.ENTER_READS,
        Permission.START_AND_STOP,
        Permission.APPLY_FOR_WORK,
        Permission.DISPATCH_ORDERS,
        Permission.COMPLETE_ORDERS,
    },
    Role.CASHIER: {
        *_OFFICE,
        Permission.VIEW_COUNTER,
        Permission.WRITE_NOTES,
        Permission.TAKE_PAYMENTS,
    },
    Role.BILLING_CLERK: {
        *_OFFICE,
        *_MONEY_LISTS,
        Permission.CHARGE_FEES,
        Permission.ADJUST_BALANCES,
        Permission.PAY_REFUNDS,
        Permission.CLEAR_SUSPENSE,
        Permission.SEND_BANK_FILES,
        Permission.CORRECT_PAYMENTS,
        Permission.SEND_LETTERS,
        Permission.WRITE_NOTES,
        Permission.ENTER_READS,
        Permission.MANAGE_METERS,
        Permission.IMPORT_FILES,
        Permission.VIEW_BILLING,
        Permission.VIEW_BOOKS,
        Permission.RUN_BILLING,
        Permission.DRAFT_RULES,
        Permission.RECLASSIFY,
        Permission.MANAGE_SUMMARIES,
        Permission.MANAGE_PROGRAMS,
        Permission.REHEARSE,
        Permission.CHANGE_TERMS,
        Permission.ENTER_PRICES,
        Permission.DISPATCH_ORDERS,
    },
    Role.ENGINEER: {
        *_OFFICE,
        Permission.APPLY_FOR_WORK,
        Permission.ENGINEER_WORK,
        Permission.WRITE_NOTES,
        Permission.MANAGE_METERS,
        Permission.DISPATCH_ORDERS,
    },
    Role.FIELD_WORKER: {
        Permission.USE_DESK,
        Permission.VIEW_ORDERS,
        Permission.COMPLETE_ORDERS,
    },
    Role.PAYMENT_SYSTEM: {Permission.POST_REMOTE_PAYMENTS},
    Role.MANAGER: set(Permission),
    Role.AUDITOR: {
        *_OFFICE,
        *_MONEY_LISTS,
        Permission.VIEW_BILLING,
        Permission.VIEW_BOOKS,
        Permission.VIEW_AUDIT,
        Permission.VIEW_STAFF,
    },
}
