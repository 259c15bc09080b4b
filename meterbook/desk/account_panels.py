"""The facts behind the account page: what is owed, why, and what happens next."""

from datetime import date, timedelta
from typing import Any

from django.db.models import Exists, Max, OuterRef, Prefetch, Subquery, prefetch_related_objects

from accounts.contracts.queries import Standing, standing
from accounts.customers.models import Account
from accounts.ledger import queries as ledger
from accounts.ledger.models import Entry
from accounts.services.models import Service, ServiceTerms
from billing.bills.charts import usage_charts
from billing.bills.models import Bill
from billing.bills.rules import address_lines
from billing.metering.models import MeterInstallation
from billing.payments.models import Payment
from billing.programs.prepay import queries as prepay
from billing.programs.prepay.rules import TAKEN
from billing.rating.schema import RATES
from billing.runs.cycles import CYCLES, Occasion, next_bill_date, occasion
from billing.runs.queries import open_reviews
from core.installation import current_rulebook
from core.money import ZERO
from core.sharing import shared


def headline(*, account: Account, today: date) -> dict[str, Any]:
    owing = ledger.owing(account.id, today=today)
    payments = Payment.objects.filter(account=account, entry__reversal=None)
    return {
        "owing": owing,
        "standing": Standing(_summary(account)["now"]),
        "due_next": sum(
            (c.amount for c in owing.unpaid if c.due_date == owing.next_due_date), ZERO
        ),
        "deposit": _summary(account)["deposit"],
        "deferred": [
            (plan, amount)
            for (_, plan), amount in ledger.deferred([account.id]).items()
            if plan != TAKEN
        ],
        "next_bill": next_bill(account, today),
        "prepay": prepay.standing_of(account.id) if is_on_prepay(account) else None,
        "last_payment": payments.order_by("received_date", "id").last(),
        "addresses": list(dict.fromkeys(s.point.location.address for s in _services(account))),
    }


def exceptions(*, account: Account, **_: Any) -> dict[str, Any]:
    reviews = open_reviews().filter(service__account=account)
    return {"reviews": list(reviews)}


def owed(*, account: Account, today: date, **_: Any) -> dict[str, Any]:
    owing = ledger.owing(account.id, today=today)
    entries = Entry.objects.select_related("bill").in_bulk([c.entry_id for c in owing.unpaid])
    return {"owing": owing, "charges": [(c, entries[c.entry_id]) for c in owing.unpaid]}


def usage(*, account: Account, **_: Any) -> dict[str, Any]:
    return {"charts": usage_charts(account.services.all())}


def services(*, account: Account, today: date, **_: Any) -> dict[str, Any]:
    rulebook = current_rulebook()
    rows = []
    held = _services(account)
    prefetch_related_objects(
        held,
        Prefetch("terms", ServiceTerms.objects.order_by("start_date")),
        Prefetch("point__installations", MeterInstallation.objects.select_related("meter")),
    )
    for service in held:
        terms = list(service.terms.all())
        current = next((t for t in reversed(terms) if t.start_date <= today), terms[0])
        rate = rulebook.find(RATES, max(today, service.start_date), current.rate)
        day = min(today, service.end_date - timedelta(days=1)) if service.end_date else today
        day = max(day, service.start_date)
        meters = [
            installed
            for installed in service.point.installations.all()
            if installed.start_date <= day < (installed.end_date or date.max)
        ]
        name = rate.name if rate else current.rate
        rows.append({"service": service, "terms": current, "rate": name, "meters": meters})
    return {"services": rows}


def contact(*, account: Account, **_: Any) -> dict[str, Any]:
    lines = address_lines(account.mailing_address, account.city, account.state, account.zip)
    return {"address": lines}


@shared
def _summary(account: Account) -> dict[str, Any]:
    bills = Bill.objects.filter(account=OuterRef("pk")).values("account")
    billed_for = Subquery(bills.annotate(last=Max("run__read_date")).values("last"))
    facts = {"now": standing(), "deposit": ledger.deposit_of(), "billed_for": billed_for}
    is_prepay = Exists(prepay.unended().filter(account=OuterRef("pk"), start_date__isnull=False))
    return dict(Account.objects.values(**facts, is_prepay=is_prepay).get(id=account.id))


def is_on_prepay(account: Account) -> bool:
    return bool(_summary(account)["is_prepay"])


@shared
def _services(account: Account) -> list[Service]:
    return list(account.services.select_related("point__location").order_by("-end_date", "id"))


@shared
def next_bill(account: Account, today: date) -> Occasion | None:
    rulebook = current_rulebook()
    is_served = any(s.end_date is None or s.end_date > today for s in _services(account))
    billed_for = _summary(account)["billed_for"]
    if not is_served or rulebook.find(CYCLES, today, account.cycle) is None:
        return None
    bill = occasion(rulebook, account.cycle, next_bill_date(rulebook, account.cycle, today))
    if bill.read_date == billed_for:
        after = next_bill_date(rulebook, account.cycle, bill.bill_date + timedelta(days=1))
        return occasion(rulebook, account.cycle, after)
    return bill
