import pytest
from django.db import connections
from django.db.backends.postgresql.base import DatabaseWrapper
from django.db.backends.postgresql.psycopg_any import IsolationLevel


@pytest.fixture(scope="module", autouse=True)
def _one_connection(django_db_setup, request):
    """Inside Playwright's event loop Django would open a second, unprepared connection."""
    prepared = connections["default"]
    request.getfixturevalue("browser")
    connections["default"] = prepared


@pytest.fixture(scope="module", autouse=True)
def _reused_connections(_one_connection):
    """The live server connects for each request, and a new PostgreSQL process knows no tables."""
    idle, connect = [], DatabaseWrapper.get_new_connection

    def reuse(self, parameters):
        self.isolation_level = IsolationLevel.READ_COMMITTED
        try:
            return idle.pop()
        except IndexError:
            return connect(self, parameters)

    def put_back(self):
        self.connection.rollback()
        self.connection.execute("SELECT pg_advisory_unlock_all()")
        idle.append(self.connection)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(DatabaseWrapper, "get_new_connection", reuse)
        patch.setattr(DatabaseWrapper, "_close", put_back)
        yield
    for connection in idle:
        connection.close()
