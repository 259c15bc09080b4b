from django.urls import path

from engineering.idle import views

app_name = "idle"
urlpatterns = [
    path("engineering/idle/", views.idle, name="list"),
    path("engineering/idle/points/<int:point_id>/", views.give_notice, name="notice"),
    path("engineering/idle/<int:retirement_id>/", views.retirement, name="retirement"),
    path("engineering/idle/<int:retirement_id>/remove/", views.order_removal, name="remove"),
    path("engineering/idle/<int:retirement_id>/keep/", views.call_off, name="keep"),
]
