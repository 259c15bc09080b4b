"""Whether an account may join, condition by condition, and what it would pay."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Max
from django.utils.dates import MONTHS
from django.utils.translation import gettext as _

from accounts.credit.queries import marks, records
from accounts.credit.rules import MarkKind
from accounts.customers.models import Account
from accounts.deposits.models import DepositAlternative
from accounts.fees.inputs import given_amount
from accounts.fees.operations import PREPAY_ACCOUNTS
from accounts.ledger.queries import owing
from billing.bills.models import BilledPeriod
from billing.metering.models import Read
from billing.programs.budget import estimating, queries, rules
from billing.programs.budget.estimating import Supply, Year
from billing.programs.budget.models import BudgetPlan
from billing.programs.budget.rules import BUDGET_BILLING, Figure, Policy
from billing.rating.schema import RATES
from billing.runs.cycles import occasion
from billing.seasons.rules import seasons_on
from core.installation import current_rulebook
from core.money import ZERO, dollars, grouped
from core.periods import add_months, spoken


@dataclass(frozen=True, slots=True, kw_only=True)
class Answers:
    """What no record holds, and whoever enrolls must say."""

    # Who signed the authorization.
    signed_by: str = ""
    # Which utility gave an excellent reference. Only staff should take this.
    credit_reference: str = ""
    electric_heat: bool = False
    # Staff's own figure, for a location with no history where the rulebook has no default.
    monthly_estimate: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Condition:
    code: str
    text: str
    is_met: bool
    # The field of Answers that can still meet it.
    answer: str = ""


@dataclass(frozen=True, slots=True)
class Offer:
    policy: Policy
    conditions: Sequence[Condition]
    figure: Figure | None
    # Whether the amount depends on how the place is heated.
    asks_heating: bool
    open_month: date
    # What the year's earlier bills would have asked on the plan, less what they did ask.
    catch_up: Decimal

    @property
    def unmet(self) -> list[Condition]:
        return [each for each in self.conditions if not each.is_met]

    @property
    def is_possible(self) -> bool:
        return all(each.answer for each in self.unmet)


def offer_for(account: Account, *, today: date, answers: Answers | None = None) -> Offer | None:
    """Nothing if the rulebook has no plan. It only reads, and checks no permission."""
    rulebook, answers = current_rulebook(), answers or Answers()
    if (policy := rulebook.find(BUDGET_BILLING, today)) is None:
        return None
    its = estimating.supplies([account.id], today=today)[account.id]
    lag, year_start = queries.bill_lag(rulebook, account.cycle, today), policy.year_joined(today)
    first = policy.first_bill_counted(year_start)
    year = estimating.year_of(
        rulebook, policy.amount, its, today=today, first_month=first and add_months(first, -lag)
    )
    figure = estimating.figure_from(policy.amount, year) or _without_history(policy, answers)
    conditions = [
        *_basics(account, policy, its, today),
        *_kind_of_service(policy, its, year, today),
        *_record(account, policy, today),
        *_residence(account, policy, its, today),
        *_own_readings(account, policy, today),
        *_paperwork(account, policy, answers, today),
    ]
    if its and not year.services and not policy.amount.without_history:
        text = _("There are no past bills here, so the office must estimate a month's charges.")
        conditions.append(Condition("estimate", text, figure is not None, "monthly_estimate"))
    billed = BilledPeriod.objects.filter(service__account=account, cancelled=False)
    catch_up = ZERO
    if policy.catch_up:
        open_month = add_months(year_start, -lag)
        since = billed.filter(billing_month__gte=open_month)
        earlier = list(since.values_list("billing_month", "amount"))
        if figure and earlier:
            months = rules.months_through(open_month, max(month for month, _cost in earlier))
            catch_up = figure.amount * months - sum(cost for _month, cost in earlier)
    elif last := billed.aggregate(last=Max("billing_month"))["last"]:
        open_month = add_months(last, 1)
    else:
        open_month = occasion(rulebook, account.cycle, today).billing_month
    asks_heating = not year.services and policy.amount.without_history is not None
    return Offer(policy, conditions, figure, asks_heating, open_month, catch_up)


def grounds_for_removal(plan: BudgetPlan, *, today: date) -> list[str]:
    """Why the utility may end the plan today, if it may."""
    rulebook, policy, account = current_rulebook(), queries.policy_on(today), plan.account
    its = estimating.supplies([account.id], today=today)[account.id]
    year = estimating.year_of(rulebook, policy.amount, its, today=today)
    lasting = [*_kind_of_service(policy, its, year, today), *_own_readings(account, policy, today)]
    grounds = [each.text for each in lasting if not each.is_met]
    unpaid = (c for c in owing(account.id, today=today).unpaid if c.is_service_charge)
    due = next((charge.due_date for charge in unpaid), None)
    if due and policy.may_remove(due) <= today:
        grounds.insert(0, f"The payment that was due {spoken(due)} has not been made in full.")
    return grounds


def _without_history(policy: Policy, answers: Answers) -> Figure | None:
    if usual := policy.amount.without_history:
        amount = usual.electric_heat if answers.electric_heat else usual.other
        heat = "with" if answers.electric_heat else "without"
        working = f"There are no past bills here, so it is the amount {heat} electric heat."
        return Figure(amount, amount, working)
    if answers.monthly_estimate is None:
        return None
    estimate = given_amount(answers.monthly_estimate, "monthly_estimate")
    amount = rules.level(policy.amount, estimate)
    working = f"There are no past bills here. The office expects {dollars(estimate)} a month."
    return Figure(amount, amount, working)


def _basics(
    account: Account, policy: Policy, its: Sequence[Supply], today: date
) -> Iterator[Condition]:
    seasons = seasons_on(current_rulebook(), today).values()
    if not its:
        yield Condition("service", _("The account needs a service that is running."), False)
    if any(supply.terms.rate in season.rates for supply in its for season in seasons):
        yield Condition("service", _("A service that is billed by the season cannot join."), False)
    if any(prepay([account.id], today) for prepay in PREPAY_ACCOUNTS.all()):
        yield Condition("service", _("A prepay account has no monthly bills to level."), False)
    if months := policy.conditions.enroll_months:
        text = _("Sign-up is open in %(months)s.")
        names = ", ".join(str(MONTHS[month]) for month in months)
        yield Condition("season", text % {"months": names}, today.month in months)
    endings = (BudgetPlan.Ending.LEFT, BudgetPlan.Ending.REMOVED)
    plans = queries.plans_of(account.id)
    left = max((p.end_date for p in plans if p.end_date and p.ending in endings), default=None)
    if left and policy.rejoin_after:
        again = policy.may_rejoin(left)
        text = _("The last plan ended on %(left)s, so the next can start from %(again)s.")
        days = {"left": spoken(left), "again": spoken(again)}
        yield Condition("wait", text % days, today >= again)


def _kind_of_service(
    policy: Policy, its: Sequence[Supply], year: Year, today: date
) -> Iterator[Condition]:
    classes, limit = policy.conditions.revenue_classes, policy.conditions.others_under_kwh
    if not classes or not its:
        return
    rates = (current_rulebook().find(RATES, today, supply.terms.rate) for supply in its)
    # A yard light, or any other service without a meter, goes along with the rest.
    found = {rate.revenue_class for rate in rates if rate and rate.measures}
    is_met, words = bool(found) and found <= set(classes), {"classes": " or ".join(classes)}
    if is_met or limit is None:
        yield Condition("class", _("The service must be %(classes)s.") % words, is_met)
    elif year.has_previous_occupant:
        text = _(
            "A service that is not %(classes)s must use under %(limit)s kWh a month, going by "
            "past use at this address."
        )
        words["limit"] = grouped(limit)
        yield Condition("class", text % words, year.monthly_kwh < limit)
    else:
        text = _(
            "A service that is not %(classes)s must use under %(limit)s kWh a month. This one "
            "averages %(kwh)s."
        )
        words |= {"limit": grouped(limit), "kwh": grouped(year.monthly_kwh, 0)}
        yield Condition("class", text % words, year.monthly_kwh < limit)


def _record(account: Account, policy: Policy, today: date) -> Iterator[Condition]:
    asked = policy.conditions
    ids = list(account.customer.accounts.values_list("id", flat=True))

    def marks_in(months: int) -> list[tuple[MarkKind, date]]:
        found = marks(ids, since=add_months(today, -months), today=today)
        return [(mark.kind, mark.mark_date) for each in found.values() for mark in each]

    if asked.most_marks is not None:
        count = len(marks_in(12))
        text = _("At most %(most)s credit marks in the last 12 months. Marks found: %(count)s.")
        words = {"most": asked.most_marks, "count": count}
        yield Condition("marks", text % words, count <= asked.most_marks)
    if months := asked.paid_on_time_months:
        since = add_months(today, -months)
        late = [
            bill.prompt_date
            for bill in records([account.id], today=today)[account.id].bills
            if bill.is_late(today) and (bill.prompt_date >= since or not bill.paid_date)
        ]
        text = _("Every bill must have been paid on time for %(months)s months.")
        yield _unspoiled("paid", text, months, late, _("The one due %(day)s was not."))
    if months := asked.no_dishonor_months:
        returned = [day for kind, day in marks_in(months) if kind == MarkKind.DISHONORED_PAYMENT]
        text = _("No payment may have been returned by the bank in %(months)s months.")
        yield _unspoiled("dishonor", text, months, returned, _("One was on %(day)s."))


def _residence(
    account: Account, policy: Policy, its: Sequence[Supply], today: date
) -> Iterator[Condition]:
    if (months := policy.conditions.resident_months) and its:
        starts = [supply.terms.service.start_date for supply in its]
        starts += [day for s in its for p in s.own for day in (p.start_date, p.service.start_date)]
        since = max(min(starts), account.customer.since_date)
        text = _("Service at this address for %(months)s months. Our records begin on %(day)s.")
        words = {"months": months, "day": spoken(since)}
        yield Condition("residence", text % words, add_months(since, months) <= today)


def _own_readings(account: Account, policy: Policy, today: date) -> Iterator[Condition]:
    if not (months := policy.conditions.own_readings_months):
        return
    since = add_months(today, -months)
    reads = Read.objects.filter(
        meter__installations__point__services__account=account,
        source=Read.Source.CUSTOMER,
        read_date__gte=max(since, account.customer.since_date),
    )
    if not (reported := list(reads.values_list("read_date", "set_aside_at"))):
        yield Condition("readings", _("No readings to report: we read this meter."), True)
        return
    estimated = BilledPeriod.objects.filter(
        service__account=account, estimated=True, end_date__gte=since
    )
    lapses = [day for day, set_aside in reported if set_aside]
    lapses += estimated.values_list("end_date", flat=True)
    text = _("An accurate meter reading must have been reported each month for %(months)s months.")
    yield _unspoiled("readings", text, months, lapses, _("That of %(day)s was missing or wrong."))


def _paperwork(
    account: Account, policy: Policy, answers: Answers, today: date
) -> Iterator[Condition]:
    months = policy.conditions.reference_months
    if months and today < add_months(account.customer.since_date, months):
        on_file = DepositAlternative.objects.filter(
            account__customer=account.customer_id, kind=DepositAlternative.Kind.CREDIT_REFERENCE
        )
        text = _(
            "A new customer needs an excellent credit reference for %(months)s months from "
            "their previous utility."
        )
        is_met = bool(answers.credit_reference.strip()) or on_file.exists()
        yield Condition("reference", text % {"months": months}, is_met, "credit_reference")
    if policy.conditions.signed_authorization:
        text = _("The customer must sign an authorization for the monthly amount.")
        yield Condition("authorization", text, bool(answers.signed_by.strip()), "signed_by")


def _unspoiled(code: str, text: str, months: int, lapses: Sequence[date], why: str) -> Condition:
    found = f" {why % {'day': spoken(max(lapses))}}" if lapses else ""
    return Condition(code, text % {"months": months} + found, not lapses)
