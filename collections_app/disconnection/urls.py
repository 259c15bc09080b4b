from django.urls import path

from collections_app.disconnection import views

_ACCOUNT = "accounts/<int:account_id>/collections"

app_name = "cuts"
urlpatterns = [
    path("collections/cuts/", views.cuts, name="list"),
    path("collections/cuts/<int:cut_id>/withdraw/", views.withdraw, name="withdraw"),
    path("collections/cuts/<int:cut_id>/report-off/", views.report_off, name="report_off"),
    path(f"{_ACCOUNT}/disconnect/", views.disconnect, name="disconnect"),
    path(f"{_ACCOUNT}/reconnect/", views.reconnect, name="reconnect"),
    path(f"{_ACCOUNT}/reconnect/deposit/", views.ask_deposit, name="ask_deposit"),
    path(f"{_ACCOUNT}/reconnect/prepayment/", views.prepayment, name="prepayment"),
]
