from typing import Any

from django.contrib import messages
from django.db.models import Count, Min, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from accounts.customers.views import account_link, find_account
from accounts.notices import batches, documents, queries, rules, tasks
from accounts.notices.forms import LetterForm, LogFilter, MailedForm
from accounts.notices.models import Delivery, LetterBatch, Notice
from accounts.notices.own_words import write_letter
from core import clock
from core.documents import file_response
from core.installation import current_rulebook
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import Link, form_page, paged, posted, refusals_as_messages

_TABS = (
    ("Waiting", "notices:waiting"),
    ("Batches", "notices:batches"),
    ("Log", "notices:log"),
    ("Notifications", "notifications:log"),
)


def home_panel(**_: Any) -> dict[str, Any]:
    waiting = queries.waiting_to_print().aggregate(
        count=Count("id"), oldest=Min("notice__notice_date")
    )
    return {**waiting, "unmailed": LetterBatch.objects.filter(mailed_date=None).count()}


@requires(Permission.VIEW_ACCOUNTS)
@require_safe
def waiting(request: StaffRequest) -> HttpResponse:
    kinds = queries.waiting_kinds()
    return _tab(
        request,
        "waiting",
        kinds=kinds,
        total=sum(kind["count"] for kind in kinds),
        emails=queries.waiting_to_email().count(),
        email_is_on=queries.email_is_on(),
        policy=rules.policy(current_rulebook(), clock.today()),
    )


@requires(Permission.SEND_LETTERS)
@require_POST
def start(request: StaffRequest) -> HttpResponse:
    kind = request.POST.get("kind", "").replace("\0", "")
    made = batches.start_printing(today=clock.today(), by=request.user, kind=kind)
    tasks.dispatch_batches(LetterBatch.objects.filter(id__in=[batch.id for batch in made]))
    if not made:
        messages.info(request, "Those letters are already in a batch.")
    return redirect("notices:batches")


@requires(Permission.VIEW_ACCOUNTS)
@require_safe
@never_cache
def batch_list(request: StaffRequest) -> HttpResponse:
    page = paged(request, queries.batches().order_by("-mailed_date", "-id"))
    is_working = any(batch.requested_at and not batch.error for batch in page)
    return _tab(request, "batches", page=page, is_working=is_working, kept_days=batches.KEPT_DAYS)


@requires(Permission.SEND_LETTERS)
@require_POST
def again(request: StaffRequest, batch_id: int) -> HttpResponse:
    batches.request_again(batch=get_object_or_404(LetterBatch, id=batch_id))
    tasks.dispatch_batches(LetterBatch.objects.filter(id=batch_id))
    return redirect("notices:batches")


@requires(Permission.SEND_LETTERS)
@require_safe
@never_cache
def batch_pdf(request: StaffRequest, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(LetterBatch, id=batch_id)
    with refusals_as_messages(request):
        name, content = documents.batch_file_name(batch), queries.batch_pdf(batch)
        return file_response(name=name, content=content, media_type="application/pdf")
    return redirect("notices:batches")


@requires(Permission.SEND_LETTERS)
def mailed(request: StaffRequest, batch_id: int) -> HttpResponse:
    batch, today = get_object_or_404(LetterBatch, id=batch_id), clock.today()

    def act(data: dict[str, Any]) -> None:
        batches.mark_mailed(batch=batch, **data, today=today, by=request.user)
        messages.success(request, f"Batch {batch.id} is marked as mailed.")

    return form_page(
        request,
        MailedForm(posted(request), initial={"mailed_date": today}),
        title=f"Mark batch {batch.id} as mailed",
        intro="The day and your name become each letter's proof of mailing, and cannot be changed.",
        submit="Mark as mailed",
        back=Link("Letters", reverse("notices:batches")),
        act=act,
    )


@requires(Permission.VIEW_ACCOUNTS)
@require_safe
def log(request: StaffRequest) -> HttpResponse:
    form, notices = LogFilter(request.GET), queries.log().order_by("-notice_date", "-id")
    form.is_valid()
    if text := form.cleaned_data.get("q"):
        named = Q(name__icontains=text) | Q(title__icontains=text)
        notices = notices.filter(Q(account__number=text) | named)
    if status := form.cleaned_data.get("status"):
        notices = notices.filter(id__in=Delivery.objects.filter(status=status).values("notice"))
    if written := form.cleaned_data.get("written"):
        notices = notices.filter(notice_date=written)
    return _tab(request, "log", form=form, page=paged(request, notices))


@requires(Permission.VIEW_ACCOUNTS)
@require_safe
def notice(request: StaffRequest, notice_id: int) -> HttpResponse:
    found = get_object_or_404(queries.log().defer(None), id=notice_id)
    return render(request, "accounts/letters/notice.html", {"notice": found})


@requires(Permission.VIEW_ACCOUNTS)
@require_safe
@never_cache
def pdf(request: StaffRequest, notice_id: int) -> HttpResponse:
    found = get_object_or_404(Notice, id=notice_id)
    with refusals_as_messages(request):
        name, content = documents.notice_file_name(found), documents.notice_pdf(found)
        return file_response(name=name, content=content, media_type="application/pdf", inline=True)
    return redirect("notices:notice", notice_id)


@requires(Permission.SEND_LETTERS)
def write(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)

    def act(data: dict[str, Any]) -> str:
        sent = write_letter(account=account, **data, today=clock.today(), by=request.user)
        messages.success(request, "The letter is on its way.")
        return reverse("notices:notice", args=[sent.id])

    to = queries.addressee(account)
    return form_page(
        request,
        LetterForm(posted(request)),
        title="Write a letter",
        intro=f"To {', '.join([to.name, *to.address])}. A letter cannot be changed once sent.",
        submit="Send",
        back=account_link(account),
        act=act,
    )


def tab_links(current: str) -> list[Link]:
    return [Link(label, reverse(url), url == current) for label, url in _TABS]


def _tab(request: StaffRequest, name: str, **context: Any) -> HttpResponse:
    links = tab_links(f"notices:{name}")
    return render(request, f"accounts/letters/{name}.html", {"links": links, **context})
