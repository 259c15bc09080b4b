from django.urls import path

from portal.signin import confirming, profile, views

urlpatterns = [
    path("sign-in/", views.sign_in, name="sign_in"),
    path("sign-in/code/", views.code, name="code"),
    path("sign-out/", views.sign_out, name="sign_out"),
    path("register/", views.register, name="register"),
    path("reset/", views.reset, name="reset"),
    path("reset/<int:sign_in_id>/<slug:token>/", views.choose_password, name="choose_password"),
    path("profile/", profile.overview, name="profile"),
    path("profile/add/", profile.add, name="add_account"),
    path("profile/email/", profile.email, name="email"),
    path("profile/email/confirm/", confirming.confirm, name="confirm_email"),
    path("profile/password/", profile.password, name="password"),
    path("profile/two-step/on/", profile.second_factor_on, name="second_factor_on"),
    path("profile/two-step/off/", profile.second_factor_off, name="second_factor_off"),
    path("accounts/<int:account_id>/remove/", profile.remove, name="remove_account"),
]
