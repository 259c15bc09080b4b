from django.db import models
from django.db.models.functions import Now

from core.db import ends_after_start, no_overlap
from core.history import tracked


@tracked
class Customer(models.Model):
    name = models.CharField(max_length=200)
    email = models.EmailField(blank=True)
    phone = models.CharField(max_length=40, blank=True)
    since_date = models.DateField()
    # Of their bills, letters and notifications. See core.languages.codes.
    language = models.CharField(max_length=10, default="en", db_default="en")
    created_at = models.DateTimeField(db_default=Now())

    def __str__(self) -> str:
        return self.name


@tracked
class Account(models.Model):
    """What is billed and paid as one. Its row is the lock for its money and services."""

    number = models.CharField(max_length=40, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="accounts")
    cycle = models.CharField(max_length=40)
    mailing_address = models.CharField(max_length=200)
    city = models.CharField(max_length=60, blank=True)
    state = models.CharField(max_length=30, blank=True)
    zip = models.CharField(max_length=12, blank=True)
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        indexes = [models.Index(fields=["cycle", "id"], name="account_by_cycle")]

    def __str__(self) -> str:
        return self.number


@tracked
class Contract(models.Model):
    """A customer's responsibility for an account, over a period."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="contracts")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contracts")
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)

    class Meta:
        constraints = [
            no_overlap("contracts_never_overlap", "account", "customer"),
            ends_after_start("contract_ends_after_start"),
        ]
