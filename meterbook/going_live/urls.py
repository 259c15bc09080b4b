from django.urls import path

from meterbook.going_live import views

app_name = "going_live"
urlpatterns = [
    path("conversion/go-live/", views.page, name="page"),
    path("conversion/go-live/confirm/", views.confirm, name="confirm"),
]
