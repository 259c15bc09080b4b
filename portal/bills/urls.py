from django.urls import path

from portal.bills import views

_BILLS = "accounts/<int:account_id>/bills"

urlpatterns = [
    path(f"{_BILLS}/", views.bills, name="bills"),
    path(f"{_BILLS}/<int:bill_id>/", views.bill, name="bill"),
    path(f"{_BILLS}/<int:bill_id>/pdf/", views.pdf, name="bill_pdf"),
    path(f"{_BILLS}/payments/", views.payments, name="payments"),
    path(f"{_BILLS}/payments/<int:payment_id>/", views.receipt, name="receipt"),
]
