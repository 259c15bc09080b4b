from django.urls import path

from engineering.sharing import views

app_name = "sharing"
urlpatterns = [
    path("engineering/lines/", views.paid_lines, name="list"),
    path("engineering/lines/earlier/", views.bring_in, name="bring_in"),
    path("engineering/lines/<int:line_id>/", views.paid_line, name="line"),
    path("engineering/lines/<int:line_id>/lot/", views.add_lot, name="add_lot"),
    path("engineering/lines/<int:line_id>/use/", views.set_use, name="set_use"),
    path("engineering/taps/<int:tap_id>/remove/", views.remove, name="remove"),
    path("engineering/orders/<int:order_id>/tap/", views.choose_line, name="choose"),
    path("engineering/orders/<int:order_id>/tap/none/", views.no_tap, name="no_tap"),
    path("engineering/orders/<int:order_id>/tap/<int:line_id>/", views.join, name="join"),
]
