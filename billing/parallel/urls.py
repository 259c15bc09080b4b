from django.urls import path

from billing.parallel import views

app_name = "parallel"
urlpatterns = [
    path("conversion/parallel/", views.months, name="months"),
    path("conversion/parallel/<int:year>/<int:month>/compare/", views.start, name="start"),
    path("conversion/parallel/<int:run_id>/", views.result, name="run"),
    path("conversion/parallel/<int:run_id>/accounts.csv", views.download, name="download"),
]
