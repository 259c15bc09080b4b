from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.db import quantity_field
from engineering.motors.rules import Nameplate
from engineering.orders.models import WorkOrder


class Motor(models.Model):
    """A motor that a work order will serve."""

    key = models.CharField(max_length=150)
    order = models.ForeignKey(WorkOrder, models.PROTECT, related_name="motors")
    description = models.CharField(max_length=100)
    horsepower = quantity_field()
    phase = models.PositiveSmallIntegerField()
    full_load_amps = quantity_field(null=True)
    locked_rotor_amps = quantity_field(null=True)
    on_phase_converter = models.BooleanField()
    devices = ArrayField(models.CharField(max_length=20))

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key"], name="motor_once_per_key")]

    @property
    def nameplate(self) -> Nameplate:
        return Nameplate(
            horsepower=self.horsepower,
            phase=self.phase,
            full_load_amps=self.full_load_amps,
            locked_rotor_amps=self.locked_rotor_amps,
            on_phase_converter=self.on_phase_converter,
            devices=tuple(self.devices),
        )
