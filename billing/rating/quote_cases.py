"""Read a quote file into cases. A fault in one case is that case's error alone."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal, InvalidOperation
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from billing.rating._exact_json import read_json, refuse_repeats
from core.errors import Refusal
from core.utility import ZoneName

MAX_BYTES = 20_000_000
MAX_CASES = 50_000
MAX_DAYS = 3660

_NUMBER = re.compile(r"[-+]?(\d+|\d{1,3}(,\d{3})+)?(\.\d*)?([eE][-+]?\d{1,3})?", re.ASCII)
_CONSTRUCTION = {
    "extension": "Line extensions",
    "cost_share": "Line cost shares",
}


def _number(value: Any) -> Decimal:
    written = str(value).strip() if isinstance(value, str | Decimal | int) else "?"
    if len(written) > 60:
        raise ValueError("this is too long to be a number")
    try:
        number = Decimal(written.replace(",", "") if _NUMBER.fullmatch(written) else "?")
    except InvalidOperation:
        raise ValueError("write a plain number, such as 1250.5") from None
    if abs(number) >= 10**12 or int(number.as_tuple().exponent) < -30:
        raise ValueError("a number may have at most 12 digits before the point and 30 after")
    return number if number else abs(number)


def _whole(value: Any) -> int:
    if (number := _number(value)) % 1:
        raise ValueError("write a whole number")
    return int(number)


def _power_factor(value: Any) -> Decimal:
    as_percent = isinstance(value, str) and value.strip().endswith("%")
    number = _number(value.strip()[:-1] if as_percent else value)
    # A bare 1.2 is far more likely a slip than a power factor of 1.2%.
    if as_percent or number >= 10:
        number = number.scaleb(-2)
    if not 0 < number <= 1:
        raise ValueError("write a power factor as 0.92, 92 or 92%, above 0 and at most 100%")
    return number


def _day(value: Any) -> date:
    try:
        day = date.fromisoformat(value.strip() if isinstance(value, str) else "")
    except ValueError:
        raise ValueError("write a real date as YYYY-MM-DD") from None
    if not 1900 <= day.year <= 2200:
        raise ValueError("a date must be between the years 1900 and 2200")
    return day


def _month(value: Any) -> date:
    try:
        return _day(f"{value}-01" if len(str(value)) == 7 else value).replace(day=1)
    except ValueError:
        raise ValueError("write a month as YYYY-MM") from None


def _code(value: Any) -> Any:
    return str(value) if isinstance(value, Decimal) else value


_Number = Annotated[Decimal, BeforeValidator(_number)]
_Count = Annotated[int, BeforeValidator(_whole), Field(ge=0, le=1_000_000)]
_Day = Annotated[date, BeforeValidator(_day)]
_Month = Annotated[date, BeforeValidator(_month)]
_Name = Annotated[str, BeforeValidator(_code), Field(min_length=1, max_length=1000)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _null_means_absent(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return {key: value for key, value in given.items() if value is not None}
        return given


class _Service(_Part):
    phase: _Count | None = None
    net_metered: bool = False
    primary_delivery: bool = False
    prepay: bool = False
    sells_exports: bool = False
    facility_kw: Annotated[_Number, Field(gt=0)] | None = None
    meter_factor: Annotated[_Number, Field(gt=0)] | None = None
    rider_factor: Annotated[_Number, Field(gt=0)] | None = None
    fixtures: dict[str, _Count] = {}
    green_blocks: _Count = 0
    power_factor_exempt_until: _Day | None = None
    prices: dict[str, _Number] = {}
    jurisdictions: tuple[_Name, ...] = ()
    tax_exemptions: tuple[_Name, ...] = ()


class _Usage(_Part):
    model_config = ConfigDict(extra="allow")
    # Which other names are allowed depends on the rate's time-of-use periods.
    __pydantic_extra__: dict[str, _Number] = Field(init=False)

    power_factor: Annotated[Decimal, BeforeValidator(_power_factor)] | None = None
    bank_kwh: _Number = Decimal(0)


class _PastMonth(_Part):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[_Number, Field(ge=0)]]

    month: _Month


class Case(_Part):
    time_zone: Annotated[ZoneName, Field(max_length=100)] | None = None
    start: _Day = Field(alias="from")
    end: _Day = Field(alias="to")
    service: _Service = _Service()
    usage: _Usage = _Usage()
    intervals: _Name | None = None
    meter: _Name | None = None
    prices_on: _Day | None = None
    billing_month: _Month | None = None
    cycle_days: Annotated[_Count, Field(ge=1, le=366)] | None = None
    cycle_months: Annotated[_Count, Field(ge=1, le=12)] = 1
    history: tuple[_PastMonth, ...] = ()
    riders: dict[str, dict[str, _Number]] = {}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not 0 < (self.end - self.start).days <= MAX_DAYS:
            raise ValueError(f"`to` must be from 1 to {MAX_DAYS:,} days after `from`")
        if len({past.month for past in self.history}) != len(self.history):
            raise ValueError("`history` gives the same month twice")
        return self


class RulebookCase(Case):
    rulebook: _Name
    rate: _Name


class RecordCase(Case):
    urdb: _Name

    @model_validator(mode="after")
    def _knows_its_midnights(self) -> Self:
        if self.intervals and not self.time_zone:
            raise ValueError("time_zone: give the rate's time zone, such as America/Denver")
        return self


class Extension(_Part):
    construction: Literal["overhead", "underground"]
    phase: _Count = 1
    kind: Literal["new", "rebuild"] = "new"
    feet: _Number


class CostShare(_Part):
    paid: _Number
    feet: _Number
    taps: tuple[_Number, ...]


class ConstructionCase(_Part):
    """A case that prices a line. `engineering` adds the key that says which."""

    rulebook: _Name
    prices_on: _Day | None = None


_Case = TypeVar("_Case", bound=_Part)
_KEYS = ["urdb", *(field.alias or name for name, field in RulebookCase.model_fields.items())]
_INNER_KEYS = {*_Service.model_fields, *_Usage.model_fields, "kwh", "kw", "kwh_received"}


def read_cases(content: bytes, *, name: str) -> list[Any]:
    """The file's list, with every number exact. Each item still needs `parse_case`."""
    cases = read_json(content, name=name, max_bytes=MAX_BYTES)
    if not isinstance(cases, list):
        raise Refusal(f"{name} must hold a list of cases, in square brackets.")
    if len(cases) > MAX_CASES:
        raise Refusal(f"{name} has {len(cases):,} cases; the limit is {MAX_CASES:,}.")
    return cases


