from django.urls import path

from billing.terms import views

app_name = "terms"
urlpatterns = [
    path("services/<int:service_id>/terms/", views.show, name="show"),
    path("services/<int:service_id>/terms/change/", views.change, name="change"),
    path("services/<int:service_id>/void-rate/", views.void, name="void"),
    path("service-terms/<int:terms_id>/withdraw/", views.withdraw, name="withdraw"),
]
