from django.urls import path

from billing.programs.budget import views

urlpatterns = [
    path("programs/", views.plans, name="budget"),
]
