"""A program's urls.py has no app_name, so all share `programs`. Keep its pages under programs/."""

from django.urls import include, path

from billing.programs import views

app_name = "programs"
urlpatterns = [
    path("accounts/<int:account_id>/programs/", views.account_tab, name="account"),
    path("", include("billing.programs.budget.urls")),
    path("", include("billing.programs.payroll.urls")),
    path("", include("billing.programs.prepay.urls")),
    path("", include("billing.programs.credits.urls")),
]
