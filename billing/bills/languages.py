"""What a bill keeps so that it prints in its customer's language, the same every time."""

from collections.abc import Iterator, Mapping

from billing.bills.copies import BillCopy
from billing.bills.shaping import BillDraft


def phrases_used(phrases: Mapping[str, str], copy: BillCopy, draft: BillDraft) -> dict[str, str]:
    """Those of the rulebook's translations that this bill needs."""
    said = "\n".join(_wording(copy, draft)).lower()
    return {english: text for english, text in phrases.items() if english.lower() in said}


def _wording(copy: BillCopy, draft: BillDraft) -> Iterator[str]:
    yield from (copy["utility"]["office_hours"] or "", *copy["warnings"], *copy["messages"])
    yield from (item["memo"] for item in copy["activity"])
    for deferral in copy["deferrals"]:
        yield from (deferral["label"], deferral["balance_label"])
    for priced in draft.periods:
        yield from (priced.copy["rate_name"], *priced.copy["notes"])
        for line in priced.rated.lines:
            yield from (line.label, line.unit, line.working, line.note, line.source)
