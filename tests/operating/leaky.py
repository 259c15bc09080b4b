"""A site and a task that fail with private values in hand."""

import django
from celery import shared_task
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.http import HttpResponse
from django.urls import path

PRIVATE = (
    "Rosalind Quintanilla",
    "987-65-4329",
    "000123456789",
    "correct horse battery",
    "mb_0123456789ab_NotARealKey",
    "rosalind@example.org",
)
SENTENCE = " ".join(PRIVATE)


@shared_task
def fail(typed, more=""):
    raise ValueError(typed)


def _view(request, typed):
    try:
        return {}[request.GET["q"]]
    except KeyError as error:
        raise ValueError(typed) from error


def handler404(request, exception):
    return HttpResponse(status=404)


def handler500(request):
    return HttpResponse(status=500)


urlpatterns = [path("fail/<str:typed>/", _view)]


def web():
    django.setup()
    settings.ROOT_URLCONF, settings.MIDDLEWARE = __name__, []
    site = get_wsgi_application()

    def application(environ, start_response):
        if environ["PATH_INFO"] == "/crash":
            raise ValueError(environ["QUERY_STRING"])
        return site(environ, start_response)

    return application
