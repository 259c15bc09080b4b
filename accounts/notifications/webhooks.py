from urllib.parse import parse_qsl

from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from accounts.notifications import feedback
from accounts.notifications.twilio import UNSUBSCRIBED, configured
from core import clock
from core.staff.access import public

_MAX_BYTES = 50_000


@public
@csrf_exempt
@require_POST
def twilio(request: HttpRequest) -> HttpResponse:
    """Replies and delivery reports. Open to anyone, since the signature is the credential."""
    if (provider := configured()) is None:
        raise Http404
    if len(body := request.read(_MAX_BYTES + 1)) > _MAX_BYTES:
        return _refused(f"A webhook is at most {_MAX_BYTES:,} bytes.", 413)
    fields = parse_qsl(body.decode(errors="replace"), keep_blank_values=True)
    if not provider.has_signed(fields, request.headers.get("X-Twilio-Signature", "")):
        return _refused("The signature does not match.", 403)
    said = {name: value.replace("\0", "") for name, value in fields}
    if said.get("MessageStatus") in ("failed", "undelivered"):
        code = said.get("ErrorCode", "")[:10]
        why = f"It did not reach the phone{f' (Twilio error {code})' if code else ''}."
        feedback.note_undelivered(reference=said.get("MessageSid", ""), why=why)
        if code == UNSUBSCRIBED:
            feedback.note_reply(mobile=said.get("To", ""), text="STOP", today=clock.today())
    elif reply := said.get("OptOutType") or said.get("Body"):
        feedback.note_reply(mobile=said.get("From", ""), text=reply, today=clock.today())
    return HttpResponse("<Response/>", content_type="text/xml")


def _refused(why: str, status: int) -> HttpResponse:
    return HttpResponse(why, content_type="text/plain", status=status)
