from django.urls import path

from engineering.motors import views

app_name = "motors"
urlpatterns = [
    path("engineering/motors/", views.check, name="check"),
    path("engineering/motors/<int:motor_id>/remove/", views.remove, name="remove"),
    path("engineering/orders/<int:order_id>/motor/", views.add, name="add"),
]
