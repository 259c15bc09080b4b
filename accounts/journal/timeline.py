"""An account's story from many tables, in one query. meterbook/desk/layout.py lists the sources."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import F, Func, QuerySet, Value
from django.db.models.functions import Cast

from core.permissions import Permission


@dataclass(frozen=True, slots=True)
class Item:
    """How one past row reads."""

    title: str
    detail: str = ""
    amount: Decimal | None = None
    # A page that the source's permission opens.
    url: str = ""
    # A badge and its tone.
    badge: str = ""
    tone: str = "neutral"
    clause: str = ""
    # Shown to those who hold its permission: label, address, permission.
    action: tuple[str, str, Permission] | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Source:
    """One kind of thing that has happened."""

    # Its filter on the page, such as Orders. Sources may share one.
    group: str
    icon: str
    # Takes the account's id. It is also a core.presence.Probe, so it depends on nothing else.
    rows: Callable[[int], QuerySet[Any]]
    # The fields that hold its business date, the instant that it was saved, and who did it.
    day: str
    at: str = "created_at"
    by: str = ""
    # What `describe` is given, as `values()` would. Their text is what a search looks through.
    fields: Sequence[str]
    describe: Callable[[dict[str, Any]], Item]
    permission: Permission = Permission.VIEW_ACCOUNTS


@dataclass(frozen=True, slots=True)
class Happening:
    day: date
    source: Source
    item: Item
    by: str


@dataclass(frozen=True, slots=True)
class Step:
    """Something that will happen, unless things change."""

    day: date
    what: str
    amount: Decimal | None = None
    clause: str = ""


class Story(Sequence[Any]):
    """Newest first. Counting it is one query and a slice is another, however many sources."""

    def __init__(self, sources: Iterable[Source], account_id: int, *, containing: str = "") -> None:
        self._sources = list(sources)
        self._parts = [
            _part(source, number, account_id, containing)
            for number, source in enumerate(self._sources)
        ]

    def __len__(self) -> int:
        return self._union().count() if self._parts else 0

    def __getitem__(self, rows: Any) -> Any:
        if not isinstance(rows, slice):
            return self[rows : rows + 1][0]
        if not self._parts:
            return []
        ordered = self._union().order_by("-story_day", "-story_at", "-story_source", "-story_id")
        return [self._happening(row) for row in ordered[rows]]

    def _union(self) -> QuerySet[Any]:
        first, *others = (rows for rows, _ in self._parts)
        return first.union(*others, all=True) if others else first

    def _happening(self, row: dict[str, Any]) -> Happening:
        source, (_, kinds) = self._sources[row["story_source"]], self._parts[row["story_source"]]
        values = json.loads(row["story_facts"], parse_float=Decimal)
        facts = {
            name: kind.to_python(value) if isinstance(kind, models.DateField) else value
            for name, kind, value in zip(source.fields, kinds, values, strict=True)
        }
        return Happening(row["story_day"], source, source.describe(facts), row["story_by"] or "")


def _part(
    source: Source, number: int, account_id: int, containing: str
) -> tuple[QuerySet[Any], list[Any]]:
    """The source in the columns that all share, and the type of each of its own fields."""
    rows, text = source.rows(account_id).order_by(), models.TextField()
    query = rows.query.chain()
    kinds = [query.resolve_ref(name).output_field for name in source.fields]
    by = F(f"{source.by}__username") if source.by else Value("")
    if containing:
        searched = [
            F(name)
            for name, kind in zip(source.fields, kinds, strict=True)
            if isinstance(kind, models.CharField | models.TextField | models.DecimalField)
        ]
        words = Func(Value(" "), by, *searched, function="concat_ws", output_field=text)
        rows = rows.alias(story_words=words).filter(story_words__icontains=containing)
    facts = Func(*source.fields, function="json_build_array", output_field=text)
    shared = rows.values(
        story_day=F(source.day),
        story_at=F(source.at),
        story_source=Value(number),
        story_id=F("pk"),
        story_by=Cast(by, text),
        story_facts=Cast(facts, text),
    )
    return shared, kinds
