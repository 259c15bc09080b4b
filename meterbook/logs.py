"""Logs that say what broke and where, and never to whom.

No pattern can recognize a name. So what users' text can reach is left out whole: an error's
message, a task's arguments, and all of an address but its route. Patterns then catch the rest.
"""

import logging
import os
import re
import traceback
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import unquote

from django.conf import settings

from core.errors import Refusal

_HIDDEN = "[hidden]"
_TASK_DATA = {"args", "kwargs", "return_value", "traceback", "data"}
_SECRET_VARIABLE = re.compile(r"METERBOOK_\w*(KEY|SECRET|TOKEN|PASSWORD)")
_SHORTEST_SECRET = 8
_LONGEST_MESSAGE = 2000
_PATTERNS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"(?<=://)[^\s/]*@", f"{_HIDDEN}@"),
        (r"(?<=\S)\?[^\s=]*=\S*", f"?{_HIDDEN}"),
        (r"[\w.+%-]{1,64}(@|%40)[\w-]+(\.[\w-]+)+", _HIDDEN),
        (r"(?i)\b(bearer|basic) [\w.~+/=-]{8,}", rf"\1 {_HIDDEN}"),
        (r"""(?i)((?:password|secret|token|api.?key)\w*["']?\s*[=:]).*""", rf"\1{_HIDDEN}"),
        (r"\b(mb|sk|rk|whsec)_[\w-]{8,}", _HIDDEN),
        # Tax IDs, and bank, card and phone numbers; but not dates, times or tasks' ids.
        (r"(?<![\w-])(?!\d{4}-\d\d-\d\d\b)\(?\d(?:[ ()-]{0,2}\d){6,}(?![\w-])", _HIDDEN),
        (r"(?s)^(Invalid request) from ip=.*", r"\1"),
    )
]


class PrivateFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = f"{self.formatTime(record)} {record.levelname} {record.name}: {_message(record)}"
        error = record.exc_info[1] if record.exc_info else None
        return "\n".join([line, *_traceback(error, set())])


def configuration(level: str) -> dict[str, Any]:
    if level not in {"DEBUG", "INFO", "WARNING", "ERROR"}:
        raise Refusal(f"METERBOOK_LOG_LEVEL must be debug, info, warning or error, not “{level}”.")
    # Below these levels, libraries print the data that passes through them.
    floors = dict.fromkeys(("celery", "kombu", "django.template", "django.db.backends"), "INFO")
    floors |= dict.fromkeys(("stripe", "urllib3", "httpx", "httpcore", "psycopg"), "WARNING")
    # These describe every glyph and page of every bill.
    floors |= {"fontTools": "ERROR", "weasyprint.progress": "WARNING"}
    ranks = logging.getLevelNamesMapping()
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"private": {"()": PrivateFormatter}},
        "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "private"}},
        "root": {"handlers": ["stderr"], "level": level},
        "loggers": {
            **{name: {"level": max(level, floors[name], key=ranks.__getitem__)} for name in floors},
            "django": {"handlers": [], "level": level},
            "django.security.DisallowedHost": {"filters": [_explain_unknown_host]},
            "gunicorn.access": {"handlers": [], "propagate": True},
            "gunicorn.error": {"handlers": [], "propagate": True},
        },
    }


def _explain_unknown_host(record: logging.LogRecord) -> bool:
    record.msg = str(record.msg).replace(" ALLOWED_HOSTS", " METERBOOK_ALLOWED_HOSTS")
    record.exc_info = None
    return True


def _message(record: logging.LogRecord) -> str:
    given, text = record.args, str(_safe(record.msg, record))
    if record.name == "gunicorn.access" and isinstance(given, Mapping):
        return f"{given['m']} {_route(str(given['U']))} {given['s']} {given['M']} ms"
    try:
        if isinstance(given, Mapping):
            text %= {key: _safe_entry(key, value, record) for key, value in given.items()}
        elif given:
            text %= tuple(_safe(value, record) for value in given)
    except (TypeError, ValueError, KeyError):
        # Logging's own complaint would print the arguments as they are.
        text += " (its arguments did not fit)"
    return _scrubbed(text)


def _safe_entry(key: str, value: object, record: logging.LogRecord) -> object:
    if key == "exc":
        # Celery has already made text of the error.
        return re.split(r"\W", str(value), maxsplit=1)[0]
    return _HIDDEN if key in _TASK_DATA else _safe(value, record)


def _safe(value: object, record: logging.LogRecord) -> object:
    if isinstance(value, BaseException) and not isinstance(value, Refusal):
        return _described(value)
    is_of_the_web = record.name.startswith(("django.", "gunicorn."))
    if is_of_the_web and isinstance(value, str) and value.startswith("/"):
        return _route(value)
    return value


def _route(address: str) -> str:
    from django.urls import Resolver404, resolve

    try:
        return "/" + resolve(unquote(address.partition("?")[0])).route
    except Resolver404:
        return "(an unknown address)"


def _described(error: BaseException) -> str:
    """Its type, and those facts about it that cannot hold anyone's data."""
    facts: list[object] = []
    if diagnosis := getattr(error, "diag", None) or getattr(error.__cause__, "diag", None):
        facts = [diagnosis.sqlstate, diagnosis.table_name, diagnosis.constraint_name]
    if type(error).__name__ in ("OperationalError", "InterfaceError") and not any(facts):
        # With no SQLSTATE, it is the connection that failed.
        facts = [_scrubbed(str(error).strip().partition("\n")[0])]
    elif isinstance(error, OSError) and error.errno:
        facts = [os.strerror(error.errno)]
    known = ", ".join(str(fact) for fact in facts if fact)
    return f"{type(error).__qualname__} ({known})" if known else type(error).__qualname__


def _traceback(error: BaseException | None, seen: set[int]) -> Iterator[str]:
    if error is None or id(error) in seen:
        return
    seen.add(id(error))
    yield "Traceback (most recent call last):"
    yield from (frame.rstrip() for frame in traceback.format_tb(error.__traceback__))
    yield _described(error)
    if cause := error.__cause__ or (None if error.__suppress_context__ else error.__context__):
        yield "It followed from:"
        yield from _traceback(cause, seen)


def _scrubbed(text: str) -> str:
    known = [value for name, value in os.environ.items() if _SECRET_VARIABLE.fullmatch(name)]
    if settings.configured:
        known += [str(settings.SECRET_KEY), settings.METERBOOK_ENCRYPTION_KEY]
    for secret in known:
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, _HIDDEN)
    text = text[:_LONGEST_MESSAGE]
    for pattern, replacement in _PATTERNS:
        text = pattern.sub(replacement, text)
    # A line break would let someone's text pass for a line of ours.
    return " ".join(text.splitlines())
