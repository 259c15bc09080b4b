from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

from billing.parallel import queries
from billing.parallel.operations import compare_month
from core.money import dollars
from core.tables import write_csv
from meterbook.management.base import MeterbookCommand, Report, iso_date


class Command(MeterbookCommand):
    help = "Compare a month's bills with the old system's. Nothing is posted or sent."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--month", required=True, type=_month, help="such as 2026-01")
        parser.add_argument("--out", type=Path, help="write every account to this CSV file")

    def run(self, **options: Any) -> Report:
        run = compare_month(billing_month=options["month"])
        groups = queries.groups(run)
        if path := options["out"]:
            with path.open("w", encoding="utf-8-sig", newline="") as file:
                file.writelines(write_csv(queries.COLUMNS, queries.table_rows(run.items.all())))
        lines = [f"{run.matched:,} of {run.compared:,} bills match to the cent."]
        for group in groups:
            title = ": ".join(filter(None, [group.cause.label, group.group]))
            lines.append(
                f"{group.accounts:>8,}  {title} (ours less theirs: {dollars(group.difference)})"
            )
        data = {
            "compared": run.compared,
            "matched": run.matched,
            "groups": list(map(asdict, groups)),
        }
        return Report(data, "\n".join(lines))


def _month(text: str) -> date:
    try:
        return iso_date(f"{text}-01")
    except ArgumentTypeError:
        raise ArgumentTypeError(f"“{text}” is not a month; write YYYY-MM") from None
