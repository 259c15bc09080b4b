"""Work orders. Other topics have their own urls.py, with addresses under engineering/."""

from django.urls import URLPattern

app_name = "engineering"
urlpatterns: list[URLPattern] = []
