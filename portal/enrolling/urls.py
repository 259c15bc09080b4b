from django.urls import path

from portal.enrolling import agreement, budget, choices, contact, green

_MORE = "accounts/<int:account_id>/more"

urlpatterns = [
    path(f"{_MORE}/budget/", budget.show, name="budget"),
    path(f"{_MORE}/budget/leave/", budget.leave, name="leave_budget"),
    path(f"{_MORE}/green/", green.blocks, name="green"),
    path(f"{_MORE}/paperless/", choices.paperless, name="paperless"),
    path(f"{_MORE}/alerts/", choices.alerts, name="alerts"),
    path(f"{_MORE}/agreement/", agreement.show, name="agreement"),
    path(f"{_MORE}/contact/", contact.change, name="contact"),
]
