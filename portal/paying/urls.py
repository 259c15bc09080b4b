from django.urls import path

from portal.paying import autopay, guests, views

_PAY = "accounts/<int:account_id>/pay"

urlpatterns = [
    path("pay/", guests.pay, name="guest"),
    path("pay/sent/", guests.done, name="guest_done"),
    path(f"{_PAY}/", views.pay, name="pay"),
    path(f"{_PAY}/autopay/", autopay.show, name="autopay"),
    path(f"{_PAY}/autopay/start/", autopay.start, name="start_autopay"),
    path(f"{_PAY}/autopay/limit/", autopay.limit, name="autopay_limit"),
    path(f"{_PAY}/autopay/stop/", autopay.stop, name="stop_autopay"),
]
