from django.urls import include, path

from meterbook.desk import change_views, import_views, layout, office_views, timeline_views, views
from meterbook.monitoring import views as monitoring

_OWN = [
    path("", views.home, name="home"),
    path("accounts/", views.search, name="search"),
    path("accounts/suggestions/", views.suggestions, name="suggestions"),
    path("accounts/<int:account_id>/", views.overview, name="account"),
    path("accounts/<int:account_id>/ledger/", views.ledger, name="ledger"),
    path("accounts/<int:account_id>/timeline/", timeline_views.whole, name="timeline"),
    path("accounts/<int:account_id>/changes/", change_views.history, name="changes"),
    path("imports/", import_views.history, name="imports"),
    path("imports/new/<slug:kind>/", import_views.upload, name="upload"),
    path("imports/new/<slug:kind>/template.csv", import_views.blank, name="blank_import"),
    path("imports/<int:import_id>/", import_views.detail, name="import"),
    path("imports/<int:import_id>/confirm/", import_views.confirm, name="confirm_import"),
    path("imports/<int:import_id>/rejected.csv", import_views.rejected, name="rejected_rows"),
    path("audit/", office_views.audit, name="audit"),
    path("jobs/", office_views.jobs, name="jobs"),
    path("jobs/alerts/", monitoring.address, name="alert_address"),
    path("rulebook/", office_views.rates, name="rates"),
    path("rulebook/cycles/", office_views.cycles, name="cycles"),
    path("rulebook/rules/", office_views.rules, name="rules"),
    path("rulebook/assumed/", office_views.assumed, name="assumed"),
]

urlpatterns = [
    path("", include((_OWN, "desk"))),
    *(path("", include(module)) for module in layout.URL_MODULES),
]
