"""Twilio's Messages API, version 2010-04-01, and the signature on its webhooks."""

import hmac
import json
from base64 import b64encode
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlencode, urlsplit

from django.conf import settings

from accounts.notifications.texting import OptedOut, TextDelayed, TextFailed

UNSUBSCRIBED = "21610"
_SECONDS = 20
_MAX_ANSWER_BYTES = 100_000


@dataclass(frozen=True, slots=True)
class Twilio:
    url: str
    account_sid: str
    auth_token: str = field(repr=False)
    # A number, or a Messaging Service's SID.
    sender: str
    # Where Twilio sends replies and delivery reports.
    webhook_url: str

    def send(self, *, to: str, body: str) -> str:
        sender = "MessagingServiceSid" if self.sender.startswith("MG") else "From"
        form = {"To": to, sender: self.sender, "Body": body, "StatusCallback": self.webhook_url}
        status, answer = self._post(form)
        if status in (200, 201):
            return _plain(answer.get("sid"))
        code = _plain(answer.get("code"))
        why = f"Twilio answered {status}{f', error {code}' if code else ''}."
        if code == UNSUBSCRIBED:
            raise OptedOut("This phone has replied STOP.")
        # Anything but 400 is about Twilio or our account with it, and may pass.
        raise TextFailed(why) if status == 400 else TextDelayed(why)

    def has_signed(self, fields: Iterable[tuple[str, str]], signature: str) -> bool:
        signed = self.webhook_url + "".join(name + value for name, value in sorted(set(fields)))
        expected = b64encode(hmac.digest(self.auth_token.encode(), signed.encode(), "sha1"))
        return hmac.compare_digest(expected, signature.encode())

    def _post(self, form: dict[str, str]) -> tuple[int, dict[str, Any]]:
        url = urlsplit(self.url)
        connect = HTTPSConnection if url.scheme == "https" else HTTPConnection
        credentials = b64encode(f"{self.account_sid}:{self.auth_token}".encode()).decode()
        headers = {
            "Authorization": f"Basic {credentials}",
            "Content-Type": "application/x-www-form-urlencoded",
        }
        path = f"{url.path}/2010-04-01/Accounts/{self.account_sid}/Messages.json"
        try:
            with closing(connect(url.netloc, timeout=_SECONDS)) as connection:
                connection.request("POST", path, urlencode(form), headers)
                response = connection.getresponse()
                content = response.read(_MAX_ANSWER_BYTES)
        except (OSError, HTTPException) as error:
            raise TextDelayed(f"Twilio could not be reached ({type(error).__name__}).") from None
        try:
            answer = json.loads(content)
        except (ValueError, RecursionError):
            answer = None
        return response.status, answer if isinstance(answer, dict) else {}


def configured() -> Twilio | None:
    return Twilio(**settings.METERBOOK_TWILIO) if settings.METERBOOK_TWILIO else None


def _plain(value: object) -> str:
    return "".join(filter(str.isalnum, str(value or "")))[:64]
