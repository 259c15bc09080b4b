"""A representative enters this morning's forecast."""

from datetime import date, datetime, time

from collections_app.weather.operations import enter_forecast
from collections_app.weather.rules import WEATHER
from core.permissions import Role
from core.utility import time_zone
from meterbook.demo.world import Scene, World

_LOWS = (14, 18, 26, 35, 44, 52, 58, 56, 47, 36, 26, 17)
_DAILY_RANGE = 22
_DAYS_KEPT = 3
_FREEZING = 32


class Forecasts(Scene):
    def each_day(self, day: date) -> None:
        if (self.world.made_date - day).days < _DAYS_KEPT:
            enter_forecasts(self.world, day)


def is_freezing(day: date) -> bool:
    return _LOWS[day.month - 1] <= _FREEZING


def enter_forecasts(world: World, day: date) -> None:
    policy, low = world.rulebook.find(WEATHER, day), _LOWS[day.month - 1]
    for area in policy.areas if policy else ():
        enter_forecast(
            area=area,
            low=low,
            high=low + _DAILY_RANGE,
            now=datetime.combine(day, time(6), time_zone(world.rulebook)),
            by=world.staff(Role.REPRESENTATIVE),
        )
