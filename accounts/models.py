"""The topics' tables, gathered for Django."""

from accounts.complaints.models import Complaint, ComplaintStep
from accounts.contracts.models import Application, Membership, Ownership, Stop
from accounts.customers.models import Account, Contract, Customer
from accounts.deposits.models import DepositAlternative, DepositInterest, DepositRequirement
from accounts.fees.models import Adjustment, FeeCharge, TamperingOffense
from accounts.identity.models import Authorization, Identity, TaxId, TaxIdUse
from accounts.journal.models import Attachment, Note
from accounts.ledger.models import ClosedMonth, ClosingLine, Entry, Posting
from accounts.notices.models import Delivery, LetterBatch, Notice
from accounts.notifications.models import Notification, NotificationConsent, NotificationPreference
from accounts.orders.models import FailedVisit, ServiceOrder
from accounts.refunds.models import Payout, Refund
from accounts.restrictions.models import Restriction
from accounts.services.models import DeliveryPoint, Location, Service, ServiceTerms, Shutoff

__all__ = [
    "Account",
    "Adjustment",
    "Application",
    "Attachment",
    "Authorization",
    "ClosedMonth",
    "ClosingLine",
    "Complaint",
    "ComplaintStep",
    "Contract",
    "Customer",
    "Delivery",
    "DeliveryPoint",
    "DepositAlternative",
    "DepositInterest",
    "DepositRequirement",
    "Entry",
    "FailedVisit",
    "FeeCharge",
    "Identity",
    "LetterBatch",
    "Location",
    "Membership",
    "Note",
    "Notice",
    "Notification",
    "NotificationConsent",
    "NotificationPreference",
    "Ownership",
    "Payout",
    "Posting",
    "Refund",
    "Restriction",
    "Service",
    "ServiceOrder",
    "ServiceTerms",
    "Shutoff",
    "Stop",
    "TamperingOffense",
    "TaxId",
    "TaxIdUse",
]
