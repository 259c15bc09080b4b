from django.urls import path

from engineering.interconnection import views

app_name = "generators"
urlpatterns = [
    path("engineering/orders/<int:order_id>/generator/", views.describe, name="describe"),
    path("engineering/orders/<int:order_id>/generator/approve/", views.approve, name="approve"),
]
