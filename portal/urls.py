from django.urls import include, path

from portal import layout, theme
from portal.home import views

app_name = "portal"
urlpatterns = [
    path("", views.front, name="front"),
    path("theme.css", theme.stylesheet, name="theme"),
    path("language/", views.language, name="language"),
    path("accounts/<int:account_id>/", views.home, name="home"),
    path("accounts/<int:account_id>/more/", views.more, name="more"),
    *(path("", include(module)) for module in layout.URL_MODULES),
]
