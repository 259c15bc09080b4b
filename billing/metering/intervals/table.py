"""A plain table of intervals: start, kwh, and optionally meter, kwh_received and more."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from billing.metering.intervals import lengths
from billing.metering.intervals.channels import LONGEST_INTERVAL, MAX_KW
from billing.metering.intervals.contents import FileOptions, IntervalFile, MeterData
from billing.metering.intervals.series import PLACES, Channel, MeterSeries
from billing.metering.intervals.table_rows import BLANK, TableRows
from core.errors import Refusal
from core.imports.results import Rejection

_Columns = dict[str, NDArray[np.int64]]


def read(content: bytes, name: str, options: FileOptions) -> IntervalFile:
    file = IntervalFile("interval-table", naming_advice="Or add a meter column.")
    table = TableRows(content, name=name, file=file)
    file.names = [meter for place, meter in enumerate(table.names or [None]) if table.counts[place]]
    file.meters = _meters(table, file, options)
    return file


def _meters(table: TableRows, file: IntervalFile, options: FileOptions) -> Iterator[MeterData]:
    for meter, rows in table.by_meter():
        count = len(rows["row"])
        first_row = int(rows["row"].min())
        try:
            if meter is None and len(file.names) > 1:
                raise Refusal("The meter column is blank.")
            data = _meter(meter, first_row, rows, file, options)
        except Refusal as refusal:
            whose = f"Meter {meter}: " if meter else ""
            left_out = f" All {count:,} rows were left out." if count > 1 else ""
            file.rejected.append(Rejection(first_row, f"{whose}{refusal}{left_out}"))
        else:
            if data:
                yield data


def _meter(
    meter: str | None, first_row: int, rows: _Columns, file: IntervalFile, options: FileOptions
) -> MeterData | None:
    rows, repeats, disputed = _without_repeats(rows, file)
    starts = rows["start"]
    if "end" in rows:
        rows["length"] = rows["end"] - starts
    elif options.minutes:
        rows["length"] = lengths.of_length(starts, options.minutes * 60, options.zone)
    else:
        rows["length"] = lengths.infer(
            starts, rows["row"], usual=lambda: options.usual_length(meter), zone=options.zone
        )
    rows = _possible(_only(rows, ~disputed) if disputed.any() else rows, file)
    starts, numbers = rows["start"], rows["row"]
    if not len(starts):
        return None
    if len(overlaps := np.flatnonzero((starts + rows["length"])[:-1] > starts[1:])):
        at = overlaps[0]
        raise Refusal(f"The intervals in rows {numbers[at]} and {numbers[at + 1]} overlap.")
    delivered = _channel(rows, "kwh")
    assert delivered is not None
    series = MeterSeries(meter, delivered, _channel(rows, "kwh_received"), _channel(rows, "kw"))
    return MeterData(
        meter, first_row, series, lambda at: int(numbers[starts.searchsorted(at)]), repeats=repeats
    )


def _without_repeats(rows: _Columns, file: IntervalFile) -> tuple[_Columns, int, NDArray[np.bool_]]:
    """One row for each start, how many exact repeats went, and which starts are in dispute."""
    is_first = np.concatenate(([True], rows["start"][1:] != rows["start"][:-1]))
    if is_first.all():
        return rows, 0, ~is_first
    group, firsts = np.cumsum(is_first) - 1, _only(rows, is_first)
    differs = np.any([rows[name] != firsts[name][group] for name in rows if name != "row"], axis=0)
    # For each start in dispute, a row that differs from its first.
    rivals = np.zeros(len(firsts["row"]), dtype=np.int64)
    rivals[group[differs]] = rows["row"][differs]
    disputed = rivals != 0
    for at in np.flatnonzero(disputed[group]):
        pair = f"{firsts['row'][group[at]]} and {rivals[group[at]]}"
        reason = f"Rows {pair} are conflicting duplicates: one interval with two values."
        file.rejected.append(Rejection(int(rows["row"][at]), f"{reason} Neither was used."))
    return firsts, int(np.count_nonzero(~is_first & ~disputed[group])), disputed


def _possible(rows: _Columns, file: IntervalFile) -> _Columns:
    length = rows["length"]
    bad_end = (length <= 0) | (length > LONGEST_INTERVAL)
    most = MAX_KW * 10**PLACES
    energy = np.maximum(rows["kwh"], rows.get("kwh_received", 0))
    wrong = bad_end | (energy > length * (most / 3600)) | (rows.get("kw", 0) > most)
    if not wrong.any():
        return rows
    for at in np.flatnonzero(wrong):
        reason = (
            "The end column must be after the start, by at most a year."
            if bad_end[at]
            else f"The row has an impossible value, of over {MAX_KW:,} kW."
        )
        file.rejected.append(Rejection(int(rows["row"][at]), reason))
    return _only(rows, ~wrong)


def _channel(rows: _Columns, column: str) -> Channel | None:
    if column not in rows or not (given := rows[column] != BLANK).any():
        return None
    estimated = rows["estimated"][given] != 0 if "estimated" in rows else None
    return Channel(rows["start"][given], rows["length"][given], rows[column][given], estimated)


def _only(rows: _Columns, wanted: NDArray[np.bool_] | NDArray[np.intp]) -> _Columns:
    return {column: values[wanted] for column, values in rows.items()}
