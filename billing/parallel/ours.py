"""Meterbook's side of a comparison: the issued bill, or else what a run would bill. Only reads."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from accounts.services.models import Service
from billing.bills.models import BilledPeriod, BillLine
from billing.metering.registers import peak_demand
from billing.parallel.rules import Charge, Side
from billing.parallel.sums import added
from billing.runs.cycles import occasion_of_month
from billing.runs.gathering import context, gather
from billing.runs.outcomes import Outcome
from billing.runs.planning import ServicePlan, plan_account
from core.db import id_array
from core.rulebook.book import Rulebook


@dataclass(slots=True)
class Ours:
    # None when there is nothing to bill.
    side: Side | None = None
    is_issued: bool = False
    is_estimated: bool = False
    # Why a service cannot be priced, and why one is not due.
    held: str = ""
    not_due: str = ""

    def add(self, side: Side, *, is_estimated: bool) -> None:
        self.side = added(self.side, side) if self.side else side
        self.is_estimated |= is_estimated


def our_bills(rulebook: Rulebook, month: date, cycles: dict[int, str]) -> dict[int, Ours]:
    """`cycles` gives each account's cycle by its id."""
    found = {account_id: Ours() for account_id in cycles}
    issued = _add_issued(found, month)
    unbilled = Service.objects.filter(account__in=id_array(cycles)).exclude(id__in=id_array(issued))
    by_cycle = defaultdict(list)
    for account_id in set(unbilled.values_list("account", flat=True)):
        by_cycle[cycles[account_id]].append(account_id)
    shared = context(rulebook)
    for cycle, ids in by_cycle.items():
        occasion = occasion_of_month(rulebook, cycle, month)
        services = Service.objects.filter(account__in=id_array(ids))
        facts = gather(services, reads_through=max(occasion.bill_date, occasion.latest_read))
        for account_id, own in groupby(facts, key=lambda service: service.account_id):
            for plan in plan_account(shared, occasion, list(own)):
                if plan.facts.id not in issued:
                    _add_plan(found[account_id], plan)
    return found


def _add_issued(found: dict[int, Ours], month: date) -> set[int]:
    """Returns the services that have been billed for the month."""
    periods = list(
        BilledPeriod.objects.filter(
            service__account__in=id_array(found),
            billing_month=month,
            bill__isnull=False,
            cancelled=False,
        )
        .order_by("id")
        .values_list(
            "id", "service", "service__account", "estimated", "rate", "amount", "kwh", "kw",
            "start_date", "end_date",
        )
    )  # fmt: skip
    lines = defaultdict(list)
    stored = BillLine.objects.filter(period__in=id_array(period[0] for period in periods))
    for period_id, *line in stored.values_list("period", "kind", "label", "amount", "working"):
        lines[period_id].append(Charge._make(line))
    for id, _, account_id, estimated, rate, amount, kwh, kw, start, end in periods:
        side = Side(amount, kwh, kw, start, end, rates=(rate,), lines=tuple(lines[id]))
        found[account_id].add(side, is_estimated=estimated)
        found[account_id].is_issued = True
    return {period[1] for period in periods}


def _add_plan(ours: Ours, plan: ServicePlan) -> None:
    # A bill that is held only as unusually high has its price, and is compared.
    if priced := plan.priced:
        usage, period = priced.measured.usage, priced.measured.period
        lines = tuple(Charge(x.kind, x.label, x.amount, x.working) for x in priced.rated.lines)
        side = Side(
            priced.rated.total,
            usage.get("kwh"),
            peak_demand(usage),
            period.start,
            period.end,
            rates=(priced.rate,),
            lines=lines,
        )
        ours.add(side, is_estimated=priced.measured.estimated)
    elif plan.outcome is Outcome.EXCEPTION:
        ours.held = plan.reason
    else:
        ours.not_due = plan.reason
