from django.urls import include, path

from billing.riders import outlook_views, tax_views, views

_PAGES = [
    path("", views.riders, name="riders"),
    path("rider/<str:code>/", views.history, name="history"),
    path("rider/<str:code>/<int:year>/<int:month>/", views.enter, name="enter"),
    path("exports/", views.exports, name="exports"),
    path("exports/<str:code>/", views.enter_export, name="enter_export"),
    path("outlook/", outlook_views.outlook, name="outlook"),
    path(
        "outlook/degree-days/<int:year>/<int:month>/",
        outlook_views.enter_degree_days,
        name="enter_degree_days",
    ),
    path("outlook/forecast/<str:code>/", outlook_views.enter_forecast, name="enter_forecast"),
    path("taxes/", tax_views.taxes, name="taxes"),
    path("new-jurisdiction/", tax_views.enter_taxes, name="new_jurisdiction"),
    path("taxes/<str:code>/", tax_views.jurisdiction, name="jurisdiction"),
    path("taxes/<str:code>/change/", tax_views.enter_taxes, name="enter_taxes"),
    path("taxes/<str:code>/locations/", tax_views.assign, name="assign"),
]

app_name = "riders"
urlpatterns = [
    path("riders/", include(_PAGES)),
    path("services/<int:service_id>/taxes/", tax_views.location, name="location"),
]
