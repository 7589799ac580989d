"""Which case runs next, which are skipped, and how long the rest will take."""

import statistics
from collections import defaultdict
from collections.abc import Iterable

from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.measure.task import Task
from lipsdp_lib.study.measure.timing import SHORT_SECONDS
from lipsdp_lib.study.store.rows import OVER_A_CAP, SKIPPED, Row


class Schedule:
    """A capped case waits for all smaller ones, and is skipped if one of them passed a cap.

    So no time goes to a case that ends up skipped, and the number of workers changes no row.
    """

    def __init__(self, tasks: Iterable[Task]) -> None:
        self.tasks = {task.case: task for task in tasks}
        self.rows: dict[SweepCase, Row] = {}
        self.took: dict[SweepCase, float] = {}  # here and now, with repeats and all overhead
        self._effort = {
            case: min(task.effort(), task.time_cap) for case, task in self.tasks.items()
        }
        capped = defaultdict(list)
        for case, task in self.tasks.items():
            if task.is_capped:
                capped[case.series].append(case)
        self._smaller = {
            case: {other for other in capped[case.series] if other.is_below(case)}
            for case in self.tasks
        }

    def pending(self) -> list[SweepCase]:
        return [case for case in self.tasks if case not in self.rows]

    def ready(self) -> list[SweepCase]:
        """The cases that may start now, cheapest first."""
        free = [case for case in self.pending() if self._smaller[case] <= self.rows.keys()]
        return sorted(free, key=self._effort.__getitem__)

    def finish(self, case: SweepCase, row: Row) -> None:
        self.rows[case] = row
        if row["status"] not in OVER_A_CAP:
            return
        over = {other for other, found in self.rows.items() if found["status"] in OVER_A_CAP}
        for larger, smaller in self._smaller.items():
            if case in smaller and self.rows.get(larger, {}).get("status", SKIPPED) == SKIPPED:
                cause = min(smaller & over)  # not the first to finish, which varies between runs
                status = self.rows[cause]["status"]
                why = f"no smaller than {cause.network.name} at tau = {cause.tau} ({status})"
                self.rows[larger] = self.tasks[larger].row(status=SKIPPED, detail=why)

    def seconds_left(self, cases: Iterable[SweepCase]) -> float:
        """The cases' total: each one's guess, scaled by the pace of its series on this machine.

        A series of which little has run goes by the pace of all the others.
        """
        solving = {case: float(self.rows[case]["seconds"] or 0) for case in self.took}
        pace = (1 + sum(solving.values())) / (1 + sum(self._effort[case] for case in solving))
        spent: defaultdict[tuple[str, str], float] = defaultdict(lambda: pace)
        guessed: defaultdict[tuple[str, str], float] = defaultdict(lambda: 1.0)
        overheads = [0.0]  # of handing a case to a worker, and of starting its processes
        for case, seconds in solving.items():
            spent[case.series] += seconds
            guessed[case.series] += self._effort[case]
            overheads.append(max(0, self.took[case] - self._with_repeats(case, seconds)))
        total, overhead = 0.0, statistics.median(overheads)
        for case in cases:
            task = self.tasks[case]
            seconds = task.effort() * spent[case.series] / guessed[case.series]
            if seconds < 1.5 * task.time_cap:  # or it will be skipped
                total += overhead + self._with_repeats(case, min(seconds, task.time_cap))
        return total

    def _with_repeats(self, case: SweepCase, seconds: float) -> float:
        return seconds * (self.tasks[case].repeats if seconds < SHORT_SECONDS else 1)
