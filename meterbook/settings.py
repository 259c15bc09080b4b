"""What is the same in every installation. meterbook/environment.py adds what differs."""

from pathlib import Path
from typing import Any

import font_source_sans_pro

from core import assets
from core.web import security
from meterbook.api import settings as api
from meterbook.environment import DJANGO_SETTINGS
from meterbook.wiring import HANDLERS, PROVIDERS, TASK_MODULES

INSTALLED_APPS = [
    "core",
    "accounts",
    "billing",
    "collections_app",
    "engineering",
    "portal",
    "meterbook",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "pghistory",
    "pgtrigger",
    "rest_framework",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "core.web.security.ContentSecurity",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "pghistory.middleware.HistoryMiddleware",
    "core.staff.sessions.SessionRules",
    "core.staff.access.DenyUnlessGranted",
]

CONTENT_SECURITY_POLICY = security.POLICY

CSRF_FAILURE_VIEW = "portal.errors.expired_form"
ROOT_URLCONF = "meterbook.urls"
WSGI_APPLICATION = "meterbook.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [assets.TEMPLATES],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "django.template.context_processors.request",
                "core.web.context.page_context",
            ],
            "builtins": [
                "core.templatetags.components",
                "core.templatetags.formats",
                "meterbook.desk.tags",
            ],
        },
    },
]

# Files are served from where they are installed, so there is no collectstatic step.
STATIC_URL = "/static/"
STATICFILES_DIRS = [assets.STATIC, ("fonts", Path(font_source_sans_pro.__file__).parent / "files")]
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "core.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}", "OPTIONS": options}
    for name, options in [
        ("UserAttributeSimilarityValidator", {}),
        ("MinimumLengthValidator", {"min_length": 10}),
        ("CommonPasswordValidator", {}),
        ("NumericPasswordValidator", {}),
    ]
]
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
PASSWORD_RESET_TIMEOUT = 3600
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "desk:home"
LOGOUT_REDIRECT_URL = "account_login"
ACCOUNT_ADAPTER = "core.staff.adapters.Accounts"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_LOGIN_METHODS = {"username"}
ACCOUNT_REAUTHENTICATION_METHODS = ["password"]
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_SIGNUP_FIELDS = ["username*", "password1*"]
MFA_ADAPTER = "core.staff.adapters.SecondFactors"
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_RECOVERY_CODES_SHOW_ONCE = True
MFA_TOTP_ISSUER = "Meterbook"
# The code before and the code after also work, for slow typing and a phone's wrong clock.
MFA_TOTP_TOLERANCE = 1

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
LANGUAGE_CODE = "en-us"
LANGUAGES = [("en", "English"), ("es", "Español")]
LOCALE_PATHS = [assets.LOCALE / "documents", assets.LOCALE / "portal"]
FORMAT_MODULE_PATH = "core.formats"
TIME_ZONE = "UTC"
USE_TZ = True

PGHISTORY_APPEND_ONLY = True

REST_FRAMEWORK = api.REST_FRAMEWORK
SPECTACULAR_SETTINGS = api.SPECTACULAR_SETTINGS
METERBOOK_API_REQUESTS_PER_MINUTE = 1200
# Longer than a card gateway usually takes over one payment.
METERBOOK_GUEST_ANSWER_SECONDS = 4.0

CELERY_IMPORTS = TASK_MODULES
METERBOOK_HANDLERS = HANDLERS
METERBOOK_PROVIDERS = PROVIDERS
# Tests let a handler's failure through, where a running office would try it again later.
METERBOOK_STRICT_EVENTS = False
METERBOOK_SENDS_EMAIL = False
METERBOOK_STRIPE: dict[str, str] = {}
METERBOOK_TWILIO: dict[str, str] = {}
METERBOOK_SITE: str = DJANGO_SETTINGS["METERBOOK_SITE"]
METERBOOK_MULTISPEAK: dict[str, Any] = {}
METERBOOK_WEATHER: dict[str, str] = {}
METERBOOK_ENCRYPTION_KEY: str = DJANGO_SETTINGS["METERBOOK_ENCRYPTION_KEY"]
METERBOOK_WEBHOOK_NETWORKS: list[str] = DJANGO_SETTINGS["METERBOOK_WEBHOOK_NETWORKS"]
METERBOOK_BACKUPS: dict[str, Any] = DJANGO_SETTINGS["METERBOOK_BACKUPS"]
METERBOOK_IDLE_MINUTES: int = DJANGO_SETTINGS["METERBOOK_IDLE_MINUTES"]

globals().update(DJANGO_SETTINGS)
