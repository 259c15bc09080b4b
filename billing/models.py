"""The topics' tables, gathered for Django."""

from billing.autopay.models import Enrollment, Pull
from billing.bank.models import (
    BankAuthorization,
    BankFile,
    BankFileDownload,
    Debit,
    FiledPayment,
    Originator,
)
from billing.bills.models import Bill, BilledPeriod, BillLine
from billing.cards.models import CardCharge, CardCredit, CardFlag, CardMessage, SavedCard
from billing.conversion.models import ControlTotals
from billing.corrections.models import (
    CancelledBill,
    Correction,
    RunCorrection,
    RunCorrectionItem,
    UseAdjustment,
)
from billing.counter.models import (
    BankDeposit,
    BankDepositLine,
    Drawer,
    MailBatch,
    MailItem,
    MailPayment,
    Receipt,
    ReceiptLine,
)
from billing.dishonor.models import Dishonor, DishonorPart
from billing.meter_tests.models import MeterTest, MeterTestShare
from billing.metering.intervals.models import IntervalDay, SupplierPeak
from billing.metering.models import Meter, MeterInstallation, Read
from billing.metering.remote.models import SwitchCommand
from billing.parallel.models import OldBill, ParallelItem, ParallelRun
from billing.payments.models import Payment, PaymentMove
from billing.printing.models import BatchedBill, PrintBatch, Statement
from billing.programs.budget.models import BudgetAmount, BudgetPlan
from billing.programs.credits.models import Draw, IrrigationCredit, Rebate, SeniorCredit
from billing.programs.payroll.models import Employer, PayrollDeduction, PayrollRemittance
from billing.programs.prepay.models import PrepayCharge, PrepayEnrollment
from billing.rate_changes.models import RateChange, RateEffect, RatePreview, RatePreviewChunk
from billing.reclassification.models import DemandWarning, Reclassification
from billing.reports.models import MonthClose, SavedReport, SavedRow, TaxShare
from billing.runs.models import BillRun, Review, RunChunk, RunItem, RunPass
from billing.summaries.models import Summary, SummaryMember

__all__ = [
    "BankAuthorization",
    "BankDeposit",
    "BankDepositLine",
    "BankFile",
    "BankFileDownload",
    "BatchedBill",
    "Bill",
    "BillLine",
    "BillRun",
    "BilledPeriod",
    "BudgetAmount",
    "BudgetPlan",
    "CancelledBill",
    "CardCharge",
    "CardCredit",
    "CardFlag",
    "CardMessage",
    "ControlTotals",
    "Correction",
    "Debit",
    "DemandWarning",
    "Dishonor",
    "DishonorPart",
    "Draw",
    "Drawer",
    "Employer",
    "Enrollment",
    "FiledPayment",
    "IntervalDay",
    "IrrigationCredit",
    "MailBatch",
    "MailItem",
    "MailPayment",
    "Meter",
    "MeterInstallation",
    "MeterTest",
    "MeterTestShare",
    "MonthClose",
    "OldBill",
    "Originator",
    "ParallelItem",
    "ParallelRun",
    "Payment",
    "PaymentMove",
    "PayrollDeduction",
    "PayrollRemittance",
    "PrepayCharge",
    "PrepayEnrollment",
    "PrintBatch",
    "Pull",
    "RateChange",
    "RateEffect",
    "RatePreview",
    "RatePreviewChunk",
    "Read",
    "Rebate",
    "Receipt",
    "ReceiptLine",
    "Reclassification",
    "Review",
    "RunChunk",
    "RunCorrection",
    "RunCorrectionItem",
    "RunItem",
    "RunPass",
    "SavedCard",
    "SavedReport",
    "SavedRow",
    "SeniorCredit",
    "Statement",
    "Summary",
    "SummaryMember",
    "SupplierPeak",
    "SwitchCommand",
    "TaxShare",
    "UseAdjustment",
]
