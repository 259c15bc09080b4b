from django.urls import path

from billing.mid_month import views

app_name = "mid_month"
urlpatterns = [
    path("services/<int:service_id>/mid-month-bill/", views.bill, name="bill"),
    path("services/<int:service_id>/mid-month-bill/withdraw/", views.withdraw, name="withdraw"),
]
