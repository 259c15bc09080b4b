"""Make a new database's tables straight from the models, in a fraction of the migrations' time.

tests/releases/test_upgrade.py proves that both ways give the same schema.
"""

from importlib import import_module

from django.apps import apps
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from pghistory.models import Context

# Migrations whose SQL no model describes.
_WRITTEN_BY_HAND = ["meterbook.migrations.0002_search_triggers"]


def create() -> None:
    recorder = MigrationRecorder(connection)
    recorder.ensure_schema()
    with connection.schema_editor() as editor:
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
    add_functions()
    recorder.migration_qs.bulk_create(
        recorder.Migration(app=app, name=name)
        for app, name in MigrationLoader(None).disk_migrations
    )


def add_functions() -> None:
    Context.install_pgh_attach_context_func()
    with connection.schema_editor() as editor:
        for module in _WRITTEN_BY_HAND:
            for operation in import_module(module).Migration.operations:
                for statement in operation.sql:
                    editor.execute(statement, params=None)
