from django.urls import path

from collections_app.lists import call_views, views

app_name = "lists"
urlpatterns = [
    path("collections/list/", views.disconnect_list, name="list"),
    path("collections/list/route/", views.route, name="route"),
    path("collections/list/calls/", call_views.automated_calls, name="calls"),
    path("collections/list/calls/file/", call_views.call_file, name="call_file"),
    path("collections/list/release/", views.release, name="release"),
    path("collections/list/<int:listing_id>/contact/", views.contact, name="contact"),
    path("collections/list/<int:listing_id>/door-notice/", views.door_notice, name="door_notice"),
    path("collections/list/returned/<int:part_id>/", views.list_returned, name="list_returned"),
    path(
        "collections/list/deposits/<int:requirement_id>/",
        views.deposit_notice,
        name="deposit_notice",
    ),
    path("accounts/<int:account_id>/collections/household/", views.household, name="household"),
]
