from django.urls import path

from billing.metering.intervals import export_views
from billing.metering.intervals import views as intervals
from billing.metering.inventory import views

_INSTALLATION = "meters/installations/<int:installation_id>"

app_name = "meters"
urlpatterns = [
    path("meters/", views.listing, name="list"),
    path("accounts/<int:account_id>/usage/", export_views.download, name="download"),
    path("meters/new/", views.add, name="add"),
    path("meters/supplier-peaks/", intervals.peaks, name="peaks"),
    path("meters/supplier-peaks/new/", intervals.enter_peak, name="enter_peak"),
    path("meters/<int:meter_id>/", views.detail, name="meter"),
    path("meters/<int:meter_id>/edit/", views.edit, name="edit"),
    path("meters/<int:meter_id>/retire/", views.retire, name="retire"),
    path("meters/<int:meter_id>/install/", views.install, name="install"),
    path("meters/<int:meter_id>/intervals/", intervals.of_meter, name="intervals"),
    path("meters/<int:meter_id>/intervals/set-aside/", intervals.set_aside, name="set_aside"),
    path(f"{_INSTALLATION}/remove/", views.remove, name="remove"),
    path(f"{_INSTALLATION}/exchange/", views.exchange, name="exchange"),
    path(f"{_INSTALLATION}/multiplier/", views.multiplier, name="multiplier"),
    path(f"{_INSTALLATION}/uncross/", views.uncross, name="uncross"),
]
