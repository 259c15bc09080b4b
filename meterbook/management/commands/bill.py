from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import asdict
from typing import Any

from accounts.customers.models import Account
from billing.runs.operations import Listed, bill_cycle
from core.forking import usual_processes
from core.money import dollars, grouped, plain
from meterbook.management.base import MeterbookCommand, Report, iso_date
from meterbook.management.progress import progress_bar

_MOST_PROCESSES = 32


class Command(MeterbookCommand):
    help = "Bill a cycle. Running it again bills only what was left."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--cycle", required=True)
        parser.add_argument("--date", required=True, type=iso_date, help="the bill date")
        parser.add_argument("--dry-run", action="store_true", help="preview, and save nothing")
        parser.add_argument(
            "--processes",
            type=_process_count,
            help="how many share the work (default: one for each core, up to 4)",
        )

    def run(self, **options: Any) -> Report:
        cycle, dry_run = options["cycle"], options["dry_run"]
        # A program that uses call_command() may have threads, and is not forked unasked.
        processes = options["processes"] or (
            usual_processes() if self._called_from_command_line else 1
        )
        with progress_bar(f"Cycle {cycle}") as progress:
            tally = bill_cycle(
                cycle=cycle,
                bill_date=options["date"],
                dry_run=dry_run,
                progress=progress,
                processes=processes,
            )
        exceptions, for_review = _named(tally.exceptions), _named(tally.for_review)
        rates = sorted(tally.by_rate.items())
        data = {
            "billed": tally.bills,
            "total": tally.total,
            "exceptions": exceptions,
            "for_review": for_review,
            "not_due": tally.not_due,
            "by_rate": [
                {"rate": rate, **asdict(total), "kwh": plain(total.kwh)} for rate, total in rates
            ],
        }
        lines = [
            f"{'Would bill' if dry_run else 'Billed'} {tally.bills:,} "
            f"account{'' if tally.bills == 1 else 's'} for {dollars(tally.total)}. "
            f"Exceptions: {len(exceptions):,}. Services not due: {tally.not_due:,}.",
            *(
                f"  {rate:22}{t.services:>8,}{grouped(t.kwh, 0):>14} kWh{dollars(t.amount):>16}"
                for rate, t in rates
            ),
            *(f"Held {item['account']}: {item['reason']}" for item in exceptions),
            *(f"Review {item['account']}: {item['reason']}" for item in for_review),
        ]
        return Report(data, "\n".join(lines))


def _process_count(text: str) -> int:
    if not (text.isdecimal() and len(text) <= 2 and 1 <= int(text) <= _MOST_PROCESSES):
        raise ArgumentTypeError(f"“{text}” is not a number from 1 to {_MOST_PROCESSES}")
    return int(text)


def _named(listed: list[Listed]) -> list[dict[str, Any]]:
    accounts = Account.objects.filter(id__in={item.account_id for item in listed})
    numbers = dict(accounts.values_list("id", "number"))
    return [
        {
            "account": numbers[item.account_id],
            "reason": item.reason,
            "concern": item.concern,
            "service": item.service_id,
        }
        for item in listed
    ]
