"""The settings that differ between machines, read from the environment and the home folder.

Importing this starts nothing and creates nothing. docs/running.md lists the variables.
"""

import base64
import hashlib
import os
import re
from ipaddress import ip_network
from typing import Any
from urllib.parse import unquote, urlsplit

import dj_database_url

from core.errors import Refusal
from meterbook import logs
from meterbook.runtime.home import Home, Secrets
from meterbook.runtime.postgres import Postgres
from meterbook.runtime.valkey import Valkey

_MIN_KEY_LENGTH = 50
_MIN_KEY_VARIETY = 10
_CONNECT_SECONDS = 5
_DAILY_CHECK_SECONDS = 600
_WEBHOOK_SECONDS = 15
_SMTP_SECONDS = 20
_MIN_INBOUND_PASSWORD = 20
_MAX_PASSPHRASE = 1000
_SMTP_PORTS = {"smtp": 587, "smtps": 465, "smtp+plain": 25}


def _variable(name: str) -> str:
    return os.environ.get(name, "").strip()


HOME = Home.configured()
DATABASE_URL = _variable("DATABASE_URL")
REDIS_URL = _variable("REDIS_URL")


def embedded_servers() -> list[Postgres | Valkey]:
    return [*([] if DATABASE_URL else [Postgres(HOME)]), *([] if REDIS_URL else [Valkey(HOME)])]


def worker_count(name: str, *, default: int) -> int:
    return _whole_number(name, default=default, least=1, most=256)


def _whole_number(name: str, *, default: int, least: int, most: int) -> int:
    text = _variable(name) or str(default)
    if not (text.isascii() and text.isdigit() and len(text) < 9 and least <= int(text) <= most):
        raise Refusal(f"{name} must be a whole number from {least} to {most}, not “{text}”.")
    return int(text)


def secrets() -> Secrets | None:
    """The environment's keys if it has them, or else the ones that `init` made."""
    given = Secrets(_variable("METERBOOK_SECRET_KEY"), _variable("METERBOOK_ENCRYPTION_KEY"))
    if not (given.secret_key or given.encryption_key):
        return HOME.read_secrets()
    if len(given.secret_key) < _MIN_KEY_LENGTH or len(set(given.secret_key)) < _MIN_KEY_VARIETY:
        raise Refusal(
            f"METERBOOK_SECRET_KEY must be at least {_MIN_KEY_LENGTH} random characters, and set "
            "together with METERBOOK_ENCRYPTION_KEY. Copy both from the installation's "
            "secrets.json."
        )
    try:
        key_bytes = len(base64.urlsafe_b64decode(given.encryption_key))
    except ValueError:
        key_bytes = 0
    if key_bytes != 32:
        raise Refusal(
            "METERBOOK_ENCRYPTION_KEY must be 32 random bytes in base64, and set together with "
            "METERBOOK_SECRET_KEY. Copy both from the installation's secrets.json."
        )
    return given


def require_secrets() -> None:
    if secrets() is None:
        raise Refusal(
            f"This installation's keys are missing: there is no {HOME.secrets_file}. Put that "
            "file back, or set METERBOOK_SECRET_KEY and METERBOOK_ENCRYPTION_KEY from it."
        )


def secret_settings() -> dict[str, str]:
    # Commands that need no installation get keys that die with them; servers require_secrets().
    keys = secrets() or Secrets.generate()
    # Browsers share cookies between the ports of a host, so each installation names its own.
    suffix = hashlib.sha256(f"cookie name:{keys.secret_key}".encode()).hexdigest()[:8]
    return {
        "SECRET_KEY": keys.secret_key,
        "METERBOOK_ENCRYPTION_KEY": keys.encryption_key,
        "SESSION_COOKIE_NAME": f"meterbook_session_{suffix}",
        "CSRF_COOKIE_NAME": f"meterbook_csrf_{suffix}",
    }


