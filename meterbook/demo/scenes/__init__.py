"""The demo's scenes, in the order that they act each day. docs/demo.md says how to add one."""

from meterbook.demo.scenes.agreements import Agreements
from meterbook.demo.scenes.bad_reads import BadReads
from meterbook.demo.scenes.bank import Bank
from meterbook.demo.scenes.budget import Budget, Payroll
from meterbook.demo.scenes.cards import Cards
from meterbook.demo.scenes.collections import Collections
from meterbook.demo.scenes.conversion import Conversion
from meterbook.demo.scenes.corrections import FastMeter
from meterbook.demo.scenes.correspondence import Correspondence, Mailroom
from meterbook.demo.scenes.counter import Counter
from meterbook.demo.scenes.credits import Credits
from meterbook.demo.scenes.deposits import Deposits
from meterbook.demo.scenes.disconnections import Disconnections
from meterbook.demo.scenes.integrations import Integrations
from meterbook.demo.scenes.left_owing import LeftOwing
from meterbook.demo.scenes.meter_files import MeterFiles
from meterbook.demo.scenes.meter_shop import MeterShop
from meterbook.demo.scenes.month_end import MonthEnd
from meterbook.demo.scenes.moves import Moves
from meterbook.demo.scenes.nightly_jobs import NightlyJobs
from meterbook.demo.scenes.notifications import Notifications
from meterbook.demo.scenes.odd_reads import OddReads
from meterbook.demo.scenes.parallel_run import ParallelBilling
from meterbook.demo.scenes.payments import Payments
from meterbook.demo.scenes.people import People
from meterbook.demo.scenes.portal import Portal
from meterbook.demo.scenes.portal_requests import PortalRequests
from meterbook.demo.scenes.practice_run import PracticeRun
from meterbook.demo.scenes.prepay import Prepay
from meterbook.demo.scenes.rate_changes import RateChanges
from meterbook.demo.scenes.routine_reviews import RoutineReviews
from meterbook.demo.scenes.sample_prices import SamplePrices
from meterbook.demo.scenes.shared_line import SharedLine
from meterbook.demo.scenes.summary_bill import SummaryBill
from meterbook.demo.scenes.tour import Tour
from meterbook.demo.scenes.unpaid_deposits import UnpaidDeposits
from meterbook.demo.scenes.weather import Forecasts
from meterbook.demo.scenes.work_orders import WorkOrders
from meterbook.demo.world import Scene

SCENES: tuple[type[Scene], ...] = (
    SamplePrices,
    Conversion,
    People,
    Integrations,
    MeterFiles,
    BadReads,
    PracticeRun,
    Payments,
    Prepay,
    OddReads,
    MeterShop,
    Deposits,
    Counter,
    SummaryBill,
    Correspondence,
    FastMeter,
    Moves,
    Collections,
    Agreements,
    Forecasts,
    LeftOwing,
    WorkOrders,
    Budget,
    Payroll,
    Credits,
    Disconnections,
    Notifications,
    SharedLine,
    # Scenes above act during the day; scenes below see what the night's jobs did.
    NightlyJobs,
    RoutineReviews,
    RateChanges,
    Bank,
    Cards,
    Mailroom,
    MonthEnd,
    Portal,
    PortalRequests,
    ParallelBilling,
    UnpaidDeposits,
    Tour,
)
