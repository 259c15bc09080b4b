from django.urls import path

from billing.programs.payroll import views

urlpatterns = [
    path("programs/payroll/", views.employers, name="payroll"),
    path("programs/payroll/new/", views.edit_employer, name="new_employer"),
    path("programs/payroll/<int:employer_id>/", views.employer, name="employer"),
    path("programs/payroll/<int:employer_id>/edit/", views.edit_employer, name="edit_employer"),
    path("programs/payroll/<int:employer_id>/list.csv", views.list_csv, name="payroll_csv"),
    path("programs/payroll/<int:employer_id>/list.pdf", views.list_pdf, name="payroll_pdf"),
    path("programs/payroll/<int:employer_id>/remit/", views.remit, name="payroll_remit"),
    path("accounts/<int:account_id>/programs/payroll/", views.start, name="payroll_start"),
    path("programs/deductions/<int:deduction_id>/end/", views.end, name="payroll_end"),
]
