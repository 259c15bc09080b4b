"""Work orders. Other topics have their own urls.py, with addresses under engineering/."""

from django.urls import path

from engineering.crews import views as crews
from engineering.estimates import views as estimates
from engineering.money import views as money
from engineering.orders import step_views as steps
from engineering.orders import views

_ORDER = "engineering/orders/<int:order_id>/"

app_name = "engineering"
urlpatterns = [
    path("engineering/", views.board, name="board"),
    path("engineering/orders/", views.orders, name="orders"),
    path("engineering/crews/", crews.schedule, name="crews"),
    path("engineering/apply/", steps.apply, name="apply"),
    path("accounts/<int:account_id>/construction/", steps.apply, name="apply_for"),
    path("engineering/estimates/<int:estimate_id>/accept/", estimates.accept, name="accept"),
    path(_ORDER, views.detail, name="order"),
    path(f"{_ORDER}design/", steps.design, name="design"),
    path(f"{_ORDER}design-fee/", steps.design_fee, name="design_fee"),
    path(f"{_ORDER}change/", steps.change, name="change"),
    path(f"{_ORDER}estimate/", estimates.estimate, name="estimate"),
    path(f"{_ORDER}pay/", money.pay, name="pay"),
    path(f"{_ORDER}prerequisites/<slug:code>/", steps.clear, name="clear"),
    path(f"{_ORDER}move-on/", steps.move_on, name="move_on"),
    path(f"{_ORDER}book/", crews.book, name="book"),
    path(f"{_ORDER}job-sheet.pdf", crews.sheet, name="sheet"),
    path(f"{_ORDER}built/", crews.built, name="built"),
    path(f"{_ORDER}inspect/", steps.inspect, name="inspect"),
    path(f"{_ORDER}service/", steps.apply_for_service, name="apply_for_service"),
    path(f"{_ORDER}energize/", steps.energize, name="energize"),
    path(f"{_ORDER}close/", money.close, name="close"),
    path(f"{_ORDER}write-off/", money.write_off, name="write_off"),
    path(f"{_ORDER}surety/", money.surety, name="surety"),
    path(f"{_ORDER}surety/renew/", money.renew_surety, name="renew_surety"),
    path(f"{_ORDER}surety/call/", money.call_surety, name="call_surety"),
    path(f"{_ORDER}refund/", money.refund, name="refund"),
    path(f"{_ORDER}cancel/", steps.cancel, name="cancel"),
]
