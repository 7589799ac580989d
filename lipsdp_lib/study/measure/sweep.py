"""The sweep: measure each case that the journal lacks, and save each row as it arrives."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from lipsdp_lib._util.progress import Tally, duration
from lipsdp_lib.errors import InputError
from lipsdp_lib.sdp.general.solvers import require_solver
from lipsdp_lib.study.clocks import busy_warning
from lipsdp_lib.study.grid.cases import SweepCase
from lipsdp_lib.study.grid.methods import FORMER_NAMES, GENERAL, GROUPS
from lipsdp_lib.study.grid.parameters import parse
from lipsdp_lib.study.measure.cluster import connect, default_workers
from lipsdp_lib.study.measure.outcome import Ending
from lipsdp_lib.study.measure.plan import SweepPlan
from lipsdp_lib.study.measure.schedule import Schedule
from lipsdp_lib.study.measure.task import Task, perform
from lipsdp_lib.study.store.compare import committed_rows
from lipsdp_lib.study.store.folders import RESTORE, shown
from lipsdp_lib.study.store.journal import Store
from lipsdp_lib.study.store.rows import SKIPPED, Row, case_of, read_rows

if TYPE_CHECKING:
    from distributed import Client, Future

_FAILED = (Ending.CRASHED, Ending.OUT_OF_MEMORY)
# The journal gets each row at once. Writing all of runs.csv that often would keep a worker waiting.
_PUBLISHING_SECONDS = 1.0


def sweep(
    plan: SweepPlan,
    *,
    methods: Collection[str] = GROUPS,
    scheduler: str | None = None,
    workers: int | str | None = None,
    reuse: bool | str | None = False,
    retry: bool = False,
) -> list[Row]:
    """Complete the plan's cases of these methods, and return all rows that it has so far.

    With `reuse`, a committed row counts as done if its fingerprint holds.
    A case that crashed in an earlier sweep runs again. With `retry`, so does one that ran out of
    memory. In runs.csv, the rows of the other methods stay as they are.
    """
    methods = {FORMER_NAMES.get(name, name) for name in methods}
    if unknown := methods - set(GROUPS):
        raise InputError(f"unknown method {min(unknown)!r}; choose from {', '.join(GROUPS)}")
    if workers is None:
        workers = default_workers(plan.threads, plan.memory_cap)
    count = parse("workers", workers, 1)
    if count < 1:
        raise InputError(f"workers must be at least 1, not {count}")
    reuse = parse("reuse", reuse or False, False)
    store = Store(plan.folders)
    schedule = Schedule(Task.of(plan, case) for case in plan.cases)
    with store.writing():
        resumed = _take(store.journalled(), schedule, retry)
        reused = _take(committed_rows(plan.folders), schedule, retry) if reuse else 0
        wanted = {case for case in schedule.pending() if case.group in methods}
        others = _rows_of_other_methods(store, schedule, methods)

        def publish() -> None:
            store.publish(_in_order(others | schedule.rows))

        print(_counts(schedule, resumed, reused, len(wanted)), flush=True)
        if known := sum(bool(schedule.tasks[case].witness) for case in wanted):
            print(f"In {known} of them a committed witness is proved again, with no search.")
        if plan.folders.is_published:
            print(f"This replaces the published {shown(store.published)}. {RESTORE}", flush=True)
        if wanted:
            if not scheduler:  # a cluster's licences are on its workers
                for solver in {case.solver for case in wanted if case.group == GENERAL}:
                    require_solver(solver)
            with Tally(len(wanted)) as progress, connect(scheduler, count) as client:
                try:
                    _work(client, schedule, wanted, store, publish, progress)
                except Exception:
                    _slots(client)  # any of Dask's calls may be the first to miss the scheduler
                    raise
                finally:
                    publish()
        else:
            publish()
    rows = _in_order(schedule.rows)
    clocks = ((float(row["seconds"] or 0), float(row["cpu_seconds"] or 0)) for row in rows)
    if warning := busy_warning(clocks):
        print(f"{warning} To measure them again, delete {shown(store.journal)}.", flush=True)
    return rows


def _rows_of_other_methods(
    store: Store, schedule: Schedule, methods: Collection[str]
) -> dict[SweepCase, Row]:
    """What runs.csv holds for the plan's cases that this sweep will not measure."""
    rows = {case_of(row): row for row in read_rows(store.published)}
    return {c: row for c, row in rows.items() if c in schedule.tasks and c.group not in methods}


