from datetime import timedelta

from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.cache import never_cache

from core import clock
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField
from core.web.pages import posted, refusals_as_messages
from engineering.crews import operations, queries
from engineering.crews.sheets import job_sheet
from engineering.orders.forms import BookingForm, BuiltForm
from engineering.orders.pages import find_order, order_link, step_page
from engineering.orders.queries import rows, work_orders
from engineering.orders.stages import Stage
from engineering.orders.views import office_page

_WEEK = timedelta(days=7)


@requires(Permission.VIEW_ACCOUNTS)
def schedule(request: StaffRequest) -> HttpResponse:
    today = clock.today()
    try:
        day = DayField().clean(request.GET.get("week"))
    except ValidationError:
        day = today
    week, orders = queries.week_of(day, today=today), work_orders().order_by("stage_date", "id")
    late = orders.filter(stage=Stage.CONSTRUCTION, work_end_date__lte=today)
    context = {
        "week": week,
        "crews": [(name, list(zip(week.days, on, strict=True))) for name, on in week.crews.items()],
        "earlier": week.days[0] - _WEEK,
        "later": week.days[0] + _WEEK,
        "waiting": rows(orders.filter(stage=Stage.SCHEDULING), today=today),
        "late": rows(late, today=today),
    }
    return office_page(request, "crews", context)


@requires(Permission.ENGINEER_WORK)
def book(request: StaffRequest, order_id: int) -> HttpResponse:
    order, today = find_order(order_id), clock.today()
    start = max(order.work_start_date or order.wanted_date or today, today)
    initial = {"crew": order.crew, "start_date": start, "days": order.work_days or 1}
    form = BookingForm(posted(request), initial=initial)
    if names := queries.crew_names():
        form.fields["crew"].help_text = f"Booked before: {', '.join(names)}."
    page = {"title": "Book a crew", "submit": "Book it"}
    return step_page(request, order, form, operations.book_crew, **page)


@requires(Permission.ENGINEER_WORK)
def built(request: StaffRequest, order_id: int) -> HttpResponse:
    form = BuiltForm(posted(request), initial={"built_date": clock.today()})
    page = {"title": "Record that it is built", "submit": "Record it"}
    return step_page(request, find_order(order_id), form, operations.finish_construction, **page)


@requires(Permission.VIEW_ACCOUNTS)
@never_cache
def sheet(request: StaffRequest, order_id: int) -> HttpResponse:
    order = find_order(order_id)
    with refusals_as_messages(request):
        return job_sheet(order, today=clock.today())
    return redirect(order_link(order).url)
