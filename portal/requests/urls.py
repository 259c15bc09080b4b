from django.urls import path

from portal.requests import building, moving, reading, views

_MORE = "accounts/<int:account_id>/more"

urlpatterns = [
    path("start/", moving.newcomer, name="newcomer"),
    path("start/sent/", moving.newcomer_sent, name="newcomer_sent"),
    path(f"{_MORE}/requests/", views.requests, name="requests"),
    path(f"{_MORE}/requests/<int:request_id>/", views.show, name="request"),
    path(f"{_MORE}/document/", views.document, name="document"),
    path(f"{_MORE}/outage/", views.trouble, name="trouble"),
    path(f"{_MORE}/agreement/ask/", views.hardship, name="hardship"),
    path(f"{_MORE}/dispute/", views.dispute, name="dispute"),
    path(f"{_MORE}/complaint/", views.complaint, name="complaint"),
    path(f"{_MORE}/read/", reading.read, name="read"),
    path(f"{_MORE}/service/", moving.choose, name="moving"),
    path(f"{_MORE}/service/start/", moving.start, name="start"),
    path(f"{_MORE}/service/move/", moving.move, name="move"),
    path(f"{_MORE}/service/stop/", moving.stop, name="stop"),
    path(f"{_MORE}/construction/", building.orders, name="work"),
    path(f"{_MORE}/construction/apply/", building.apply, name="apply"),
    path(f"{_MORE}/construction/<int:order_id>/", building.order, name="order"),
]
