from hashlib import sha256

import pghistory
from django.contrib.auth.models import AbstractUser
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Lower, Now
from django.utils import timezone
from django.utils.crypto import salted_hmac

from core.history import tracked
from core.permissions import GRANTS, Permission


@pghistory.track(
    pghistory.InsertEvent(),
    pghistory.UpdateEvent(),
    model_name="UserEvent",
    fields=["username", "roles", "is_active", "has_temporary_password", "second_factor_resets"],
)
class User(AbstractUser):
    """Anyone who signs in. Staff are those with a role."""

    roles = ArrayField(models.CharField(max_length=40), default=list, blank=True)
    # A manager has seen it, so it is good only for choosing another.
    has_temporary_password = models.BooleanField(default=False, db_default=False)
    second_factor_resets = models.PositiveIntegerField(default=0, db_default=0)

    # Set for the request of a limited API key, so that every check on the way respects it.
    narrowed_to: set[Permission] | None = None

    class Meta:
        constraints = [models.UniqueConstraint(Lower("username"), name="user_name_in_any_case")]

    def __str__(self) -> str:
        return self.get_full_name() or self.username

    @property
    def granted(self) -> set[Permission]:
        held = [grants for role, grants in GRANTS.items() if self.is_active and role in self.roles]
        granted: set[Permission] = set().union(*held)
        return granted if self.narrowed_to is None else granted & self.narrowed_to

    def may(self, permission: Permission) -> bool:
        return permission in self.granted

    @property
    def version(self) -> str:
        """Changes with the name or roles, so that an editor can tell what they last saw."""
        return sha256(repr((self.first_name, self.last_name, self.roles)).encode()).hexdigest()[:16]

    def get_session_auth_hash(self) -> str:
        """A reset of the second factor ends sessions, as a new password does."""
        state = f"{self.password}:{self.second_factor_resets}"
        return salted_hmac("staff session", state, algorithm="sha256").hexdigest()


@tracked
class SignInPolicy(models.Model):
    """The only row, if a manager has ever set it."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    requires_second_factor = models.BooleanField(default=False)

    class Meta:
        constraints = [models.CheckConstraint(name="one_sign_in_policy", condition=models.Q(id=1))]


class ApiKey(models.Model):
    """Acts as its user. Only a digest is kept, so a lost key cannot be shown again."""

    user = models.ForeignKey(User, models.PROTECT, related_name="api_keys")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=16, unique=True)
    digest = models.CharField(max_length=64)
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(db_default=Now())
    revoked_at = models.DateTimeField(null=True, blank=True)
    # Null for all that its user has.
    permissions = ArrayField(models.CharField(max_length=60), null=True, blank=True)
    is_read_only = models.BooleanField(default=False, db_default=False)
    customer_id = models.BigIntegerField(null=True, blank=True)
    customer_name = models.CharField(max_length=200, blank=True, default="", db_default="")
    expires_at = models.DateTimeField(null=True, blank=True)
    # To within an hour.
    last_used_at = models.DateTimeField(null=True, blank=True)

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= timezone.now()

    @property
    def scope(self) -> set[Permission] | None:
        """A limited key never manages staff, or it could make itself an unlimited one."""
        if self.permissions is not None:
            return {p for p in Permission if p in self.permissions} | {Permission.USE_DESK}
        if self.is_read_only or self.customer_id is not None or self.expires_at:
            return set(Permission) - {Permission.MANAGE_STAFF}
        return None
