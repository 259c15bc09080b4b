"""Lets the parts of one page ask the same question, and the database answer it once."""

from collections.abc import Callable, Hashable
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from django.http import HttpRequest

_P = ParamSpec("_P")
_T = TypeVar("_T")
_View = TypeVar("_View", bound=Callable[..., Any])

_answers: ContextVar[dict[Any, Any] | None] = ContextVar("answers", default=None)


def shares_answers(view: _View) -> _View:
    """For a view that writes nothing on GET, since a shared answer would not show the change."""

    @wraps(view)
    def respond(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        token = _answers.set({} if request.method == "GET" else None)
        try:
            return view(request, *args, **kwargs)
        finally:
            _answers.reset(token)

    return cast("_View", respond)


def shared(query: Callable[_P, _T]) -> Callable[_P, _T]:
    """Within `shares_answers`, equal arguments get the same object, so nobody may change it."""

    @wraps(query)
    def ask(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        if (answers := _answers.get()) is None:
            return query(*args, **kwargs)
        key = (query, tuple(map(_hashable, args)), frozenset(kwargs.items()))
        if key not in answers:
            answers[key] = query(*args, **kwargs)
        return cast("_T", answers[key])

    return ask


def _hashable(argument: Any) -> Hashable:
    """Many queries take a list or a set of ids."""
    return argument if isinstance(argument, Hashable) else tuple(argument)
