from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.programs.credits.draws import operations
from billing.programs.credits.models import Draw
from core.api.fields import Input, Record, username
from core.api.filters import by_day, by_text
from core.api.views import Resource, readable_with
from core.permissions import Permission


class DrawSerializer(Record):
    drawn_by = username("drawn_by")

    class Meta:
        model = Draw
        fields = [
            *("id", "pool", "round_date", "title", "rule", "method", "seed", "entrants", "prizes"),
            *("winners", "amount", "source", "drawn_date", "drawn_by"),
        ]


class NewDraw(Input):
    pool = serializers.CharField(max_length=100, help_text="Its code in the rulebook.")


class Draws(Resource):
    """Customer draws, each with all that is needed to repeat it."""

    queryset = Draw.objects.select_related("drawn_by")
    serializer_class = DrawSerializer
    permissions = {**readable_with(Permission.VIEW_ACCOUNTS), "create": Permission.MANAGE_PROGRAMS}
    filters = {"pool": by_text("pool"), **by_day("drawn_date")}

    @extend_schema(request=NewDraw, responses={201: DrawSerializer})
    def create(self, request: Request) -> Response:
        """Hold this month's or year's draw. If it has been held, that one is the answer."""
        made = operations.hold_draw(**self.parsed(NewDraw), today=self.today, by=self.user)
        return self.shown(made.id, status=201)
