"""The MultiSpeak service that the meter system calls."""

from django.http import Http404, HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from billing.metering.remote import multispeak, switching
from billing.metering.remote.reads import take_reads
from billing.metering.remote.transport import MAX_BYTES
from core import clock
from core.errors import Refusal
from core.staff.access import public

_METHODS = ("PingURL", "GetMethods", "CDStateChangedNotification", "ReadingChangedNotification")


@public
@csrf_exempt
@require_POST
def service(request: HttpRequest) -> HttpResponse:
    """Open to anyone, since the credentials are in the message."""
    known = switching.head_end()
    if not known.get("inbound_password"):
        raise Http404
    content = request.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        return _xml(multispeak.fault(f"A message is at most {MAX_BYTES:,} bytes."), 413)
    try:
        message = multispeak.parse(content, name="The message")
        is_user = constant_time_compare(message.user, known["inbound_user"])
        if not (constant_time_compare(message.password, known["inbound_password"]) and is_user):
            return _xml(multispeak.fault("The UserID or Pwd is wrong."), 403)
        return _xml(_answer(message), 200)
    except Refusal as refusal:
        return _xml(multispeak.fault(str(refusal)), 400)


def _answer(message: multispeak.Message) -> bytes:
    method, values = message.method, message.values
    if method not in _METHODS:
        raise Refusal(f"The MultiSpeak 3 methods here are {', '.join(_METHODS)}.")
    if method == "ReadingChangedNotification":
        errors = take_reads(message.reads, periods=message.periods, now=clock.now())
        return multispeak.response(method, errors=errors)
    if method == "CDStateChangedNotification":
        switching.take_report(
            meter=values.get("meterNo", ""),
            state=values.get("stateChange", ""),
            transaction_id=values.get("transactionID", ""),
            error=values.get("errorString", ""),
            now=clock.now(),
        )
    return multispeak.response(method, names=_METHODS if method == "GetMethods" else ())


def _xml(content: bytes, status: int) -> HttpResponse:
    return HttpResponse(content, content_type="text/xml; charset=utf-8", status=status)
