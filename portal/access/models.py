from datetime import date

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from accounts.customers.models import Account, Customer
from accounts.identity.models import Authorization
from portal.access.rules import Reach, reach_of


class SignIn(AbstractBaseUser):
    """A customer's email and password. It is not a User, so the desk cannot mistake it for one."""

    USERNAME_FIELD = "email"

    # In lower case.
    email = models.EmailField()
    # Its owner opened a link that was sent to it, while signed in.
    is_confirmed = models.BooleanField(default=False)
    is_active = models.BooleanField(default=True)
    # allauth keeps second factors by User. This one is disabled, with no role and no password.
    factor_holder = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["email"], condition=Q(is_active=True), name="one_sign_in_per_email"
            )
        ]


class Access(models.Model):
    """One sign-in's way into one account. With no sign-in, it is an access code not yet used."""

    class Proof(models.TextChoices):
        BILL = "bill", "Figures from a bill"
        CODE = "code", "An access code"

    sign_in = models.ForeignKey(SignIn, models.PROTECT, null=True, related_name="accesses")
    account = models.ForeignKey(Account, models.PROTECT, related_name="portal_accesses")
    # It opens nothing once the account is someone else's.
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+", db_index=False)
    # For anyone but the customer: what lets them in, and only while it is in force.
    authorization = models.ForeignKey(Authorization, models.PROTECT, null=True, related_name="+")
    proof = models.CharField(max_length=10, choices=Proof)
    code_digest = models.CharField(max_length=64, blank=True)
    code_end_date = models.DateField(null=True)
    given_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    start_date = models.DateField()
    end_date = models.DateField(null=True)
    end_reason = models.CharField(max_length=300, blank=True)
    ended_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    created_at = models.DateTimeField(db_default=Now())

    # Set by queries.open_to: nothing from before this day may be shown.
    since_date: date

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["sign_in", "account"], condition=Q(end_date=None), name="one_portal_access"
            )
        ]

    @property
    def reach(self) -> Reach:
        return reach_of(self.authorization.capacity if self.authorization else None)
