"""Staff, their roles and their API keys."""

from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache

from core.permissions import GRANTS, Permission, Role
from core.staff import keys, management, operations, queries, roles
from core.staff.access import StaffRequest, requires
from core.staff.models import ApiKey, User
from core.web.forms import refusals_on, text_box
from core.web.pages import Link, form_page, paged, posted


class _PersonForm(forms.Form):
    first_name = forms.CharField(max_length=150, required=False, widget=text_box("half"))
    last_name = forms.CharField(max_length=150, required=False, widget=text_box("half"))
    roles = forms.MultipleChoiceField(
        choices=[(role.value, role.label) for role in Role],
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Choose at least one role."},
    )


class _NewPersonForm(_PersonForm):
    username = forms.CharField(max_length=150, widget=text_box(autofocus=True))
    field_order = ["username"]


class _EditForm(_PersonForm):
    seen_version = forms.CharField(max_length=64, widget=forms.HiddenInput)


class _KeyForm(forms.Form):
    name = forms.CharField(label="What it is for", max_length=100, widget=text_box(autofocus=True))
    days = forms.IntegerField(
        label="Days until it expires",
        min_value=1,
        max_value=keys.MAX_DAYS,
        required=False,
        initial=365,
        widget=text_box("half", inputmode="numeric"),
        help_text="Empty for never.",
    )
    account_number = forms.CharField(
        label="One customer's account",
        max_length=40,
        required=False,
        widget=text_box("half"),
        help_text="Give a number to limit the key to that customer's accounts.",
    )
    is_read_only = forms.BooleanField(label="It may read, but change nothing", required=False)
    permissions = forms.MultipleChoiceField(
        label="Only these permissions",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Choose none to give it all that the person has.",
    )

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        offered = keys.grantable(user)
        self.fields["permissions"].choices = [  # type: ignore[attr-defined]
            (each.value, roles.described(each)) for each in Permission if each in offered
        ]


class _PolicyForm(forms.Form):
    is_required = forms.BooleanField(label="Require it of all staff", required=False)


def tabs(current: str) -> list[Link]:
    pages = {
        "People": "staff:list",
        "Roles": "staff:roles",
        "API keys": "staff:keys",
        "Webhooks": "webhooks:list",
        "Tax ID log": "identity:log",
    }
    return [Link(label, reverse(name), name == current) for label, name in pages.items()]


@requires(Permission.VIEW_STAFF)
def people(request: StaffRequest) -> HttpResponse:
    context = {
        "links": tabs("staff:list"),
        "page": paged(request, queries.staff().order_by("-is_active", "username")),
        "is_required": queries.is_second_factor_required(),
    }
    return render(request, "staff/list.html", context)


@requires(Permission.VIEW_STAFF)
def role_table(request: StaffRequest) -> HttpResponse:
    rows = [(roles.described(p), [p in GRANTS[role] for role in Role]) for p in Permission]
    context = {"links": tabs("staff:roles"), "purposes": _purposes(), "rows": rows}
    return render(request, "staff/roles.html", context)


@requires(Permission.VIEW_STAFF)
def key_list(request: StaffRequest) -> HttpResponse:
    rows = ApiKey.objects.select_related("user", "created_by").order_by("-revoked_at", "-id")
    context = {"links": tabs("staff:keys"), "page": paged(request, rows)}
    return render(request, "staff/keys.html", context)


@requires(Permission.VIEW_STAFF)
def person(request: StaffRequest, user_id: int) -> HttpResponse:
    user = _find(user_id)
    context = {
        "person": user,
        "keys": user.api_keys.select_related("user", "created_by").order_by("-revoked_at", "-id"),
        "changes": queries.access_changes(user),
    }
    return render(request, "staff/person.html", context)


@requires(Permission.MANAGE_STAFF)
@never_cache
def add(request: StaffRequest) -> HttpResponse:
    form = _NewPersonForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            return _password_page(request, *management.add_staff(**form.cleaned_data))
    intro = "They get a password that works until they choose their own."
    return _ask(request, form, "Add a person", "Add", _everyone(), intro, purposes=_purposes())


@requires(Permission.MANAGE_STAFF)
def edit(request: StaffRequest, user_id: int) -> HttpResponse:
    user = _find(user_id)
    saved = {"first_name": user.first_name, "last_name": user.last_name, "roles": user.roles}

    def act(data: dict[str, Any]) -> str | None:
        changed = management.change_staff(user=user, **data)
        messages.success(request, f"{changed} is saved. The roles apply at once.")
        is_locked_out = changed == request.user and not changed.may(Permission.VIEW_STAFF)
        return reverse("desk:home") if is_locked_out else None

    return form_page(
        request,
        _EditForm(posted(request), initial={**saved, "seen_version": user.version}),
        title="Edit name and roles",
        submit="Save",
        back=_link(user),
        act=act,
        template="staff/form.html",
        context={"purposes": _purposes()},
    )


