from django.urls import path

from accounts.notifications import views

app_name = "notifications"
urlpatterns = [
    path("letters/notifications/", views.log, name="log"),
    path("letters/notifications/bounce/", views.upload_bounce, name="upload_bounce"),
    path("letters/notifications/<int:notification_id>/bounced/", views.bounced, name="bounced"),
    path("accounts/<int:account_id>/notifications/", views.account, name="account"),
    path("accounts/<int:account_id>/notifications/choose/", views.choose, name="choose"),
]
