from django.urls import path

from core.webhooks import views

_ALL = "staff/webhooks"
_ONE = f"{_ALL}/<int:webhook_id>"

app_name = "webhooks"
urlpatterns = [
    path(f"{_ALL}/", views.listing, name="list"),
    path(f"{_ALL}/new/", views.add, name="add"),
    path(f"{_ALL}/messages/<int:delivery_id>/", views.delivery, name="delivery"),
    path(f"{_ALL}/messages/<int:delivery_id>/again/", views.redeliver, name="redeliver"),
    path(f"{_ONE}/", views.detail, name="webhook"),
    path(f"{_ONE}/edit/", views.edit, name="edit"),
    path(f"{_ONE}/secret/", views.rotate, name="rotate"),
    path(f"{_ONE}/remove/", views.remove, name="remove"),
    path(f"{_ONE}/pause/", views.pause, name="pause"),
    path(f"{_ONE}/resume/", views.resume, name="resume"),
    path(f"{_ONE}/test/", views.send_test, name="test"),
    path(f"{_ONE}/again/", views.redeliver_failed, name="redeliver_failed"),
]
