"""Two limited API keys, and a paused webhook with a message waiting. Nothing is sent."""

from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta

from core.permissions import Permission, Role
from core.staff.keys import add_key
from core.webhooks import operations as webhooks
from meterbook.demo.world import Scene


class Integrations(Scene):
    def before_history(self) -> None:
        world = self.world
        manager, now = world.staff(Role.MANAGER), datetime.combine(world.made_date, time(), UTC)
        add_key(
            user=world.staff(Role.AUDITOR),
            name="Accounting export",
            permissions=[Permission.VIEW_BOOKS],
            is_read_only=True,
            by=manager,
        )
        for account in [each for each in world.accounts if each.start_date < world.first_day][:1]:
            add_key(
                user=world.staff(Role.REPRESENTATIVE),
                name="A customer's bookkeeper",
                is_read_only=True,
                account_number=account.number,
                expires_at=now + timedelta(days=365),
                by=manager,
            )
        webhook, _ = webhooks.add_webhook(
            name="Outage map",
            url="https://outages.example.org/meterbook",
            event_types=["service.disconnected", "service.reconnected"],
            by=manager,
        )
        webhooks.queue_test(webhook=webhook, now=now)
        webhooks.pause(webhook=webhook, because="The demo calls nothing outside this machine.")

    def at_end(self) -> Iterator[str]:
        yield "Under Staff, see the API keys and webhooks, and browse the API at /api/v1/docs/."
