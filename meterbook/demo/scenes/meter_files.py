"""Each cycle's meter file is loaded on its read day, except the one left for the visitor."""

from datetime import date

from billing.runs.cycles import CYCLES
from meterbook.demo.files import reads_file
from meterbook.demo.world import Run, Scene, World


class MeterFiles(Scene):
    def each_day(self, day: date) -> None:
        world = self.world
        for cycle in world.rulebook.codes(CYCLES):
            run = Run(world.cycle(cycle, day).read_date_by(day), cycle)
            if run.read_date == day and run != world.practice_run(world.today):
                world.load("reads", *meter_file(world, run), day=day)


def meter_file(world: World, run: Run) -> tuple[str, bytes]:
    """Its name and content."""
    name = f"reads-cycle-{run.cycle}-{run.read_date}.csv"
    monthly = [each for each in world.on_cycle(run.cycle) if run.read_date < each.daily_from]
    return name, reads_file(monthly, run.read_date)
