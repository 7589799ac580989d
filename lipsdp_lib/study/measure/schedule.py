"""Which cell runs next, which are skipped, and how long the rest will take."""

from collections import defaultdict
from collections.abc import Iterable

from lipsdp_lib.study.grid.cells import Cell
from lipsdp_lib.study.measure.task import Task
from lipsdp_lib.study.store.rows import OVER_A_CAP, SKIPPED, Row


class Schedule:
    """A capped cell waits for all smaller ones, and is skipped if one of them passed a cap.

    So no time goes to a cell that ends up skipped, and the number of workers changes no row.
    """

    def __init__(self, tasks: Iterable[Task]) -> None:
        self.tasks = {task.cell: task for task in tasks}
        self.rows: dict[Cell, Row] = {}
        capped = defaultdict(list)
        for cell, task in self.tasks.items():
            if task.is_capped:
                capped[cell.series].append(cell)
        self._smaller = {
            cell: {other for other in capped[cell.series] if other.is_below(cell)}
            for cell in self.tasks
        }

    def pending(self) -> list[Cell]:
        return [cell for cell in self.tasks if cell not in self.rows]

    def ready(self) -> list[Cell]:
        """The cells that may start now, cheapest first."""
        free = [cell for cell in self.pending() if self._smaller[cell] <= self.rows.keys()]
        return sorted(free, key=self._effort)

    def finish(self, cell: Cell, row: Row) -> None:
        self.rows[cell] = row
        if row["status"] not in OVER_A_CAP:
            return
        over = {other for other, found in self.rows.items() if found["status"] in OVER_A_CAP}
        for larger, smaller in self._smaller.items():
            if cell in smaller and self.rows.get(larger, {}).get("status", SKIPPED) == SKIPPED:
                cause = min(smaller & over)  # not the first to finish, which varies between runs
                status = self.rows[cause]["status"]
                why = f"no smaller than {cause.network.name} at tau = {cause.tau} ({status})"
                self.rows[larger] = self.tasks[larger].row(status=SKIPPED, detail=why)

    def seconds_left(self, cells: Iterable[Cell]) -> float:
        """The cells' total: each one's guess, scaled by how its series has run so far."""
        spent: defaultdict[tuple[str, str], float] = defaultdict(lambda: 1.0)
        guessed = spent.copy()
        for cell, row in self.rows.items():
            if row["seconds"]:
                spent[cell.series] += float(row["seconds"])
                guessed[cell.series] += self._effort(cell)
        total = 0.0
        for cell in cells:
            seconds = cell.effort() * spent[cell.series] / guessed[cell.series]
            cap = self.tasks[cell].time_cap
            total += min(seconds, cap) if seconds < 1.5 * cap else 0  # else it will be skipped
        return total

    def _effort(self, cell: Cell) -> float:
        return min(cell.effort(), self.tasks[cell].time_cap)
