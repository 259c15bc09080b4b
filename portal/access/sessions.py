"""A customer's session. It has keys of its own, and never sets `request.user`."""

import time
from collections.abc import MutableMapping
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.middleware.csrf import rotate_token
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from portal.access.models import SignIn

_PREFIX = "portal"
_WHO, _HALFWAY, _ACCOUNT = f"{_PREFIX}.who", f"{_PREFIX}.halfway", f"{_PREFIX}.account"
_SAVE_EVERY_SECONDS = 60
_CODE_WITHIN_SECONDS = 600


def remember(session: MutableMapping[str, Any], sign_in: SignIn) -> None:
    """Also keeps a session alive through its own change of password."""
    session[_WHO] = _mark(sign_in)


def begin(request: HttpRequest, sign_in: SignIn) -> None:
    end(request)
    remember(request.session, sign_in)
    request.session.set_expiry(0)
    rotate_token(request)
    SignIn.objects.filter(id=sign_in.id).update(last_login=timezone.now())


def await_code(request: HttpRequest, sign_in: SignIn) -> None:
    """The password was right, and the second factor is still to come."""
    end(request)
    request.session[_HALFWAY] = _mark(sign_in)


def awaiting_code(request: HttpRequest) -> SignIn | None:
    return _marked(request.session.get(_HALFWAY), _CODE_WITHIN_SECONDS)


def end(request: HttpRequest) -> None:
    for key in [key for key in request.session.keys() if key.startswith(_PREFIX)]:  # noqa: SIM118
        del request.session[key]
    request.session.cycle_key()


def signed_in(request: HttpRequest) -> SignIn | None:
    mark = request.session.get(_WHO)
    sign_in = _marked(mark, settings.METERBOOK_IDLE_MINUTES * 60)
    if sign_in and mark and time.time() - mark["seen"] >= _SAVE_EVERY_SECONDS:
        request.session[_WHO] = _mark(sign_in)
    return sign_in


def last_account(request: HttpRequest) -> int | None:
    return request.session.get(_ACCOUNT)


def note_account(request: HttpRequest, account_id: int) -> None:
    if last_account(request) != account_id:
        request.session[_ACCOUNT] = account_id


def _mark(sign_in: SignIn) -> dict[str, Any]:
    return {"id": sign_in.id, "hash": sign_in.get_session_auth_hash(), "seen": int(time.time())}


def _marked(mark: dict[str, Any] | None, seconds: int) -> SignIn | None:
    if not mark or time.time() - mark["seen"] > seconds:
        return None
    sign_in = SignIn.objects.filter(id=mark["id"], is_active=True).first()
    is_same = sign_in and constant_time_compare(mark["hash"], sign_in.get_session_auth_hash())
    return sign_in if is_same else None
