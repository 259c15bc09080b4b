from django.urls import path

from meterbook.backups import views

app_name = "backups"
urlpatterns = [
    path("jobs/backups/", views.listing, name="list"),
    path("jobs/backups/new/", views.start, name="start"),
    path("jobs/resume/", views.resume, name="resume"),
]
