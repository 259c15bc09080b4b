"""The topics' tables, gathered for Django."""

from engineering.estimates.models import Estimate, EstimateLine
from engineering.idle.models import Retirement
from engineering.interconnection.models import Generator
from engineering.motors.models import Motor
from engineering.orders.models import Clearance, WorkOrder, WorkStep
from engineering.sharing.models import PaidLine, Repayment, Tap

__all__ = [
    "Clearance",
    "Estimate",
    "EstimateLine",
    "Generator",
    "Motor",
    "PaidLine",
    "Repayment",
    "Retirement",
    "Tap",
    "WorkOrder",
    "WorkStep",
]
