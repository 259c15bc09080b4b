"""Django's own error pages, in a customer's language. The desk's stay in English."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import translation
from django.views import csrf, defaults


def _translated(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    def respond(request: HttpRequest, *arguments: Any, **named: Any) -> HttpResponse:
        is_staffs = request.path.startswith(("/desk/", "/api/"))
        asked = translation.get_language_from_request(request)
        with translation.override(settings.LANGUAGE_CODE if is_staffs else asked):
            return view(request, *arguments, **named)

    return respond


bad_request = _translated(defaults.bad_request)
expired_form = _translated(csrf.csrf_failure)
not_found = _translated(defaults.page_not_found)
server_error = _translated(defaults.server_error)
