"""The benchmark's parts. Each yields its figures as they arrive."""

from math import ceil
from statistics import mean, median

from billing.runs.operations import CHUNK_SIZE
from tests.benchmarks import chores, counting, databases, runs
from tests.benchmarks import pages as visiting
from tests.benchmarks import printing as pressing
from tests.benchmarks.databases import SCRATCH
from tests.benchmarks.figures import Figure

MAX_TIMES_COPY = 4
MAX_GROWTH = 11
MAX_MEGABYTES = 500
# Peak memory after all the work, over the peak after a small part of it.
MAX_DRIFT = 1.2


def run(bench):
    month, timed, copied = bench.months, [], []
    for _ in range(bench.rounds):
        outcome = bench.stage(bench.fresh(), runs.time_run, month)
        timed.append(outcome.result["seconds"])
        yield Figure(f"Run of {outcome.result['bills']:,} bills", timed[-1], "s")
        if not copied:
            rows, cancelled = bench.stage(
                SCRATCH, runs.save_new_rows, bench.built(bench.small)
            ).result
        copied.append(bench.stage(bench.fresh(), runs.time_copy, rows, cancelled).result)
        yield Figure(f"COPY of the same {sum(rows.values()):,} rows", copied[-1], "s")
    yield Figure("Run over COPY, medians", median(timed) / median(copied), at_most=MAX_TIMES_COPY)
    yield from _memory("Run", outcome)
    alone = bench.stage(bench.fresh(), runs.time_run, month, 1).result["seconds"]
    yield Figure("The same, in one process", alone / median(copied), detail=f"{alone:.1f} s")
    in_turn = bench.stage(bench.fresh(), runs.time_chunks_in_turn, month).result
    yield Figure(
        "The same, with chunks in turn", in_turn / median(copied), detail=f"{in_turn:.1f} s"
    )
    steps, totals = [], set()
    for size in (CHUNK_SIZE, CHUNK_SIZE // 5):
        most, busiest, total = bench.stage(bench.fresh(), runs.count_queries, month, size).result
        steps.append(most)
        totals |= {total, outcome.result["total"]}
        yield Figure(f"Queries in the busiest chunk of {size}", busiest)
    yield _none("Steps whose queries grow with the chunk", counting.growing(*steps))
    yield Figure("Different totals billed by those runs", len(totals), at_most=1)


def workers(bench):
    seconds = {}
    for count in (1, 2):
        seconds[count], peak = bench.stage(
            bench.fresh(), runs.time_workers, bench.months, count
        ).result
        yield Figure(f"Run on {count} worker{'s' * (count > 1)}", seconds[count], "s")
    yield Figure("Two workers' speed over one's", seconds[1] / seconds[2], at_least=1.5)
    yield Figure("Worker: peak memory", peak, "MB", MAX_MEGABYTES)


def payments(bench):
    idle, during = bench.stage(bench.fresh(), runs.time_payments, bench.months).result
    yield Figure("Payment with nothing running, median", 1000 * median(idle), "ms")
    yield Figure(f"{len(during):,} payments during a run, median", 1000 * median(during), "ms", 250)
    yield Figure("The same, 95th percentile", 1000 * _percentile_95(during), "ms")
    yield Figure("The same, slowest", 1000 * max(during), "ms", 5000)


def printing(bench):
    database, which = bench.working(bench.small), (bench.months, ceil(bench.small / 4))
    before = bench.stage(database, pressing.one_by_one, *which).result
    each, count, peaks = bench.stage(database, pressing.in_batches, *which).result
    yield Figure(f"Each of {count:,} bills, in batches", 1000 * each, "ms")
    alone = mean([before, bench.stage(database, pressing.one_by_one, *which).result])
    yield Figure("One WeasyPrint call", 1000 * alone, "ms")
    yield Figure("A bill over one call", each / alone, at_most=1 / 3)
    yield Figure("Printing: peak memory", peaks[-1], "MB", MAX_MEGABYTES)
    drift = peaks[-1] / peaks[len(peaks) // 5]
    yield Figure("The same, over that after a fifth of the bills", drift, at_most=MAX_DRIFT)


def pages(bench):
    small, large = (
        bench.stage(bench.working(size), visiting.visit, bench.months, bench.town_size).result
        for size in (bench.small, bench.large)
    )
    for page, (seconds, queries) in small.items():
        slow, slower = _percentile_95(seconds), _percentile_95(large[page][0])
        yield Figure(f"{page} at {bench.small:,}, 95th percentile", 1000 * slow, "ms")
        yield Figure(f"{page} at {bench.large:,}, 95th percentile", 1000 * slower, "ms")
        yield Figure(f"{page}: growth", slower / slow, at_most=2)
        yield Figure(f"{page}: most queries, at the larger size", large[page][1], at_most=queries)


def collections(bench):
    yield from _growth(bench, "Collections night", "debts", chores.collect, bench.months)
    outcome = bench.stage(bench.working(bench.large), visiting.visit_collections, bench.months)
    yield Figure(f"Overview at {bench.large:,}, first visit", outcome.result[0], "s")
    yield Figure("The same, next visit", outcome.result[1], "s")
    yield from _memory("Overview", outcome)


def prepay(bench):
    yield from _growth(bench, "Prepay night", "charges", chores.charge_prepay, bench.months)


def growth(bench):
    yield from _growth(bench, "Run", "bills", _run_and_count, bench.months)


def _run_and_count(month):
    result = runs.time_run(month)
    return result["seconds"], result["bills"]


def audit(bench):
    seconds = []
    for size in (bench.small, bench.large):
        outcome = bench.stage(bench.working(size), chores.audit)
        seconds.append(outcome.result[0])
        yield Figure(f"Audit at {size:,}", seconds[-1], "s")
        yield _none(f"Problems found at {size:,}", outcome.result[1])
    yield Figure("Audit: growth", seconds[1] / seconds[0], at_most=MAX_GROWTH)
    yield from _memory("Audit", outcome)


def imports(bench):
    def written(name, size, first=0):
        bench.built(bench.small)
        copies = range(first, first + size // bench.town_size)
        bench.stage("postgres", chores.write_file, f"{bench.town}-{name}.csv", copies)

    def for_reads(size):
        written("reads", size)
        return bench.working(size)

    def for_customers(size):
        # Copy 0 would have the pilot's numbers.
        written("customers", size, first=1)
        return bench.pilot()

    yield from _growth(bench, "Reads import", "rows", chores.load, "reads", prepare=for_reads)
    yield from _growth(
        bench, "Customers import", "rows", chores.load, "customers", prepare=for_customers
    )
    database = for_customers(bench.small)
    databases.configure(autovacuum="off")
    bench.stage(database, chores.load, "customers")
    written("first-reads", bench.small, first=1)
    bench.stage(database, chores.load, "reads")
    first = bench.stage(database, runs.time_run, 0).result
    databases.use("postgres")
    databases.as_installed()
    yield Figure(
        f"First run, of {first['bills']:,} bills, on stale statistics", first["seconds"], "s"
    )


def intervals(bench):
    database, beyond_file = bench.working(bench.small), []
    tenth = ceil(bench.small / 10)
    for later, (meters, quoted) in enumerate(
        [(tenth, False), (bench.small, False), (bench.small, True)]
    ):
        size = bench.stage(
            database, chores.write_intervals, bench.months + later, meters, quoted
        ).result
        outcome = bench.stage(database, chores.load, "intervals")
        seconds, rows = outcome.result
        name = f"{rows:,} intervals{', quoted' if quoted else ''}"
        yield Figure(f"{name}, in a file of {size:.0f} MB", seconds, "s")
        yield from _memory(name, outcome)
        beyond_file.append(outcome.megabytes - size)
    drift = max(beyond_file[1:]) / beyond_file[0]
    yield Figure("Memory beyond the file, over that for a tenth", drift, at_most=MAX_DRIFT)


def _growth(bench, name, noun, function, *arguments, prepare=None):
    """The smaller size is brief and so noisy. It is timed on copies, around the larger."""
    prepare = prepare or bench.working

    def on_a_copy():
        if (database := prepare(bench.small)) != SCRATCH:
            databases.clone(database)
        return bench.stage(SCRATCH, function, *arguments).result

    small = [on_a_copy() for _ in range(bench.rounds - 1)]
    outcome = bench.stage(prepare(bench.large), function, *arguments)
    small.append(bench.stage(prepare(bench.small), function, *arguments).result)
    seconds, (slower, count) = [taken for taken, _ in small], outcome.result
    each = " ".join(f"{taken:.2f}" for taken in seconds)
    yield Figure(f"{name} at {bench.small:,}, median", median(seconds), "s", detail=each)
    yield Figure(f"{name} at {bench.small:,}: {noun}", min(n for _, n in small), at_least=1)
    yield Figure(f"{name} at {bench.large:,}", slower, "s")
    yield Figure(f"{name} at {bench.large:,}: {noun}", count, at_least=1)
    yield Figure(f"{name}: growth", slower / median(seconds), at_most=MAX_GROWTH)
    yield from _memory(name, outcome)


def _memory(name, outcome):
    yield Figure(f"{name}: peak memory", outcome.megabytes, "MB", MAX_MEGABYTES)
    yield Figure(f"{name}: PostgreSQL's peak memory", outcome.server_megabytes, "MB", MAX_MEGABYTES)


def _none(name, found):
    return Figure(name, len(found), at_most=0, detail=" ".join(found[:3]))


def _percentile_95(values):
    return sorted(values)[ceil(0.95 * len(values)) - 1]
