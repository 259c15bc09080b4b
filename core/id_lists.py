"""`field__in=` with many ids sends one array. Django would prepare and quote them one by one."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any

from django.db import models
from django.db.models.fields.related_lookups import RelatedIn
from django.db.models.lookups import In

_MANY = 16


def array_text(values: Iterable[int | date]) -> str:
    """For a `%s::bigint[]` or `%s::date[]` parameter."""
    return f"{{{','.join(map(str, values))}}}"


class _AsArray(In):
    _is_array = False

    def get_prep_lookup(self) -> Any:
        ids, field = self.rhs, getattr(self.lhs, "target", None)
        if (
            isinstance(ids, Collection)
            and not hasattr(ids, "resolve_expression")
            and len(ids) >= _MANY
            and isinstance(getattr(field, "target_field", field), models.IntegerField)
            and set(map(type, ids)) == {int}
            and -(2**63) <= min(ids) <= max(ids) < 2**63
        ):
            self._is_array = True
            return list(ids)
        return super().get_prep_lookup()

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        if not self._is_array:
            return super().as_sql(compiler, connection)
        column, parameters = self.process_lhs(compiler, connection)
        return f"{column} = ANY(%s::bigint[])", (*parameters, array_text(self.rhs))


class _RelatedAsArray(_AsArray, RelatedIn):
    pass


def register() -> None:
    models.IntegerField.register_lookup(_AsArray)
    models.ForeignKey.register_lookup(_RelatedAsArray)