@requires(Permission.MANAGE_STAFF)
@never_cache
def new_password(request: StaffRequest, user_id: int, *, enabling: bool) -> HttpResponse:
    user, form = _find(user_id), forms.Form(posted(request))
    if form.is_valid():
        with refusals_on(form):
            renew = management.enable if enabling else management.reset_password
            return _password_page(request, user, renew(user=user, by=request.user))
    title = f"Enable {user}" if enabling else f"Reset the password of {user}"
    intro = "Their old password and sessions stop working. You see the new password once."
    return _ask(request, form, title, "Make a new password", _link(user), intro)


@requires(Permission.MANAGE_STAFF)
def disable(request: StaffRequest, user_id: int) -> HttpResponse:
    user = _find(user_id)

    def act(data: dict[str, Any]) -> None:
        operations.set_active(user=user, is_active=False)
        messages.success(request, f"{user} can no longer sign in.")

    return form_page(
        request,
        forms.Form(posted(request)),
        title=f"Disable {user}",
        intro="They are signed out and their API keys are revoked. Their name stays on their work.",
        submit="Disable",
        danger=True,
        back=_link(user),
        act=act,
    )


@requires(Permission.MANAGE_STAFF)
def reset_second_factor(request: StaffRequest, user_id: int) -> HttpResponse:
    user = _find(user_id)

    def act(data: dict[str, Any]) -> None:
        management.reset_second_factor(user=user, by=request.user)
        messages.success(request, f"{user} can sign in by password and set up a new phone.")

    return form_page(
        request,
        forms.Form(posted(request)),
        title=f"Reset the second factor of {user}",
        intro="Check who is asking first. Their app and recovery codes stop working.",
        submit="Reset",
        danger=True,
        back=_link(user),
        act=act,
    )


@requires(Permission.MANAGE_STAFF)
@never_cache
def add_key(request: StaffRequest, user_id: int) -> HttpResponse:
    user = _find(user_id)
    form = _KeyForm(posted(request), user)
    if form.is_valid():
        with refusals_on(form):
            given = {name: value or None for name, value in form.cleaned_data.items()}
            _, secret = keys.add_key(
                user=user,
                by=request.user,
                name=form.cleaned_data["name"],
                is_read_only=form.cleaned_data["is_read_only"],
                permissions=given["permissions"],
                account_number=given["account_number"],
                expires_at=given["days"] and timezone.now() + timedelta(days=given["days"]),
            )
            advice = "Send it in the header “Authorization: Bearer KEY”."
            return _secret_page(request, user, "API key", secret, advice)
    intro = f"It acts as {user}. Give it only what its program needs."
    return _ask(request, form, "Make an API key", "Make the key", _link(user), intro)


@requires(Permission.MANAGE_STAFF)
def revoke_key(request: StaffRequest, key_id: int) -> HttpResponse:
    key = get_object_or_404(ApiKey.objects.select_related("user"), id=key_id)

    def act(data: dict[str, Any]) -> None:
        keys.revoke_key(prefix=key.prefix)
        messages.success(request, "The key is revoked.")

    return form_page(
        request,
        forms.Form(posted(request)),
        title=f"Revoke “{key.name}”",
        intro="Any program that uses it stops working at once.",
        submit="Revoke",
        danger=True,
        back=Link("API keys", reverse("staff:keys")),
        act=act,
    )


@requires(Permission.MANAGE_STAFF)
def policy(request: StaffRequest) -> HttpResponse:
    return form_page(
        request,
        _PolicyForm(posted(request), initial={"is_required": queries.is_second_factor_required()}),
        title="Two-factor sign-in for staff",
        intro="Anyone without it must set it up before their next page. API keys keep working.",
        submit="Save",
        back=_everyone(),
        act=lambda data: management.require_second_factor(by=request.user, **data),
    )


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    active = queries.staff().filter(is_active=True)
    return {"unprotected": active.filter(**{"has_second_factor": False}).count()}


def _find(user_id: int) -> User:
    return get_object_or_404(queries.staff(), id=user_id)


def _link(user: User) -> Link:
    return Link(str(user), reverse("staff:person", args=[user.id]))


def _everyone() -> Link:
    return Link("Staff", reverse("staff:list"))


def _purposes() -> list[tuple[str, str]]:
    return [(role.label, roles.PURPOSES[role]) for role in Role]


def _ask(
    request: StaffRequest,
    form: forms.Form,
    title: str,
    submit: str,
    back: Link,
    intro: str,
    **more: Any,
) -> HttpResponse:
    page = {"form": form, "title": title, "submit": submit, "back": back, "intro": intro}
    return render(request, "staff/form.html", page | more)


def _password_page(request: StaffRequest, user: User, password: str) -> HttpResponse:
    advice = f"They sign in as {user.username}, and must then choose a password of their own."
    return _secret_page(request, user, "Temporary password", password, advice)


def _secret_page(
    request: StaffRequest, user: User, title: str, secret: str, advice: str
) -> HttpResponse:
    """Drawn at once, since a redirect would have to keep the secret somewhere."""
    context = {"title": title, "secret": secret, "advice": advice, "back": _link(user)}
    return render(request, "staff/secret.html", context)
