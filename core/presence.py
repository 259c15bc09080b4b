"""Asks in one query which of many topics have any row, so that a page can skip the others."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from django.db.models import BigIntegerField, QuerySet
from django.db.models.expressions import RawSQL

from core.db import fetch

# Takes an expression that stands for the subject's id. Its SQL is built once and kept, so it must
# depend on nothing else: not the day, the user or the rulebook.
Probe = Callable[[Any], QuerySet[Any]]

_SUBJECT = RawSQL("probed.id", [], output_field=BigIntegerField())


def having_rows(probes: Iterable[Probe], subject_id: int | None = None) -> set[Probe]:
    """Those of `probes` that find a row for the subject, such as an account."""
    if not (asked := list(dict.fromkeys(probes))):
        return set()
    compiled = [_compiled(probe) for probe in asked]
    columns = ", ".join(f"EXISTS ({sql})" for sql, _ in compiled)
    values = [value for _, parameters in compiled for value in parameters]
    statement = f"SELECT {columns} FROM (SELECT %s::bigint AS id) probed"
    [answers] = fetch(statement, [*values, subject_id])
    return {probe for probe, has_rows in zip(asked, answers, strict=True) if has_rows}


@cache
def _compiled(probe: Probe) -> tuple[str, tuple[Any, ...]]:
    sql, parameters = probe(_SUBJECT).query.exists().sql_with_params()
    return sql, parameters
