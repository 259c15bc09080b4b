from django.urls import path

from billing.programs.budget import views

urlpatterns = [
    path("programs/", views.plans, name="budget"),
    path("accounts/<int:account_id>/programs/budget/", views.enroll, name="budget_enroll"),
    path("programs/budget/<int:plan_id>/amount/", views.change, name="budget_change"),
    path("programs/budget/<int:plan_id>/keep/", views.keep, name="budget_keep"),
    path("programs/budget/<int:plan_id>/refund/", views.refund, name="budget_refund"),
    path("programs/budget/<int:plan_id>/leave/", views.leave, name="budget_leave"),
    path("programs/budget/<int:plan_id>/remove/", views.remove, name="budget_remove"),
]
