"""The shapes that every rulebook section is built from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any, Generic, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from core.rulebook.citations import ASSUMED

if TYPE_CHECKING:
    from core.rulebook.book import Rulebook


def _refuse_far_exponents(value: Any) -> None:
    # 1e-999999999 and 0e999999999 pass most bounds, and take a gigabyte to write out.
    if isinstance(value, Decimal) and not -50 <= value.adjusted() < 20:
        raise ValueError("write a plain number, such as 12.50")
    if isinstance(value, dict | list | tuple | frozenset):
        for item in value.values() if isinstance(value, dict) else value:
            _refuse_far_exponents(item)


def _iso_day(value: Any) -> Any:
    # Left alone, pydantic would read a bare number as seconds since 1970.
    if isinstance(value, str) and value.count("-") != 2:
        raise ValueError("write a date as YYYY-MM-DD")
    return value


Day = Annotated[date, BeforeValidator(_iso_day)]
DayOfMonth = Annotated[int, Field(ge=1, le=31)]
Month = Annotated[int, Field(ge=1, le=12)]
Text = Annotated[str, Field(min_length=1, max_length=1000)]


class Value(BaseModel):
    """Any mapping in a rulebook. A misspelt key is an error, never ignored."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True
    )

    @field_validator("*")
    @classmethod
    def _has_plain_numbers(cls, value: Any) -> Any:
        _refuse_far_exponents(value)
        return value


class Dated(Value):
    """One version of a rule: when it starts, and the clause or assumption behind it."""

    effective: Day
    source: Text | None = None
    assumed: Text | None = None

    @model_validator(mode="after")
    def _is_cited(self) -> Self:
        if not self.source and not self.assumed:
            raise ValueError("give `source` (the clause), or `assumed` (the reason), or both")
        return self

    @property
    def citation(self) -> str:
        return self.source or ASSUMED


V = TypeVar("V", bound=Dated)


@dataclass(frozen=True, slots=True)
class Problem:
    """What a cross-check found wrong with one version."""

    key: str
    effective: date
    message: str


@dataclass(frozen=True, eq=False)
class Section(Generic[V]):
    """A top-level key of a rulebook, declared by the topic that reads it.

    A keyed section maps codes (of rates, of cycles) to lists of versions; any other is one list.
    A policy's first version also covers earlier dates. A price's never does.
    """

    name: str
    model: type[V]
    noun: str
    keyed: bool = False
    is_price: bool = False
    required: bool = True
    cross_check: "Callable[[Rulebook], Iterable[Problem]] | None" = None
