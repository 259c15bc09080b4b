from django.urls import path

from billing.programs.credits.draws import views as draws
from billing.programs.credits.irrigation import views as irrigation
from billing.programs.credits.rebates import views as rebates
from billing.programs.credits.senior import views as senior

_ACCOUNT = "accounts/<int:account_id>/programs/"
urlpatterns = [
    path("programs/senior/", senior.households, name="senior"),
    path("programs/senior/<int:credit_id>/end/", senior.end, name="senior_end"),
    path(f"{_ACCOUNT}senior/", senior.enroll, name="senior_enroll"),
    path("programs/draws/", draws.draws, name="draws"),
    path("programs/draws/hold/", draws.hold, name="hold_draw"),
    path("programs/draws/<int:draw_id>/", draws.draw, name="draw"),
    path("programs/draws/<int:draw_id>/entrants.txt", draws.entrants_file, name="draw_entrants"),
    path("programs/irrigation/", irrigation.years, name="irrigation"),
    path("programs/irrigation/preview/", irrigation.preview, name="irrigation_preview"),
    path("programs/irrigation/post/", irrigation.post, name="irrigation_post"),
    path("programs/irrigation/<int:credit_id>/", irrigation.year, name="irrigation_year"),
    path("programs/irrigation/<int:credit_id>.csv", irrigation.year_csv, name="irrigation_csv"),
    path("programs/rebates/", rebates.rebates, name="rebates"),
    path("programs/rebates/<int:rebate_id>/approve/", rebates.approve, name="rebate_approve"),
    path("programs/rebates/<int:rebate_id>/decline/", rebates.decline, name="rebate_decline"),
    path(f"{_ACCOUNT}rebate/", rebates.apply, name="rebate_apply"),
]