def _counts(schedule: Schedule, resumed: int, reused: int, wanted: int) -> str:
    counts = {
        "measured earlier in this checkout": resumed,
        "taken from committed rows": reused,
        "skipped since a smaller case passed a cap": len(schedule.rows) - resumed - reused,
        "of methods not asked for": len(schedule.pending()) - wanted,
    }
    parts = [f"{count} {name}" for name, count in counts.items() if count]
    return f"{len(schedule.tasks)} cases: {', '.join([*parts, f'{wanted} to do'])}."


def _take(rows: list[Row], schedule: Schedule, retry: bool) -> int:
    """Count as done each case that has a current row among these. Returns how many there were."""
    done = {case for case, row in schedule.rows.items() if row["status"] != SKIPPED}
    before = len(done)
    # Skips follow from the other rows, and a crash is no measurement.
    unwanted = (SKIPPED, *_FAILED) if retry else (SKIPPED, Ending.CRASHED)
    for row in rows:
        task = schedule.tasks.get(case := case_of(row))
        current = task is not None and task.fingerprint == row["fingerprint"]
        if current and case not in done and row["status"] not in unwanted:
            schedule.finish(case, row)
            done.add(case)
    return len(done) - before


def _work(
    client: Client,
    schedule: Schedule,
    wanted: set[SweepCase],
    store: Store,
    publish: Callable[[], None],
    progress: Tally,
) -> None:
    from distributed import wait

    running: dict[Future, SweepCase] = {}
    started: dict[SweepCase, float] = {}
    published_rows, published_at = 0, 0.0
    while wanted - schedule.rows.keys():
        # No more tasks than threads: Dask would queue one behind an hour-long solve.
        slots = _slots(client)
        ready = [c for c in schedule.ready() if c in wanted and c not in running.values()]
        for case in ready[: max(0, max(slots, 1) - len(running))]:
            running[client.submit(perform, schedule.tasks[case], pure=False)] = case
            started[case] = time.monotonic()
        with suppress(TimeoutError, CancelledError):
            wait(list(running), timeout=2, return_when="FIRST_COMPLETED")
        done = [future for future in running if future.done()]
        # An error stops the sweep, so the rows that came with it are saved first.
        for future in sorted(done, key=lambda future: future.status != "finished"):
            case = running.pop(future)
            row = _row(future, schedule.tasks[case]) | {"workers": str(max(slots, 1))}
            future.release()  # or Dask would solve it again if the worker that holds it died
            store.record(row)
            schedule.finish(case, row)
            schedule.took[case] = time.monotonic() - started[case]
            if row["status"] in _FAILED:
                progress.say(f"{case}: {row['status']}, {row['detail']}")
        is_due = time.monotonic() > published_at + _PUBLISHING_SECONDS
        if is_due and len(schedule.rows) > published_rows:
            publish()
            published_rows, published_at = len(schedule.rows), time.monotonic()
        left = wanted - schedule.rows.keys()
        remark = "waiting for a worker"
        if slots:
            remark = f"about {duration(schedule.seconds_left(left) / slots)} left"
        progress.update(len(wanted) - len(left), remark if left else "")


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
        return task.row(status=Ending.CRASHED, detail="every worker that took this case died")
    except (CancelledError, ConnectionError):
        raise _scheduler_lost() from None
    return row


def _scheduler_lost() -> InputError:
    return InputError("the Dask scheduler is gone; finished rows are saved, so run again to resume")


def _in_order(rows: dict[SweepCase, Row]) -> list[Row]:
    return [rows[case] for case in sorted(rows)]
