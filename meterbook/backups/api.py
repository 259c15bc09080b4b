from contextlib import suppress

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Record, username
from core.api.filters import by_choice
from core.api.views import Resource, readable_with
from core.permissions import Permission
from core.tasks import QueueDown
from meterbook.backups import operations, tasks
from meterbook.backups.models import Backup


class BackupSerializer(Record):
    requested_by = username("requested_by")

    class Meta:
        model = Backup
        fields = [
            "id", "kind", "status", "path", "size", "error", "requested_by", "created_at",
            "finished_at",
        ]  # fmt: skip


class Backups(Resource):
    """Backups of the installation. Their files hold the keys, so they cannot be downloaded."""

    queryset = Backup.objects.select_related("requested_by")
    serializer_class = BackupSerializer
    permissions = readable_with(Permission.VIEW_BILLING) | {"create": Permission.MANAGE_BACKUPS}
    filters = {
        "kind": by_choice("kind", Backup.Kind.values),
        "status": by_choice("status", Backup.Status.values),
    }

    @extend_schema(request=None, responses={202: BackupSerializer})
    def create(self, request: Request) -> Response:
        """Back up now. Fetch the backup until it is no longer `working`."""
        backup = operations.request_backup(by=self.user)
        with suppress(QueueDown):
            tasks.dispatch()
        return self.shown(backup.id, status=202)
