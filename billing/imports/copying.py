"""Write new model objects by COPY, which is several times quicker than bulk_create."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from django.db import connection
from django.db.models import Model
from django.db.models.expressions import DatabaseDefault

from core.db import copy_in, reserve_ids

_M = TypeVar("_M", bound=Model)


def copy_new(objects: Iterable[_M]) -> list[_M]:
    """Gives each its id. What they refer to must have had its id when it was assigned."""
    copy_numbered(new := numbered(objects))
    return new


def numbered(objects: Iterable[_M]) -> list[_M]:
    """Gives each its id, so that others can refer to it before `copy_numbered` writes it."""
    if new := list(objects):
        for each, id in zip(new, reserve_ids(type(new[0]), len(new)), strict=True):
            each.pk, each._state.adding, each._state.db = id, False, connection.alias
    return new


def copy_numbered(new: Sequence[Model]) -> None:
    if not new:
        return
    model = type(new[0])
    fields = [field for field in model._meta.concrete_fields if not field.generated]
    by_columns: defaultdict[tuple[str, ...], list[dict[str, Any]]] = defaultdict(list)
    for each in new:
        row = {
            str(field.column): value
            for field in fields
            if not isinstance(value := field.pre_save(each, True), DatabaseDefault)
        }
        by_columns[tuple(row)].append(row)
    for rows in by_columns.values():
        copy_in(model, rows)
