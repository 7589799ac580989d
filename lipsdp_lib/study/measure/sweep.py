"""The sweep: measure each cell that the journal lacks, and save each row as it arrives."""

from __future__ import annotations

import sys
import time
from collections.abc import Collection
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from lipsdp_lib.errors import InputError
from lipsdp_lib.sdp.solvers import require_solver
from lipsdp_lib.study.grid.cells import GROUPS, Cell
from lipsdp_lib.study.grid.parameters import parse
from lipsdp_lib.study.measure.cluster import connect, default_workers
from lipsdp_lib.study.measure.outcome import Ending
from lipsdp_lib.study.measure.plan import Plan
from lipsdp_lib.study.measure.schedule import Schedule
from lipsdp_lib.study.measure.task import Task, perform
from lipsdp_lib.study.store.compare import committed_rows
from lipsdp_lib.study.store.journal import Store
from lipsdp_lib.study.store.rows import SKIPPED, Row, cell_of

if TYPE_CHECKING:
    from distributed import Client, Future

_FAILED = (Ending.CRASHED, Ending.OUT_OF_MEMORY)


def sweep(
    plan: Plan,
    *,
    methods: Collection[str] = GROUPS,
    scheduler: str | None = None,
    workers: int | str | None = None,
    reuse: bool | str | None = False,
    retry: bool = False,
) -> list[Row]:
    """Complete the plan's cells of these methods, and return all rows that it has so far.

    With `reuse`, a committed row counts as done if its fingerprint holds.
    With `retry`, cells that crashed or ran out of memory in an earlier sweep run again.
    """
    if unknown := set(methods) - set(GROUPS):
        raise InputError(f"unknown method {min(unknown)!r}; choose from {', '.join(GROUPS)}")
    count = default_workers(plan.threads) if workers is None else parse("workers", workers, 1)
    if count < 1:
        raise InputError(f"workers must be at least 1, not {count}")
    reuse = parse("reuse", reuse or False, False)
    store = Store(plan.folders)
    schedule = Schedule(Task.of(plan, cell) for cell in plan.cells)
    with store.writing():
        resumed = _take(store.journalled(), schedule, retry)
        reused = _take(committed_rows(plan.folders), schedule, retry) if reuse else 0
        wanted = {cell for cell in schedule.pending() if cell.group in methods}
        guess = _span(schedule.seconds_left(wanted) / count)
        print(
            f"{len(plan.cells)} cells: {resumed} measured earlier in this checkout, "
            + (f"{reused} taken from committed rows, " if reuse else "")
            + f"{len(wanted)} to do."
            + (f" They should take about {guess}." if wanted and not scheduler else ""),
            flush=True,
        )
        if wanted:
            if not scheduler:  # a cluster's licences are on its workers
                for solver in {cell.solver for cell in wanted if cell.uses_cvxpy}:
                    require_solver(solver)
            with connect(scheduler, count) as client:
                try:
                    _work(client, schedule, wanted, store)
                except Exception:
                    _slots(client)  # any of Dask's calls may be the first to miss the scheduler
                    raise
        store.publish(_in_order(schedule))
    return _in_order(schedule)


def _take(rows: list[Row], schedule: Schedule, retry: bool) -> int:
    """Count as done each cell that has a current row among these. Returns how many there were."""
    done = {cell for cell, row in schedule.rows.items() if row["status"] != SKIPPED}
    before = len(done)
    unwanted = (SKIPPED, *_FAILED) if retry else (SKIPPED,)  # skips follow from the other rows
    for row in rows:
        task = schedule.tasks.get(cell := cell_of(row))
        current = task is not None and task.fingerprint == row["fingerprint"]
        if current and cell not in done and row["status"] not in unwanted:
            schedule.finish(cell, row)
            done.add(cell)
    return len(done) - before


def _work(client: Client, schedule: Schedule, wanted: set[Cell], store: Store) -> None:
    from distributed import wait

    running: dict[Future, Cell] = {}
    progress = _Progress(schedule, wanted)
    while wanted - schedule.rows.keys():
        # No more tasks than threads: Dask would queue one behind an hour-long solve.
        slots = _slots(client)
        ready = [c for c in schedule.ready() if c in wanted and c not in running.values()]
        for cell in ready[: max(0, max(slots, 1) - len(running))]:
            running[client.submit(perform, schedule.tasks[cell], pure=False)] = cell
        with suppress(TimeoutError, CancelledError):
            wait(list(running), timeout=2, return_when="FIRST_COMPLETED")
        for future in [future for future in running if future.done()]:
            cell = running.pop(future)
            row = _row(future, schedule.tasks[cell])
            future.release()  # or Dask would solve it again if the worker that holds it died
            store.record(row)
            schedule.finish(cell, row)
            store.publish(_in_order(schedule))
            if row["status"] in _FAILED:
                progress.say(f"{cell}: {row['status']}, {row['detail']}")
        progress.update(slots)


def _slots(client: Client) -> int:
    # A client that closes in mid-call raises whatever its half-cleared state leads to.
    with suppress(Exception):
        if client.status == "running":
            return int(sum(client.nthreads().values()))
    raise _scheduler_lost() from None


def _row(future: Future, task: Task) -> Row:
    from distributed import KilledWorker

    try:
        row: Any = future.result()
    except KilledWorker:  # Dask has tried other workers by now
        return task.row(status=Ending.CRASHED, detail="every worker that took this cell died")
    except (CancelledError, ConnectionError):
        raise _scheduler_lost() from None
    return row


def _scheduler_lost() -> InputError:
    return InputError("the Dask scheduler is gone; finished rows are saved, so run again to resume")


def _in_order(schedule: Schedule) -> list[Row]:
    return [row for _, row in sorted(schedule.rows.items())]


class _Progress:
    """One line that rewrites itself on a terminal, and a line every half minute in a log."""

    def __init__(self, schedule: Schedule, wanted: set[Cell]) -> None:
        self.schedule, self.wanted = schedule, wanted
        self.started = self.shown = time.monotonic()
        self.in_place = sys.stdout.isatty()

    def update(self, slots: int) -> None:
        left, now = self.wanted - self.schedule.rows.keys(), time.monotonic()
        if left and now - self.shown < (0.5 if self.in_place else 30):
            return
        self.shown = now
        line = f"{len(self.wanted) - len(left)}/{len(self.wanted)} in {_span(now - self.started)}"
        if left and slots:
            line += f", about {_span(self.schedule.seconds_left(left) / slots)} left"
        elif left:
            line += ", waiting for a worker"
        self.say(line, end="\r" if self.in_place and left else "\n")

    def say(self, line: str, end: str = "\n") -> None:
        printable = "".join(filter(str.isprintable, line))
        print(printable.ljust(50 * self.in_place), end=end, flush=True)


def _span(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"
