"""Any write that is sent again with its Idempotency-Key is done only once.

The key is saved before the work starts, and outside its transaction, because some writes call a
gateway or commit in steps. So a write that dies halfway is never blindly done again.
"""

import json
import re
from base64 import b64decode, b64encode
from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from hashlib import sha256
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponse, QueryDict
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from core import secrets
from core.api.errors import error_response
from core.api.models import KeptAnswer
from core.db import sole_runner
from core.errors import Conflict
from core.tasks import QueueDown

HEADER = "Idempotency-Key"
KEY_PATTERN = "^[!-~]{1,100}$"

_KEPT_FOR = timedelta(days=30)
_PURPOSE = "API answer"
_KEPT_HEADERS = ("Content-Type", "Content-Disposition", "Content-Security-Policy")


class Attempt:
    """One request. `key` already says whose it is."""

    def __init__(self, request: Request, key: str, *, gives_secret: bool) -> None:
        self._name = secrets.digest(f"{request.method} {request.path} {key}", purpose=_PURPOSE)
        body = json.dumps(_canonical(request.data), sort_keys=True)
        self._fingerprint = secrets.digest(body, purpose=_PURPOSE)
        self._gives_secret = gives_secret
        self._row = KeptAnswer.objects.filter(name=self._name)
        self._is_repeatable = False

    def leave_repeats_to_the_operation(self) -> None:
        self._is_repeatable = True
        self._row.update(is_repeatable=True)

    def answer(self, write: Callable[[], HttpResponse]) -> HttpResponse:
        """A twin that arrives meanwhile waits here, and is then answered as a repeat."""
        with sole_runner(f"api write {self._name}", wait=True):
            if (kept := self._row.first()) is None:
                return self._first(write)
            if kept.fingerprint != self._fingerprint:
                message = "This key was used for a different request. Give each its own key."
                raise Conflict(message, field=HEADER)
            response = write() if kept.is_repeatable else _replayed(kept)
            response["Idempotent-Replayed"] = "true"
            return response

    def _first(self, write: Callable[[], HttpResponse]) -> HttpResponse:
        KeptAnswer.objects.create(name=self._name, fingerprint=self._fingerprint)
        try:
            response = write()
        except QueueDown as error:
            # The one refusal that comes after the work is saved.
            response = error_response(error, {})
        except Exception as error:
            response = error_response(error, {})
            if response.status_code < 500:
                self._row.delete()
            return response
        if not self._is_repeatable:
            self._keep(response)
        return response

    def _keep(self, response: HttpResponse) -> None:
        headers = {name: response[name] for name in _KEPT_HEADERS if name in response}
        if isinstance(response, Response):
            content = JSONRenderer().render(response.data)
            headers["Content-Type"] = JSONRenderer.media_type
        else:
            content = response.content
        sealed = secrets.encrypt(b64encode(content).decode(), purpose=_PURPOSE)
        self._row.update(
            status=response.status_code,
            headers=headers,
            content="" if self._gives_secret else sealed,
        )


def forget_old_answers(*, now: datetime) -> None:
    KeptAnswer.objects.filter(created_at__lt=now - _KEPT_FOR).delete()


def _replayed(kept: KeptAnswer) -> HttpResponse:
    if kept.status is None:
        raise Conflict(
            "The first request with this key failed before it was answered, and may have been "
            "done. Read the record, and use a new key if it was not.",
            field=HEADER,
        )
    if not kept.content:
        raise Conflict("This was done already. Its secret is shown only once.", field=HEADER)
    content = b64decode(secrets.decrypt(kept.content, purpose=_PURPOSE))
    return HttpResponse(content, status=kept.status, headers=kept.headers)


def _canonical(value: Any) -> Any:
    """The same for two bodies that differ only in order, or in writing 30 as "30.00"."""
    match value:
        case QueryDict():
            return {name: _canonical(values) for name, values in value.lists()}
        case dict():
            return {name: _canonical(inner) for name, inner in value.items()}
        case list():
            return [_canonical(inner) for inner in value]
        case UploadedFile():
            digest = sha256()
            for chunk in value.chunks():
                digest.update(chunk)
            value.seek(0)
            return [value.name, digest.hexdigest()]
        case bool():
            return value
        case str() | int() | Decimal():
            text = str(value)
            return text.rstrip("0").rstrip(".") if re.fullmatch(r"-?[0-9]+\.[0-9]+", text) else text
    return value
