"""The content security policy: a page runs, styles and loads only what this server sends."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from csp.constants import NONCE, NONE, SELF
from csp.decorators import csp_update
from csp.middleware import CSPMiddleware, PolicyParts
from django.http import HttpRequest, HttpResponseBase

_View = TypeVar("_View", bound=Callable[..., Any])

POLICY: dict[str, Any] = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "script-src": [SELF],
        "style-src": [SELF, NONCE],
        "img-src": [SELF, "data:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

_STRIPE_JS = ["https://js.stripe.com", "https://*.js.stripe.com"]
_STRIPE = {
    "script-src": _STRIPE_JS,
    "frame-src": [*_STRIPE_JS, "https://hooks.stripe.com"],
    "connect-src": [SELF, "https://api.stripe.com"],
}


def card_page(view: _View) -> _View:
    """Lets this one view's page load Stripe's card fields."""
    return cast(_View, csp_update(_STRIPE)(view))


class ContentSecurity(CSPMiddleware):
    def get_policy_parts(
        self, request: HttpRequest, response: HttpResponseBase, report_only: bool = False
    ) -> PolicyParts:
        parts = super().get_policy_parts(request, response, report_only)
        if response.get("Content-Type") == "application/pdf":
            # A browser shows a PDF in a page of its own making, which embeds and styles it.
            parts.replace = {"object-src": [SELF], "style-src": ["'unsafe-inline'"]}
        return parts
