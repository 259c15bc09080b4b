"""The sheet that a crew takes to the job. It has no prices."""

from datetime import date

from django.http import HttpResponse
from django.template.loader import render_to_string

from core.documents import file_response
from core.installation import current_rulebook
from core.pdf.press import print_pdf
from core.utility import UTILITY
from engineering.estimates.lines import Category
from engineering.estimates.models import Estimate, EstimateLine
from engineering.money.queries import standing
from engineering.orders.models import WorkOrder
from engineering.orders.queries import is_stopped, policy_of, requirements
from engineering.orders.stages import Stage

_TO_BUILD = (Category.LABOR, Category.MATERIAL, Category.EQUIPMENT, Category.EXTRA)


def job_sheet(order: WorkOrder, *, today: date) -> HttpResponse:
    accepted = EstimateLine.objects.filter(
        estimate__order=order, estimate__status=Estimate.Status.ACCEPTED, category__in=_TO_BUILD
    )
    is_early = Stage(order.stage).is_before(Stage.CONSTRUCTION)
    context = {
        "order": order,
        "today": today,
        "utility": current_rulebook().get(UTILITY, today),
        "is_held": is_early or order.stage == Stage.CANCELLED or is_stopped(order, standing(order)),
        "conditions": [policy_of(order).conditions[code] for code in order.conditions],
        "requirements": requirements(order),
        "lines": accepted.exclude(category=Category.EXTRA, unit=""),
    }
    source = render_to_string("print/job_sheet.html", context)
    printed = print_pdf([source], stylesheet="letter.css", title=f"Job sheet, {order}")
    name = f"job-sheet-{order.id}.pdf"
    return file_response(
        name=name, content=printed.content, media_type="application/pdf", inline=True
    )
