from django.urls import path

from billing.meter_tests import views

_TESTS = "corrections/meter-tests/"

app_name = "meter_tests"
urlpatterns = [
    path(_TESTS, views.queue, name="queue"),
    path(f"{_TESTS}<int:test_id>/", views.detail, name="test"),
    path(f"{_TESTS}<int:test_id>/results/", views.results, name="results"),
    path(f"{_TESTS}<int:test_id>/withdraw/", views.withdraw, name="withdraw"),
    path(f"{_TESTS}<int:test_id>/adjust/", views.adjust, name="adjust"),
    path(f"{_TESTS}<int:test_id>/reopen/", views.reopen, name="reopen"),
    path(f"{_TESTS}<int:test_id>/forgo/", views.forgo, name="forgo"),
    path(f"{_TESTS}<int:test_id>/report/", views.report, name="report"),
    path(f"{_TESTS}shares/<int:share_id>/claim/", views.claim, name="claim"),
    path("accounts/<int:account_id>/meter-test/", views.for_account, name="request"),
    path("accounts/<int:account_id>/ground/", views.ground, name="ground"),
    path("meters/<int:meter_id>/test/", views.for_meter, name="own"),
]
