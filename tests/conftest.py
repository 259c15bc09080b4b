"""One throwaway PostgreSQL for the whole run, started by the first test that needs it."""

import gc
import os
import shutil
from pathlib import Path

import pytest
from django.core.cache import cache
from django.db.backends.postgresql.operations import DatabaseOperations
from django.db.models.signals import post_migrate
from hypothesis import HealthCheck, settings

from meterbook import environment
from meterbook.runtime import embedded
from meterbook.runtime.postgres import Postgres

pytest_plugins = ["tests.support.fixtures", "tests.support.processes", "tests.support.browser"]

settings.register_profile(
    "meterbook",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("meterbook")


def pytest_collection_finish():
    # Every module is loaded by now, and would be scanned again by each full collection.
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_configure(config):
    if os.environ.get("DJANGO_SETTINGS_MODULE") != "tests.settings":
        raise pytest.UsageError("Only tests.settings keeps the tests away from real data.")


def pytest_unconfigure(config):
    is_scratch = environment.HOME.path.name.startswith("meterbook-test-")
    if is_scratch and not hasattr(config, "workerinput"):
        embedded.stop(environment.HOME)
        shutil.rmtree(environment.HOME.path, ignore_errors=True)


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix):
    """pytest-django asks for this just before it creates the test database."""
    embedded.start(environment.HOME, [Postgres(environment.HOME, durable=False)])

    def flush_past_triggers(self, style, tables, **options):
        # Posted tables refuse to be emptied, which is how Django cleans up after a test that
        # commits. Deleting a few rows is also far quicker than truncating every table.
        deletes = "; ".join(f'DELETE FROM "{table}"' for table in tables)
        return [f"SET LOCAL session_replication_role = replica; {deletes}"] if tables else []

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(DatabaseOperations, "sql_flush", flush_past_triggers)
        # That signal only fills in Django's own permissions, which Meterbook does not use.
        patch.setattr(post_migrate, "receivers", [])
        yield


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    """The tables come from the models, as they do in `init`."""
    from meterbook.runtime import schema

    with django_db_blocker.unblock():
        schema.add_functions()


@pytest.fixture(autouse=True)
def _empty_cache():
    cache.clear()


@pytest.fixture(scope="session")
def samples():
    """The folder of real-world files that may not be copied into this project."""
    folder = os.environ.get("METERBOOK_SAMPLES")
    if not folder:
        pytest.skip("METERBOOK_SAMPLES does not name the folder of sample files.")
    assert Path(folder).is_dir(), f"METERBOOK_SAMPLES names {folder}, which is not a folder."
    return Path(folder).resolve()
