from django.urls import path

from portal.access import desk

_ONLINE = "accounts/<int:account_id>/online"

app_name = "online"
urlpatterns = [
    path(f"{_ONLINE}/", desk.of_account, name="account"),
    path(f"{_ONLINE}/code/", desk.give_code, name="give_code"),
    path(f"{_ONLINE}/<int:access_id>/revoke/", desk.revoke, name="revoke"),
]
