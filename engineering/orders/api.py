from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.operations import Contact
from core.api.fields import Input, ReasonInput
from core.api.filters import by_account, by_choice, by_day, by_id, by_text
from core.api.parsing import ExactJson, FileUpload
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.permissions import Permission
from engineering.crews.operations import book_crew, finish_construction
from engineering.crews.sheets import job_sheet
from engineering.energizing.applications import apply_for_service
from engineering.energizing.operations import energize
from engineering.estimates.models import Estimate
from engineering.estimates.operations import accept_estimate, issue_estimate, price_order
from engineering.money import closing, sureties
from engineering.money.payments import pay_work_order
from engineering.orders import operations, queries
from engineering.orders import serializers as shapes
from engineering.orders.applying import apply_for_work
from engineering.orders.blocking import blockers
from engineering.orders.models import WorkOrder
from engineering.orders.stages import Kind, Stage
from engineering.sharing.taps import rule_out_taps

_ENGINEERS = ("design", "change", "design_fee", "book", "built", "inspect", "energize", "close")


class WorkOrders(Resource):
    """Construction work orders. A step that the order's stage does not allow answers 409."""

    queryset = WorkOrder.objects.all()
    serializer_class = shapes.WorkOrderSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "status", "job_sheet"),
        **dict.fromkeys(("create", "prerequisites", "move_on"), Permission.APPLY_FOR_WORK),
        **dict.fromkeys((*_ENGINEERS, "no_tap", "cancel"), Permission.ENGINEER_WORK),
        "pay": Permission.TAKE_PAYMENTS,
        "refund": Permission.ADJUST_BALANCES,
        "apply_for_service": Permission.START_AND_STOP,
        **dict.fromkeys(
            ("write_off", "surety", "renew_surety", "call_surety"), Permission.APPROVE_MONEY
        ),
    }
    filters = {
        **by_account(),
        "kind": by_choice("kind", [kind.value for kind in Kind]),
        "stage": by_choice("stage", [stage.value for stage in Stage]),
        "crew": by_text("crew"),
        **by_day("work_start_date"),
    }

    @extend_schema(
        request=shapes.NewWorkOrder,
        parameters=[IDEMPOTENCY_KEY],
        responses={201: shapes.WorkOrderSerializer},
    )
    def create(self, request: Request) -> Response:
        """Take an application, and charge its fee."""
        body = self.parsed(shapes.NewWorkOrder)
        if "contact" in body:
            body["contact"] = Contact(**body["contact"])
        made = apply_for_work(**body, key=self.idempotency_key(), today=self.today, by=self.user)
        return self.shown(made.id, status=201)

    @extend_schema(responses=shapes.WorkStatusSerializer)
    @action(detail=True)
    def status(self, request: Request, pk: str) -> Response:
        """What blocks it, with its prerequisites, money and history."""
        order = self.get_object()
        status = {
            "row": queries.rows([order], today=self.today)[0],
            "blockers": blockers(order, today=self.today),
            "prerequisites": queries.requirements(order),
            "steps": order.steps.order_by("id"),
        }
        return Response(shapes.WorkStatusSerializer(status).data)

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @action(detail=True, url_path="job-sheet")
    def job_sheet(self, request: Request, pk: str) -> HttpResponse:
        """The crew's sheet, as PDF."""
        return job_sheet(self.get_object(), today=self.today)

    @extend_schema(request=shapes.WorkDesign)
    @action(detail=True, methods=["post"])
    def design(self, request: Request, pk: str) -> Response:
        """Record the design."""
        return self._step(operations.record_design, shapes.WorkDesign)

    @extend_schema(request=shapes.WorkChange)
    @action(detail=True, methods=["post"])
    def change(self, request: Request, pk: str) -> Response:
        """Go back to design."""
        return self._step(operations.change_design, shapes.WorkChange)

    @extend_schema(request=shapes.WorkDesignFee, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["post"], url_path="design-fee")
    def design_fee(self, request: Request, pk: str) -> Response:
        """Charge for a large project's design."""
        key = self.idempotency_key()
        return self._step(operations.charge_design_fee, shapes.WorkDesignFee, key=key)

    @extend_schema(request=shapes.WorkPayment, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["post"])
    def pay(self, request: Request, pk: str) -> Response:
        """Record a payment outside any drawer. At the counter, make a receipt instead."""
        return self._step(pay_work_order, shapes.WorkPayment, key=self.idempotency_key())

    @extend_schema(request=shapes.WorkSurety)
    @action(detail=True, methods=["post"], parser_classes=[FileUpload])
    def surety(self, request: Request, pk: str) -> Response:
        """Accept a bond or letter of credit in place of the unpaid advance."""
        return self._step(sureties.accept_surety, shapes.WorkSurety)

    @extend_schema(request=shapes.WorkSurety)
    @action(detail=True, methods=["post"], url_path="renew-surety", parser_classes=[FileUpload])
    def renew_surety(self, request: Request, pk: str) -> Response:
        """Record its surety's renewal or replacement, with the new expiry."""
        return self._step(sureties.renew_surety, shapes.WorkSurety)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"], url_path="call-surety")
    def call_surety(self, request: Request, pk: str) -> Response:
        """Make what its surety still covers due in cash."""
        return self._step(sureties.call_surety, ReasonInput)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="no-tap")
    def no_tap(self, request: Request, pk: str) -> Response:
        """Say that it takes off none of the lines that can still earn refunds."""
        return self._step(rule_out_taps, None)

    @extend_schema(request=shapes.WorkServiceApplication)
    @action(detail=True, methods=["post"], url_path="apply-for-service")
    def apply_for_service(self, request: Request, pk: str) -> Response:
        """Begin its `application`, whose steps are under `applications/`."""
        return self._step(apply_for_service, shapes.WorkServiceApplication)

    @extend_schema(request=shapes.WorkClearance)
    @action(detail=True, methods=["post"], parser_classes=[FileUpload, ExactJson])
    def prerequisites(self, request: Request, pk: str) -> Response:
        """Record one as met, with its document, or as waived."""
        return self._step(operations.clear_prerequisite, shapes.WorkClearance)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="move-on")
    def move_on(self, request: Request, pk: str) -> Response:
        """Leave a stage that needs no action, once nothing blocks it."""
        return self.shown(operations.move_on(order=self.get_object(), today=self.today).id)

    @extend_schema(request=shapes.WorkBooking)
    @action(detail=True, methods=["post"])
    def book(self, request: Request, pk: str) -> Response:
        """Book a crew, or move the booking."""
        return self._step(book_crew, shapes.WorkBooking)

    @extend_schema(request=shapes.WorkBuilt)
    @action(detail=True, methods=["post"])
    def built(self, request: Request, pk: str) -> Response:
        """Record that the crew has finished."""
        return self._step(finish_construction, shapes.WorkBuilt)

    @extend_schema(request=shapes.WorkInspection)
    @action(detail=True, methods=["post"])
    def inspect(self, request: Request, pk: str) -> Response:
        """Record the inspection. Work that fails goes back to be scheduled."""
        return self._step(operations.record_inspection, shapes.WorkInspection)

    @extend_schema(request=shapes.WorkEnergizing)
    @action(detail=True, methods=["post"])
    def energize(self, request: Request, pk: str) -> Response:
        """Energize it. A new line gets its location and service."""
        return self._step(energize, shapes.WorkEnergizing)

    @extend_schema(request=shapes.WorkCosts)
    @action(detail=True, methods=["post"])
    def close(self, request: Request, pk: str) -> Response:
        """Close out, with the actual costs where the work is settled at cost."""
        return self._step(closing.close_out, None, actual=self.parsed(shapes.WorkCosts))

    @extend_schema(request=shapes.WorkCancellation)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Cancel it, and refund what was paid for the work."""
        return self._step(operations.cancel_work_order, shapes.WorkCancellation)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def refund(self, request: Request, pk: str) -> Response:
        """Send a credit that is left on it to the refunds queue."""
        return self._step(closing.refund_work_credit, None)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"], url_path="write-off")
    def write_off(self, request: Request, pk: str) -> Response:
        """Give up what is due on work that is over."""
        return self._step(closing.write_off_work, ReasonInput)

    def _step(self, act: Callable[..., object], shape: type[Input] | None, **more: Any) -> Response:
        order = self.get_object()
        body = self.parsed(shape) if shape else {}
        act(order=order, **body, **more, today=self.today, by=self.user)
        return self.shown(order.id)


class Estimates(Resource):
    """Every version of each work order's price, and its actual cost. `notice` is its letter."""

    queryset = Estimate.objects.prefetch_related("lines")
    serializer_class = shapes.EstimateSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "preview"), Permission.ENGINEER_WORK),
        "accept": Permission.APPLY_FOR_WORK,
    }
    filters = {"work_order": by_id("order"), "status": by_choice("status", Estimate.Status.values)}

    @extend_schema(request=shapes.NewEstimate, responses={201: shapes.EstimateSerializer})
    def create(self, request: Request) -> Response:
        """Issue one. The same one again on the same day changes nothing."""
        made = issue_estimate(**self.parsed(shapes.NewEstimate), today=self.today, by=self.user)
        return self.shown(made.id, status=201)

    @extend_schema(request=shapes.NewEstimate, responses=shapes.EstimatePreviewSerializer)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """Price one without issuing it."""
        priced, _ = price_order(**self.parsed(shapes.NewEstimate), today=self.today)
        return Response(shapes.EstimatePreviewSerializer(priced).data)

    @extend_schema(request=shapes.EstimateAcceptance)
    @action(detail=True, methods=["post"])
    def accept(self, request: Request, pk: str) -> Response:
        """Record the customer's acceptance, which makes it due."""
        estimate, body = self.get_object(), self.parsed(shapes.EstimateAcceptance)
        accept_estimate(estimate=estimate, **body, today=self.today, by=self.user)
        return self.shown(estimate.id)
