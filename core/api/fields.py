"""How values are written in the API, and the two kinds of serializer."""

import re
from collections.abc import Mapping
from datetime import UTC, date
from decimal import Decimal
from typing import Any

from django.db import models
from rest_framework import serializers

from core.money import plain, to_cents

# The longest run of digits that always fits PostgreSQL's bigint.
ID_PATTERN = "[0-9]{1,18}"
MAX_ID = 10**18 - 1


class _Exact(serializers.DecimalField):
    default_error_messages = {"invalid": 'Write a plain number, such as "1250.50".'}

    def to_internal_value(self, data: Any) -> Decimal:
        # Python would also take 1_000, and digits of other scripts.
        if isinstance(data, str) and not re.fullmatch(r"-?[0-9]*\.?[0-9]*", data):
            self.fail("invalid")
        return super().to_internal_value(data)


class Money(_Exact):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_digits": 16, "decimal_places": 2, **options})


class Quantity(_Exact):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_digits": 24, "decimal_places": 6, **options})

    def to_representation(self, value: Any) -> str:
        return plain(Decimal(value))


class Price(_Exact):
    """Cents at least, and as many more decimals as the price has."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_digits": 24, "decimal_places": 10, **options})

    def to_representation(self, value: Any) -> str:
        price = Decimal(value)
        return f"{to_cents(price):f}" if price == to_cents(price) else plain(price)


class Day(serializers.DateField):
    default_error_messages = {"invalid": "Write a real date from 1900 to 2200 as YYYY-MM-DD."}

    def to_internal_value(self, value: Any) -> date:
        day = super().to_internal_value(value)
        if not 1900 <= day.year <= 2200:
            self.fail("invalid")
        return day


class Instant(serializers.DateTimeField):
    def __init__(self, **options: Any) -> None:
        super().__init__(format="%Y-%m-%dT%H:%M:%SZ", default_timezone=UTC, **options)


class _Reference(serializers.PrimaryKeyRelatedField):  # type: ignore[type-arg]
    def get_queryset(self) -> Any:
        """To a key for one customer, only that customer's accounts exist."""
        rows: Any = super().get_queryset()
        if (customer_id := self.context.get("only_customer")) is None:
            return rows
        is_account = rows.model._meta.label == "accounts.Account"
        return rows.filter(customer=customer_id) if is_account else rows.none()


def reference(model: type[models.Model], **options: Any) -> Any:
    """Takes a record's id, and gives the record."""
    return _Reference(
        queryset=model._default_manager.all(),
        pk_field=serializers.IntegerField(),
        error_messages={"does_not_exist": f"No {model._meta.verbose_name} has this id."},
        **options,
    )


def username(relation: str) -> serializers.CharField:
    """Who did something: null for the nightly job and the command line."""
    return serializers.CharField(source=f"{relation}.username", allow_null=True)


def figures(**options: Any) -> serializers.DictField:
    """Names to decimal strings, as they were stored."""
    return serializers.DictField(child=serializers.CharField(), **options)


class Input(serializers.Serializer[Any]):
    """A request's body. An unknown key is refused: a misspelt one would otherwise be lost."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := sorted(data.keys() - self.fields.keys())):
            message = f"This is not a field here. The fields are {', '.join(self.fields)}."
            raise serializers.ValidationError({name[:100]: [message] for name in unknown[:10]})
        return super().to_internal_value(data)


class ReasonInput(Input):
    reason = serializers.CharField(max_length=250)


class Output(serializers.Serializer[Any]):
    """An answer that is worked out, not stored."""


class Record(serializers.ModelSerializer[Any]):
    """A row as it is shown. Rows are written by operations, never by a serializer."""

    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.DateTimeField: Instant,
        models.EmailField: serializers.CharField,
    }

    def build_standard_field(self, field_name: str, model_field: Any) -> Any:
        kind, options = super().build_standard_field(field_name, model_field)
        if isinstance(model_field, models.DecimalField):
            return Money if model_field.decimal_places == 2 else Quantity, options
        if isinstance(model_field, models.AutoField):
            return serializers.IntegerField, {}
        return kind, options

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for field in fields.values():
            field.read_only = True
        return fields

    def get_validators(self) -> list[Any]:
        return []

    def get_uniqueness_extra_kwargs(self, *args: Any) -> Any:
        return {}, {}
