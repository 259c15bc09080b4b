from django.urls import path

from portal.usage import views

_USAGE = "accounts/<int:account_id>/usage"

urlpatterns = [
    path(f"{_USAGE}/", views.usage, name="usage"),
    path(f"{_USAGE}/download/", views.download, name="download"),
    path(f"{_USAGE}/rates/", views.rates, name="rates"),
]
