from django.urls import path

from portal.requests import desk

app_name = "requests"
urlpatterns = [
    path("requests/", desk.queue, name="queue"),
    path("requests/<int:request_id>/", desk.show, name="request"),
    path("requests/<int:request_id>/reply/", desk.reply, name="reply"),
    path("requests/<int:request_id>/carry/", desk.carry, name="carry"),
]
