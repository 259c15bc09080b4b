from django.urls import path

from billing.programs.prepay import views

urlpatterns = [
    path("programs/prepay/", views.enrollments, name="prepay"),
    path("accounts/<int:account_id>/programs/prepay/", views.enroll, name="prepay_enroll"),
    path("programs/prepay/<int:enrollment_id>/start/", views.start, name="prepay_start"),
    path("programs/prepay/<int:enrollment_id>/leave/", views.leave, name="prepay_leave"),
]