def _web_settings() -> dict[str, Any]:
    more_hosts = _variable("METERBOOK_ALLOWED_HOSTS").replace(",", " ").split()
    settings: dict[str, Any] = {
        "DEBUG": _variable("METERBOOK_DEBUG").lower() in {"1", "true", "yes", "on"},
        "ALLOWED_HOSTS": ["localhost", "127.0.0.1", "[::1]", *more_hosts],
        "CSRF_TRUSTED_ORIGINS": [],
        "ALLAUTH_TRUSTED_PROXY_COUNT": _whole_number(
            "METERBOOK_TRUSTED_PROXIES", default=0, least=0, most=5
        ),
        "METERBOOK_IDLE_MINUTES": _whole_number(
            "METERBOOK_IDLE_MINUTES", default=60, least=5, most=1440
        ),
    }
    if not (address := _variable("METERBOOK_URL")):
        return settings
    try:
        url = urlsplit(address)
        is_valid = url.scheme in {"http", "https"} and url.port != 0 and url.path in {"", "/"}
    except ValueError:
        is_valid = False
    if not is_valid or not url.hostname or url.username:
        raise Refusal(
            "METERBOOK_URL must be an address with no path, such as https://billing.example.org."
        )
    settings["ALLOWED_HOSTS"].append(f"[{url.hostname}]" if ":" in url.hostname else url.hostname)
    settings["CSRF_TRUSTED_ORIGINS"].append(f"{url.scheme}://{url.netloc.lower()}")
    if url.scheme == "https":
        covers_subdomains = _whole_number("METERBOOK_HSTS_SUBDOMAINS", default=1, least=0, most=1)
        settings |= {
            "SESSION_COOKIE_SECURE": True,
            "CSRF_COOKIE_SECURE": True,
            "SECURE_PROXY_SSL_HEADER": ("HTTP_X_FORWARDED_PROTO", "https"),
            "SECURE_SSL_REDIRECT": True,
            "SECURE_SSL_HOST": url.netloc,
            "SECURE_REDIRECT_EXEMPT": [r"^healthz$"],
            "SECURE_HSTS_SECONDS": 365 * 24 * 3600,
            "SECURE_HSTS_INCLUDE_SUBDOMAINS": bool(covers_subdomains),
            "SECURE_HSTS_PRELOAD": bool(covers_subdomains),
        }
    return settings