def parse_case(given: Any) -> RulebookCase | RecordCase:
    if not isinstance(given, dict):
        raise Refusal("A case must be an object with `rulebook`, `rate`, `from` and `to`.")
    for key, subject in _CONSTRUCTION.items():
        if given.get(key) is not None:
            raise Refusal(f"{subject} (`{key}`) cannot be quoted from here.")
    # Other keys are the author's own notes, unless they look like a slip that would change a price.
    for key in sorted(given.keys() - {*_KEYS, "name", "expect", "note"}):
        if key in _INNER_KEYS:
            raise Refusal(f"`{key}` belongs inside `service` or `usage`.")
        if close := get_close_matches(key[:100].lower(), _KEYS, n=1, cutoff=0.8):
            raise Refusal(f"A case has no key `{key}`. Did you mean `{close[0]}`?")
    known = {key: given[key] for key in _KEYS if key in given}
    refuse_repeats(known)
    of_record = known.get("urdb") is not None
    if of_record and (known.get("rulebook") or known.get("rate")):
        raise Refusal("`urdb` replaces `rulebook` and `rate`; give one or the other.")
    return _validated(RecordCase, known) if of_record else _validated(RulebookCase, known)


def parse_construction(shape: type[_Case], given: dict[str, Any]) -> _Case:
    """Keys that the shape lacks are the author's own notes."""
    known = {key: given[key] for key in shape.model_fields if key in given}
    refuse_repeats(known)
    return _validated(shape, known)


def _validated(shape: type[_Case], given: dict[str, Any]) -> _Case:
    try:
        return shape.model_validate(given)
    except ValidationError as error:
        raise Refusal(" ".join(map(_sentence, error.errors()[:5]))) from None


def _sentence(problem: Mapping[str, Any]) -> str:
    message = {
        "missing": "this key is required",
        "extra_forbidden": "this key is not known here; check its spelling",
        "model_type": "this must be an object, in curly brackets",
        "dict_type": "this must be an object, in curly brackets",
        "tuple_type": "this must be a list, in square brackets",
    }.get(problem["type"]) or problem["msg"].removeprefix("Value error, ")
    place = ".".join(str(part) for part in problem["loc"])
    return f"{place}: {message[0].lower()}{message[1:]}." if place else f"{message}."
