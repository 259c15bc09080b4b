from django.urls import path

from billing.moves import application_views as applications
from billing.moves import order_views as orders
from billing.moves import step_views as steps
from billing.moves import stop_views as stops

_ACCOUNT = "accounts/<int:account_id>/service"
_APPLICATION = "service/applications/<int:application_id>"
_ORDER = "service/orders/<int:order_id>"

app_name = "service"
urlpatterns = [
    path("service/", orders.queue, name="orders"),
    path(f"{_ORDER}/", orders.show, name="order"),
    path(f"{_ORDER}/complete/", orders.complete, name="complete"),
    path(f"{_ORDER}/failed/", orders.failed, name="failed"),
    path(f"{_ORDER}/assign/", orders.assign, name="assign"),
    path(f"{_ORDER}/cancel/", orders.cancel, name="cancel"),
    path("service/applications/", applications.queue, name="applications"),
    path("service/applications/new/", applications.begin, name="begin"),
    path(f"{_APPLICATION}/", applications.show, name="application"),
    path(f"{_APPLICATION}/identity/", steps.identity, name="identity"),
    path(f"{_APPLICATION}/location/", steps.location, name="location"),
    path(f"{_APPLICATION}/location/new/", steps.new_location, name="new_location"),
    path(f"{_APPLICATION}/rate/", steps.rate, name="rate"),
    path(f"{_APPLICATION}/checks/", steps.checks, name="checks"),
    path(f"{_APPLICATION}/deposit/", steps.deposit, name="deposit"),
    path(f"{_APPLICATION}/deposit/pay/", steps.pay_deposit, name="pay_deposit"),
    path(f"{_APPLICATION}/contract/", steps.contract, name="contract"),
    path(f"{_APPLICATION}/connect/", steps.connect, name="connect"),
    path(f"{_APPLICATION}/refuse/", steps.refuse, name="refuse"),
    path(f"{_APPLICATION}/withdraw/", steps.withdraw, name="withdraw"),
    path("service/stops/", stops.queue, name="stops"),
    path("service/stops/<int:stop_id>/reconnect/", stops.reconnect, name="reconnect"),
    path("service/stops/<int:stop_id>/forfeit/", stops.forfeit, name="forfeit"),
    path("service/locations/<int:location_id>/owner/", stops.owner, name="owner"),
    path("service/moves/<int:service_id>/", stops.redate, name="redate"),
    path("service/memberships/", stops.memberships, name="memberships"),
    path("service/memberships/decide/", stops.decide, name="decide"),
    path(f"{_ACCOUNT}/", stops.account_services, name="account"),
    path(f"{_ACCOUNT}/start/", applications.begin_for, name="begin_for"),
    path(f"{_ACCOUNT}/stop/", stops.stop, name="stop"),
    path(f"{_ACCOUNT}/final-bill/", stops.final_bill, name="final_bill"),
    path(f"{_ACCOUNT}/order/", orders.new, name="new_order"),
]