def _database() -> dict[str, Any]:
    if not DATABASE_URL:
        database = Postgres(HOME).django_settings()
    else:
        try:
            database = dict(dj_database_url.parse(DATABASE_URL))
        except ValueError:
            database = {}
        if database.get("ENGINE") != "django.db.backends.postgresql" or not database["NAME"]:
            # The value is not repeated, because it may hold a password.
            raise Refusal(
                "DATABASE_URL must look like postgresql://USER:PASSWORD@HOST:5432/DATABASE, "
                "with any punctuation in the password percent-encoded."
            )
    options = {"connect_timeout": _CONNECT_SECONDS, **database.get("OPTIONS", {})}
    return database | {"OPTIONS": options, "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}


def _redis_urls() -> tuple[str, str]:
    """The same server as redis-py and as Celery spell it."""
    if not REDIS_URL:
        return f"unix://{Valkey(HOME).socket}", f"redis+socket://{Valkey(HOME).socket}"
    try:
        url = urlsplit(REDIS_URL)
        is_valid = url.scheme in {"redis", "rediss"} and url.hostname and url.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or not (url.path.strip("/") or "0").isdecimal():
        raise Refusal(
            "REDIS_URL must look like redis://:PASSWORD@HOST:6379/0, or rediss:// for TLS."
        )
    if url.scheme == "rediss" and "ssl_cert_reqs" not in url.query:
        # Unless told to, Celery does not check the server's certificate.
        return REDIS_URL, f"{REDIS_URL}{'&' if url.query else '?'}ssl_cert_reqs=required"
    return REDIS_URL, REDIS_URL


def _redis_settings() -> dict[str, Any]:
    cache_url, broker_url = _redis_urls()
    timeouts = {"socket_timeout": _CONNECT_SECONDS, "socket_connect_timeout": _CONNECT_SECONDS}
    return {
        "METERBOOK_REDIS_URL": cache_url,
        "CACHES": {
            "default": {
                "BACKEND": "django.core.cache.backends.redis.RedisCache",
                "LOCATION": cache_url,
                "KEY_PREFIX": "meterbook",
                "OPTIONS": timeouts,
            }
        },
        "CELERY_BROKER_URL": broker_url,
    }


def _mail_settings() -> dict[str, Any]:
    if not (address := _variable("METERBOOK_SMTP_URL")):
        return {}
    try:
        url = urlsplit(address)
        is_valid = url.scheme in _SMTP_PORTS and url.hostname and url.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or url.path.strip("/") or url.query or url.fragment:
        raise Refusal(
            "METERBOOK_SMTP_URL must look like smtp://USER:PASSWORD@HOST:587, or begin smtps:// "
            "or smtp+plain://, with any punctuation in the password percent-encoded."
        )
    sender = _variable("METERBOOK_MAIL_FROM")
    if not re.fullmatch(r"[\w.+-]+@[\w.-]+", sender, re.ASCII):
        raise Refusal(
            "With METERBOOK_SMTP_URL, set METERBOOK_MAIL_FROM to the address that email comes "
            "from, such as billing@example.org."
        )
    return {
        "METERBOOK_SENDS_EMAIL": True,
        "DEFAULT_FROM_EMAIL": sender,
        "EMAIL_HOST": url.hostname,
        "EMAIL_PORT": url.port or _SMTP_PORTS[url.scheme],
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_TLS": url.scheme == "smtp",
        "EMAIL_USE_SSL": url.scheme == "smtps",
        "EMAIL_TIMEOUT": _SMTP_SECONDS,
    }


def _card_settings() -> dict[str, Any]:
    shapes = {
        "secret_key": ("sk_live_", "sk_test_", "rk_live_", "rk_test_"),
        "publishable_key": ("pk_live_", "pk_test_"),
        "webhook_secret": ("whsec_",),
    }
    keys = {name: _variable(f"METERBOOK_STRIPE_{name.upper()}") for name in shapes}
    if not any(keys.values()):
        return {}
    for name, prefixes in shapes.items():
        if not re.fullmatch(f"({'|'.join(prefixes)})[!-~]+", keys[name]):
            raise Refusal(
                f"To take cards, METERBOOK_STRIPE_{name.upper()} must be set too, to the value "
                f"from Stripe's dashboard that begins {' or '.join(prefixes)}."
            )
    if keys["secret_key"].split("_")[1] != keys["publishable_key"].split("_")[1]:
        raise Refusal("One of the METERBOOK_STRIPE keys is live and the other is for testing.")
    return {"METERBOOK_STRIPE": keys}


def _service_url(name: str) -> str:
    if not (address := _variable(name)):
        return ""
    try:
        url = urlsplit(address)
        is_valid = url.scheme in {"http", "https"} and url.hostname and url.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or "@" in url.netloc or not re.fullmatch("[!-~]+", address):
        raise Refusal(f"{name} must be an https:// or http:// address, with no user or password.")
    return address


def _weather_settings() -> dict[str, Any]:
    if not (url := _service_url("METERBOOK_WEATHER_URL")):
        return {}
    if not re.fullmatch("[ -~]{3,200}", contact := _variable("METERBOOK_WEATHER_CONTACT")):
        raise Refusal(
            "With METERBOOK_WEATHER_URL, set METERBOOK_WEATHER_CONTACT to an email address at "
            "which the National Weather Service can reach you."
        )
    return {"METERBOOK_WEATHER": {"url": url.rstrip("/"), "contact": contact}}


def _text_settings() -> dict[str, Any]:
    shapes = {
        "account_sid": ("AC[0-9a-fA-F]{32}", "the Account SID, which begins AC"),
        "auth_token": ("[!-~]{16,200}", "the account's auth token"),
        "sender": (r"\+[0-9]{8,15}|MG[0-9a-fA-F]{32}", "a number like +14065550100, or an MG SID"),
    }
    known = {name: _variable(f"METERBOOK_TWILIO_{name.upper()}") for name in shapes}
    url, site = _service_url("METERBOOK_TWILIO_URL"), _variable("METERBOOK_URL").rstrip("/")
    if not (url or any(known.values())):
        return {}
    for name, (shape, what) in shapes.items():
        if not re.fullmatch(shape, known[name]):
            raise Refusal(f"To send texts, set METERBOOK_TWILIO_{name.upper()} to {what}.")
    if not url:
        raise Refusal("To send texts, set METERBOOK_TWILIO_URL to https://api.twilio.com.")
    if not site:
        raise Refusal("To send texts, set METERBOOK_URL, so that STOP replies can reach you.")
    addresses = {"url": url.rstrip("/"), "webhook_url": f"{site}/webhooks/twilio"}
    return {"METERBOOK_TWILIO": known | addresses}


def _multispeak_settings() -> dict[str, Any]:
    names = ("user", "password", "inbound_user", "inbound_password")
    known = {name: _variable(f"METERBOOK_MULTISPEAK_{name.upper()}") for name in names}
    url = _service_url("METERBOOK_MULTISPEAK_URL")
    if not (url or any(known.values())):
        return {}
    for name in names if url else names[2:]:
        if not (known[name] and known[name].isprintable()):
            raise Refusal(f"For MultiSpeak, METERBOOK_MULTISPEAK_{name.upper()} must be set too.")
    if len(known["inbound_password"]) < _MIN_INBOUND_PASSWORD:
        raise Refusal(
            f"METERBOOK_MULTISPEAK_INBOUND_PASSWORD must be at least {_MIN_INBOUND_PASSWORD} "
            "random characters."
        )
    site = _variable("METERBOOK_URL").rstrip("/")
    addresses = {"url": url, "response_url": f"{site}/multispeak" if site else ""}
    return {"METERBOOK_MULTISPEAK": known | addresses | _multispeak_rate_periods()}


def _multispeak_rate_periods() -> dict[str, Any]:
    on, off = (_variable(f"METERBOOK_MULTISPEAK_{name}_PEAK_PERIOD") for name in ("ON", "OFF"))
    if not (on or off):
        return {}
    if on == off or not all(each.isascii() and each.isdigit() for each in (on, off)):
        raise Refusal(
            "METERBOOK_MULTISPEAK_ON_PEAK_PERIOD and METERBOOK_MULTISPEAK_OFF_PEAK_PERIOD must be "
            "two different whole numbers."
        )
    return {"rate_periods": {on: "on_peak", off: "off_peak"}}


def _webhook_networks() -> list[str]:
    try:
        listed = _variable("METERBOOK_WEBHOOK_NETWORKS").replace(",", " ").split()
        return [str(ip_network(network)) for network in listed]
    except ValueError:
        raise Refusal(
            "METERBOOK_WEBHOOK_NETWORKS must list addresses or networks, such as "
            "10.1.2.3, 192.168.4.0/24."
        ) from None


_CELERY_SETTINGS: dict[str, Any] = {
    # Jobs are safe to repeat, so one is forgotten only once it has finished.
    "CELERY_TASK_ACKS_LATE": True,
    "CELERY_TASK_REJECT_ON_WORKER_LOST": True,
    "CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS": False,
    "CELERY_WORKER_PREFETCH_MULTIPLIER": 1,
    "CELERY_TASK_IGNORE_RESULT": True,
    "CELERY_TASK_DEFAULT_QUEUE": "meterbook",
    "CELERY_ACCEPT_CONTENT": ["json"],
    "CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP": True,
    "CELERY_BROKER_CONNECTION_MAX_RETRIES": None,
    # Rendering PDFs grows a process, so each is replaced before it gets large.
    "CELERY_WORKER_MAX_MEMORY_PER_CHILD": 350_000,  # KiB
    "CELERY_WORKER_MAX_TASKS_PER_CHILD": 200,
    "CELERY_WORKER_HIJACK_ROOT_LOGGER": False,
    # How long the job of a worker that was killed outright waits before another takes it.
    "CELERY_BROKER_TRANSPORT_OPTIONS": {"visibility_timeout": 900},
    "CELERY_BEAT_SCHEDULER": "meterbook.monitoring.scheduler:Scheduler",
    "CELERY_BEAT_SCHEDULE": {
        "backup": {"task": "meterbook.backups.tasks.back_up_if_due", "schedule": 600},
        "webhooks": {
            "task": "core.webhooks.tasks.send_webhooks",
            "schedule": _WEBHOOK_SECONDS,
            "options": {"expires": _WEBHOOK_SECONDS},
        },
        "old traffic": {"task": "core.api.tasks.forget_old_traffic", "schedule": 3600},
        "daily": {
            "task": "meterbook.daily.run_due_jobs",
            "schedule": _DAILY_CHECK_SECONDS,
            "options": {"expires": _DAILY_CHECK_SECONDS},
        },
    },
}


def backup_passphrase() -> str:
    """Empty when backups are not encrypted. It is kept out of the settings, which pages read."""
    given, name = _variable("METERBOOK_BACKUP_PASSPHRASE"), "METERBOOK_BACKUP_PASSPHRASE_FILE"
    if not (file := _variable(name)):
        return given
    if given:
        raise Refusal(f"Set METERBOOK_BACKUP_PASSPHRASE or {name}, but not both.")
    path = HOME.path / file
    try:
        with path.open(encoding="utf-8-sig") as text:
            given = text.read(_MAX_PASSPHRASE + 1).strip()
    except (OSError, UnicodeError) as error:
        why = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise Refusal(f"{name} names {path}, which cannot be read: {why}.") from None
    if len(given.splitlines()) != 1 or len(given) > _MAX_PASSPHRASE:
        raise Refusal(f"{path} must hold one line of up to {_MAX_PASSPHRASE:,} characters.")
    return given


def _backups() -> dict[str, Any]:
    # Below the data folder unless absolute, because the parts of `serve` work elsewhere.
    return {
        "folder": str(HOME.path / (_variable("METERBOOK_BACKUP_FOLDER") or "backups")),
        "nights": _whole_number("METERBOOK_BACKUP_NIGHTS", default=7, least=1, most=1000),
        "months": _whole_number("METERBOOK_BACKUP_MONTHS", default=3, least=0, most=1000),
    }


DJANGO_SETTINGS: dict[str, Any] = {
    "METERBOOK_HOME": HOME.path,
    "DATABASES": {"default": _database()},
    "LOGGING": logs.configuration(_variable("METERBOOK_LOG_LEVEL").upper() or "WARNING"),
    "METERBOOK_BACKUPS": _backups(),
    "METERBOOK_WEBHOOK_NETWORKS": _webhook_networks(),
    **secret_settings(),
    **_web_settings(),
    **_redis_settings(),
    **_mail_settings(),
    **_text_settings(),
    "METERBOOK_SITE": _variable("METERBOOK_URL").rstrip("/"),
    **_card_settings(),
    **_weather_settings(),
    **_multispeak_settings(),
    **_CELERY_SETTINGS,
}
