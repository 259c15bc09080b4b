"""Credits, draws and rebates."""

from datetime import date
from decimal import Decimal

from django.core.files.base import ContentFile
from django.urls import reverse

from accounts.customers.locks import locked
from accounts.ledger.operations import post
from accounts.ledger.rules import EntryKind
from billing.models import Draw
from billing.programs.credits.common import credit_draft
from billing.programs.credits.irrigation.operations import post_credit
from billing.programs.credits.irrigation.sharing import preview
from billing.programs.credits.rebates import operations as rebates
from billing.programs.credits.senior.eligibility import Claim
from billing.programs.credits.senior.operations import enroll
from tests.support.budget import household
from tests.support.office import day


def give_proof(account, on, **changes):
    claim = {
        "basis": "age",
        "birth_date": date(1950, 1, 1),
        "proof_kind": "LIHEAP",
        "is_full_time_home": True,
    }
    file = ContentFile(b"A letter", name="proof.txt")
    return enroll(account=account, claim=Claim(**claim | changes), file=file, today=day(on))


def ask_rebate(account, key, **changes):
    details = {
        "measure": "Appliance",
        "description": "Heat pump water heater",
        "installed_date": date(2026, 1, 10),
        "asked": Decimal(700),
        "pay_as": "credit",
        "is_existing_home": True,
        "file": ContentFile(b"A receipt", name="receipt.txt"),
        "today": date(2026, 1, 20),
    }
    return rebates.apply(account=account, key=key, **details | changes)


def credit_pages(office, text, year=2025):
    """For January 20, 2026. Its services start too late for the run that other pages show."""
    today, start, amount = date(2026, 1, 20), "2026-01-19", Decimal(20)
    home = office.customer(f"senior-{year}", name=text, start_date=start)
    months = [{"kwh": 100, "amount": "22.20"}] * 18
    household(office, f"pump-{year}", months=months, name=text, rate="irrigation", start_date=start)
    credit, rebate = give_proof(home, today), ask_rebate(home, home.number, description=text[:150])
    digest = preview(year=year, total=amount, today=today).digest
    shared = post_credit(year=year, total=amount, digest=digest, reference=text[:100], today=today)
    # A real draw needs a year of bills.
    draw = Draw.objects.create(
        entrants=[home.number],
        winners=[home.number],
        **dict.fromkeys(("title", "rule", "source"), text[:150]),
        pool="residential",
        round_date=date(year, 1, 1),
        seed="1",
        prizes=2,
        amount=amount,
        drawn_date=today,
    )
    names = {"key": draw.subject, "subject": draw.subject, "memo": "A prize", "source": "Test"}
    with locked(home.id):
        post(credit_draft(EntryKind.DRAW_PRIZE, home.id, amount, today=today, **names))
    pages = {
        **dict.fromkeys(("senior", "draws", "irrigation", "rebates"), ()),
        **dict.fromkeys(("senior_enroll", "rebate_apply"), (home.id,)),
        **dict.fromkeys(("rebate_approve", "rebate_decline"), (rebate.id,)),
        "senior_end": (credit.id,),
        "draw": (draw.id,),
        "irrigation_year": (shared.id,),
    }
    return {
        "programs-with-credits": reverse("programs:account", args=[home.id]),
        "irrigation-preview": reverse("programs:irrigation_preview") + "?year=2024&total=100",
        **{
            f"programs:{name}": reverse(f"programs:{name}", args=ids) for name, ids in pages.items()
        },
    }
