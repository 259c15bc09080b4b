"""The product's settings, pointed at a scratch home that no one else uses."""

import os
import secrets
import tempfile
from pathlib import Path

_KEPT = {"METERBOOK_SAMPLES", "METERBOOK_CHROMIUM"}

# An xdist worker inherits its controller's home, so that a run has one PostgreSQL.
if "PYTEST_XDIST_WORKER" not in os.environ:
    for _name in list(os.environ):
        if _name.startswith(("METERBOOK_", "CELERY_", "PG")) and _name not in _KEPT:
            del os.environ[_name]
    os.environ.pop("DATABASE_URL", None)
    os.environ.pop("REDIS_URL", None)
    _home = Path(tempfile.gettempdir()) / f"meterbook-test-{secrets.token_hex(6)}"
    os.environ["METERBOOK_HOME"] = str(_home)

from meterbook.settings import *  # noqa: E402, F403

CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
METERBOOK_STRICT_EVENTS = True
METERBOOK_GUEST_ANSWER_SECONDS = 0.001
# Tests travel months while signed in.
METERBOOK_IDLE_MINUTES = 10**8
CELERY_BROKER_URL = "memory://"
CELERY_TASK_ALWAYS_EAGER = True
CELERY_TASK_EAGER_PROPAGATES = True
# A live server's threads would otherwise hold the test database open when it is dropped.
DATABASES["default"]["CONN_MAX_AGE"] = 0  # noqa: F405
