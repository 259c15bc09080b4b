"""Programs in a story. A program joins the `enroll` event with one line in _PROGRAMS."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from billing.programs.prepay import operations as prepay
from meterbook.rehearsal import budget, credits
from meterbook.rehearsal.stage import Stage


def _known(program: str) -> str:
    if program not in _PROGRAMS:
        raise ValueError(f"choose one of {', '.join(_PROGRAMS)}")
    return program


class Enrollment(budget.Options):
    """`enroll: budget`, or a mapping with `program` and what that program asks."""

    program: Annotated[str, AfterValidator(_known)]


_PROGRAMS: dict[str, Callable[[Stage, Enrollment], object]] = {
    "budget": budget.enroll,
    "prepay": lambda stage, _: prepay.enroll(account=stage.account, today=stage.today),
    "senior-credit": lambda stage, _: credits.enroll(stage),
}


def _name_alone(value: Any) -> Any:
    return value if isinstance(value, dict) else {"program": value}


ENROLLMENT = Annotated[Enrollment, BeforeValidator(_name_alone)]


def enroll(stage: Stage, given: Enrollment) -> None:
    _PROGRAMS[given.program](stage, given)
