"""What is still unconfirmed before the first real bills."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from hashlib import sha256

from django.urls import reverse
from pydantic import TypeAdapter

from accounts.services.models import Location
from billing.conversion.queries import comparison
from billing.parallel import queries as parallel
from billing.parallel.models import ParallelRun
from billing.rating.schema import JURISDICTIONS, TAX_KINDS
from billing.riders.queries import locations_by_jurisdiction, missing_values
from core.installation import current_rulebook
from core.money import dollars, grouped
from core.periods import spoken
from core.rulebook.book import Record, Rulebook
from core.rulebook.loading import assumptions
from meterbook.backups.operations import latest_backup
from meterbook.going_live.models import Confirmation
from meterbook.wiring import RULEBOOK_SECTIONS

# A night's backup, with time for the next to finish.
_RECENT = timedelta(hours=36)
_FLAG = TypeAdapter(bool)
_SECTIONS = {section.name: section for section in RULEBOOK_SECTIONS}


@dataclass(frozen=True, slots=True)
class Item:
    title: str
    detail: str
    url: str = ""
    # Given where a manager may confirm it. The others have to be put right.
    key: str = ""
    confirmation: Confirmation | None = None


@dataclass(frozen=True, slots=True)
class Check:
    name: str
    title: str
    items: list[Item]

    @property
    def open_items(self) -> list[Item]:
        return [item for item in self.items if item.confirmation is None]

    @property
    def confirmed_items(self) -> list[Item]:
        return [item for item in self.items if item.confirmation]


def checklist(*, now: datetime) -> list[Check]:
    rulebook, today = current_rulebook(), now.date()
    rules = list(_still_to_apply(rulebook, today))
    found = [
        ("samples", "Sample rates and prices", _samples(rules)),
        ("missing", "Tax and rider values", _missing(rulebook, today)),
        ("conversion", "Conversion totals", _conversion(today)),
        ("parallel", "Parallel billing", _parallel()),
        ("backup", "A recent backup", _backup(now)),
        ("assumed", "Assumed rulebook values", _assumed(rules)),
    ]
    given = {each.key: each for each in Confirmation.objects.select_related("confirmed_by")}
    return [
        Check(name, title, [replace(item, confirmation=given.get(item.key)) for item in items])
        for name, title, items in found
    ]


def _key(*facts: object) -> str:
    return sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()[:32]


def _still_to_apply(rulebook: Rulebook, today: date) -> Iterator[Record]:
    records = list(rulebook.records())
    in_force = {record.path: record.effective for record in records if record.effective <= today}
    return (record for record in records if record.effective >= in_force.get(record.path, today))


def _is_sample(record: Record) -> bool:
    # Stored values are as they were written, so this may be "true" or "no".
    return _FLAG.validate_python(record.values.get("sample") or False)


def _samples(rules: list[Record]) -> Iterator[Item]:
    pages = {"riders": "riders:riders", "purchase_prices": "riders:exports"}
    pages |= {"jurisdictions": "riders:taxes"}
    for record in filter(_is_sample, rules):
        yield Item(
            f"{_SECTIONS[record.section].noun.capitalize()} {record.key}",
            f"Its figures from {spoken(record.effective)} are samples. Enter your own.",
            reverse(pages.get(record.section, "rate_changes:list")),
        )


def _assumed(rules: list[Record]) -> Iterator[Item]:
    for record in rules:
        for each in () if _is_sample(record) else assumptions(Rulebook("", [record])):
            yield Item(
                f"{each.key}, from {spoken(each.effective)}",
                each.reason,
                f"{reverse('desk:rules')}?section={record.section}",
                _key(each.key, each.effective, record.values),
            )


def _missing(rulebook: Rulebook, today: date) -> Iterator[Item]:
    for value in missing_values(rulebook, today):
        yield Item(
            f"{value.label} ({value.code})",
            f"Cycle {value.run.cycle} needs a value on {spoken(value.run.bill_date)}. Without "
            "it, the bills that use it are held.",
            reverse("riders:riders" if value.is_rider else "riders:exports"),
        )
    taxes, charged = reverse("riders:taxes"), set()
    for code, count in sorted(locations_by_jurisdiction().items()):
        if place := rulebook.find(JURISDICTIONS, today, code):
            charged |= {tax.code for tax in place.taxes}
        else:
            detail = f"It has no tax rates for today. Locations in it: {count:,}."
            yield Item(f"Jurisdiction {code}", detail, taxes)
    for code in rulebook.codes(TAX_KINDS):
        if code not in charged and (kind := rulebook.find(TAX_KINDS, today, code)):
            detail = "No location is charged it. Enter its rate, or confirm that none is due."
            yield Item(kind.label, detail, taxes, _key("tax", code))
    if charged and (count := Location.objects.filter(jurisdictions=[]).count()):
        detail = "They pay no tax. Give them a jurisdiction, or confirm that none is due."
        yield Item(
            f"Locations in no jurisdiction: {count:,}", detail, taxes, _key("untaxed", count)
        )


def _conversion(today: date) -> Iterator[Item]:
    totals, url = comparison(today=today), reverse("conversion:compare")
    if not totals.is_entered:
        yield Item("No control totals", "Enter them from the old system's own reports.", url)
        return
    for line in totals.disagreements:
        written = dollars if line.figure.is_money else grouped
        theirs = "no figure" if line.theirs is None else written(line.theirs)
        detail = f"The old system gives {theirs}, and {written(line.ours)} was imported."
        yield Item(line.figure.label, detail, url)


def _parallel() -> Iterator[Item]:
    run = ParallelRun.objects.order_by("billing_month").last()
    if run is None or run.finished_at is None:
        detail = "Load a month of the old system's bills, and compare them with ours."
        yield Item("No finished comparison", detail, reverse("parallel:months"))
        return
    url = reverse("parallel:run", args=[run.id])
    title = f"{run.billing_month:%B %Y}: {run.matched:,} of {run.compared:,} match to the cent"
    if parallel.is_out_of_date(run):
        yield Item(title, "Rules or old bills have changed since. Compare the month again.", url)
    elif run.different:
        detail = "Put the differences right, or confirm that each is understood."
        yield Item(title, detail, url, _key("parallel", run.billing_month, parallel.groups(run)))


def _backup(now: datetime) -> Iterator[Item]:
    backup, url = latest_backup(), reverse("backups:list")
    if backup is None or backup.finished_at is None:
        yield Item("No backup", "Make one, and try restoring it on another machine.", url)
    elif now - backup.finished_at > _RECENT:
        made = spoken(backup.finished_at.astimezone(now.tzinfo).date())
        yield Item("No recent backup", f"The latest is from {made}.", url)
