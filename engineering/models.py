"""The topics' tables, gathered for Django."""

from engineering.estimates.models import Estimate, EstimateLine
from engineering.orders.models import Clearance, WorkOrder, WorkStep

__all__ = [
    "Clearance",
    "Estimate",
    "EstimateLine",
    "WorkOrder",
    "WorkStep",
]
