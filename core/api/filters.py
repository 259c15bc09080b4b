"""Filters that refuse what they cannot read, where django-filter's would match every row."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

import django_filters
from django import forms
from django.db.models import Q
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field

from core.api.fields import MAX_ID
from core.db import in_force


class Filters(DjangoFilterBackend):  # type: ignore[misc]
    """Reads a view's `filters`: parameter name to one of the filters below."""

    def get_filterset_class(self, view: Any, queryset: Any = None) -> Any:
        return type("Filters", (self.filterset_base,), dict(view.filters))


@extend_schema_field(OpenApiTypes.INT)
class _IdFilter(django_filters.Filter):  # type: ignore[misc]
    field_class = forms.IntegerField


class _InstantField(forms.DateTimeField):
    default_error_messages = {"invalid": "Write an instant as 2026-01-21T02:00:00Z."}

    def to_python(self, value: Any) -> datetime | None:
        instant = super().to_python(value)
        if instant and not 1900 <= instant.year <= 2200:
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid")
        return instant and instant.astimezone(UTC)


@extend_schema_field(OpenApiTypes.DATETIME)
class _InstantFilter(django_filters.Filter):  # type: ignore[misc]
    field_class = _InstantField


def by_id(path: str, **options: Any) -> Any:
    return _IdFilter(path, min_value=0, max_value=MAX_ID, **options)


def by_text(path: str, **options: Any) -> Any:
    return django_filters.CharFilter(path, max_length=200, **options)


def containing(path: str) -> Any:
    return by_text(path, lookup_expr="icontains", help_text="Any part of it, in any case.")


def by_account(path: str = "account") -> dict[str, Any]:
    return {"account": by_id(path), "account_number": by_text(f"{path}__number")}


def by_choice(path: str, choices: Iterable[str]) -> Any:
    values = [str(choice) for choice in choices]
    return django_filters.ChoiceFilter(
        path,
        choices=[(value, value) for value in values],
        error_messages={"invalid_choice": f"Choose one of {', '.join(values)}."},
    )


def by_flag(when_true: Q) -> Any:
    flag = django_filters.ChoiceFilter(
        choices=[("true", "true"), ("false", "false")],
        method=lambda rows, _, value: rows.filter(when_true if value == "true" else ~when_true),
        error_messages={"invalid_choice": "Write true or false."},
    )
    return extend_schema_field(OpenApiTypes.BOOL)(flag)


def by_day(name: str) -> dict[str, Any]:
    """One day, or a period that includes its start and excludes its end."""
    return {
        name: _day(name),
        f"{name}_from": _day(name, lookup_expr="gte", help_text="On or after this day."),
        f"{name}_before": _day(name, lookup_expr="lt", help_text="Before this day."),
    }


def changed_since(*instants: str) -> dict[str, Any]:
    """`instants` are the paths of the times at which a row is added or changed."""

    def narrow(rows: Any, _: str, since: Any) -> Any:
        changed, every_row = Q(), rows.model._base_manager
        for path in instants:
            changed |= Q(id__in=every_row.filter(**{f"{path}__gte": since}).values("id"))
        return rows.filter(changed)

    about = "Only those added or changed at or after this instant."
    return {"changed_since": _InstantFilter(method=narrow, help_text=about)}


def in_force_on() -> Any:
    return _day(
        "start_date",
        method=lambda rows, _, day: rows.filter(in_force(day)),
        help_text="Only those whose dates cover this day.",
    )


def _day(path: str, **options: Any) -> Any:
    wrong = {"invalid": "Write a real date as YYYY-MM-DD."}
    return django_filters.DateFilter(
        path, input_formats=["%Y-%m-%d"], error_messages=wrong, **options
    )
