from datetime import date

from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control

from core.installation import current_rulebook
from core.staff.access import public
from core.utility import UTILITY
from portal.colors import palette


@public
@cache_control(public=True, max_age=3600)
def stylesheet(request: HttpRequest) -> HttpResponse:
    colors = palette(current_rulebook().get(UTILITY, date.max).color)
    tokens = " ".join(f"--{name}: {color};" for name, color in colors.items())
    return HttpResponse(f":root {{ {tokens} }}\n", content_type="text/css")
