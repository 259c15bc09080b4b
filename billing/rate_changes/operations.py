"""Draft a version, and have a second person approve it."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import Count, Max
from django.db.models.functions import Now

from billing.rate_changes import checks, green_prices, previews
from billing.rate_changes.models import RateChange
from billing.rating.schema import RATES
from billing.runs.models import RunChunk
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.installation import add_versions, current_rulebook
from core.models import User
from core.rulebook import safe_yaml
from core.rulebook.book import Record
from core.rulebook.loading import read_version

MAX_CHARACTERS = 200_000
DOCUMENT_NAME = "The draft"
RULEBOOK_TURN = "rulebook"


def draft_change(
    *,
    section: str,
    key: str,
    text: str,
    today: date,
    by: User,
    tried_on: str = "",
    not_carried_over: Sequence[str] = (),
) -> RateChange:
    """`text` is one version in YAML, starting with its `effective` date."""
    record = _read(section, key, text, tried_on, today)
    return RateChange.objects.create(
        section=section,
        key=key,
        effective_date=record.effective,
        text=text,
        values=record.values,
        tried_on=tried_on,
        not_carried_over=list(not_carried_over),
        edited_by=by,
    )


@transaction.atomic
def edit_change(
    *, change: RateChange, revision: int, text: str, today: date, by: User, tried_on: str = ""
) -> RateChange:
    change = _held(change, revision)
    record = _read(change.section, change.key, text, tried_on, today)
    # Saving it untouched must not hand the approval back to its author.
    if (record.values, tried_on) == (change.values, change.tried_on):
        change.text = text
        change.save(update_fields=["text"])
        return change
    previews.remove(change)
    RateChange.objects.filter(id=change.id).update(
        effective_date=record.effective,
        text=text,
        values=record.values,
        tried_on=tried_on,
        revision=revision + 1,
        edited_by=by,
        edited_at=Now(),
    )
    return RateChange.objects.get(id=change.id)


@transaction.atomic
def approve_change(
    *, change: RateChange, revision: int, today: date, by: User, bills_to_correct: int = 0
) -> None:
    """`bills_to_correct` acknowledges how many issued bills the version reaches into."""
    take_turn(RULEBOOK_TURN)
    change = _held(change, revision)
    if reason := why_not_approvable(change, today=today, by=by):
        raise Refusal(reason)
    rulebook, record = current_rulebook(), change.record
    reached = checks.bills_reached(rulebook, record).aggregate(count=Count("id"), last=Max("id"))
    if reached["count"] != bills_to_correct:
        raise Conflict(
            f"Issued bills that this version reaches into: {reached['count']:,}, and you "
            f"acknowledged {bills_to_correct:,}. Each would need correcting. Look over the list "
            "and acknowledge it, or choose a later date.",
            field="bills_to_correct",
        )
    section = checks.section_named(change.section)
    earlier = checks.record_on(rulebook, section, change.key, change.effective_date)
    (version,) = add_versions([record], by=by)
    RateChange.objects.filter(id=change.id).update(
        status=RateChange.Status.APPROVED,
        version=version,
        earlier_values=earlier.values if earlier else None,
        bills_acknowledged=bills_to_correct,
        last_bill_id=reached["last"] or 0,
        decided_by=by,
        decided_at=Now(),
    )
    if section is RATES:
        green_prices.announce(rates=[change.key], today=today, by=by)


@transaction.atomic
def discard_change(*, change: RateChange, reason: str, by: User) -> None:
    change = _held(change)
    previews.remove(change)
    RateChange.objects.filter(id=change.id).update(
        status=RateChange.Status.DISCARDED, reason=reason, decided_by=by, decided_at=Now()
    )


def why_not_approvable(change: RateChange, *, today: date, by: User) -> str | None:
    rulebook = current_rulebook()
    try:
        checks.cross_check(rulebook, change.record)
        checks.check_date(rulebook, change.record, today)
        green_prices.check_notice(rulebook, change.record, today)
    except Refusal as refusal:
        return str(refusal)
    if by.id == change.edited_by_id:
        return "You were the last to edit this draft, so someone else must approve it."
    if not checks.sets_prices(change.section):
        return None
    state = previews.state(change)
    if state is not previews.State.FINISHED:
        return f"{state.sentence} A price is approved only once its effect has been seen."
    billing = RunChunk.objects.filter(finished_at=None, run_pass__is_preview=False)
    if change.effective_date <= today and billing.exists():
        return "A bill run is under way, and this version could reach its bills. Let it finish."
    return None


def _held(change: RateChange, revision: int | None = None) -> RateChange:
    change = RateChange.objects.select_for_update().get(id=change.id)
    if not change.is_draft:
        raise Conflict(f"{change.decided_by} has already {change.status} this draft.")
    if revision not in (None, change.revision):
        raise Conflict(
            f"{change.edited_by} has edited this draft since you opened it. Open it again."
        )
    return change


def _read(section_name: str, key: str, text: str, tried_on: str, today: date) -> Record:
    section, rulebook = checks.section_named(section_name), current_rulebook()
    if section.keyed != bool(key):
        needs = "needs a code" if section.keyed else "has no codes; leave this empty"
        raise Refusal(f"The {section.name} section {needs}.", field="key")
    if tried_on and (section is not RATES or tried_on not in rulebook.codes(RATES)):
        raise Refusal("Only a rate can be tried, on a rate in the rulebook.", field="tried_on")
    if len(text) > MAX_CHARACTERS:
        raise Refusal(f"A version is at most {MAX_CHARACTERS:,} characters.", field="text")
    try:
        record = read_version(section, key, safe_yaml.parse(text, name=DOCUMENT_NAME))
        if not 1900 <= record.effective.year <= 2200:
            raise Refusal("The `effective` date must be in the years 1900 to 2200.")
        checks.cross_check(rulebook, record)
        checks.check_date(rulebook, record, today)
    except Refusal as refusal:
        refusal.field = "text"
        raise
    return record
